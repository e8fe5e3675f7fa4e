import { ALL_SCOPES, Favorite, mostFavorited, ref } from 'typeorm-favoritor';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { label } from '../support/world';
import { dumpOf } from './dump';
import { Book, entities, Like, Rating, User } from './schema-3-entities';

// Every later release must keep passing this, with whatever migration `synchronize` then makes.

/** What release 3 gave as `next` for the reader's first page of one like. */
const CURSOR = 'xvCbFRQmlJ9WyIyMDE5LTA1LTAxVDEyOjAwOjAwKzAwOjAwIiwiMSIsMV0';

const bench = useWorkbench();
const [reader, rival] = [ref(User, 1), ref(User, 2)];

beforeEach(async () => {
  await bench.open({});
  const [{ old }] = await bench.sql(`SELECT current_setting('server_version_num')::int < 150000 AS old`);
  // PostgreSQL 14 lacks this option, so the release left it out there.
  await bench.sql(old ? dumpOf(3).replaceAll(` WITH (security_invoker='true')`, '') : dumpOf(3));
  await bench.open({ entities, synchronize: true });
});

const books = () => bench.dataSource.manager.find(Book, { relations: { likes: true }, order: { id: 'ASC' } });

test('it opens whole: rows, views, count columns and rankings', async () => {
  await expectSettled(bench);
  expect(label(await Favorite.all())).toEqual([
    'User:1 like Book:2',
    'User:1 like Book:1',
    'User:2 like Book:2',
    'User:2 like Book:1 blocked',
    'User:1 down Book:1',
    'User:1 fun Shelf::Tag:sci-fi',
    'User:2 * Book:1 blocked',
  ]);
  expect(await books()).toMatchObject([
    { likeCount: 1, points: -1, likes: [{ userId: 1 }] },
    { likeCount: 2, points: 0, likes: { length: 2 } },
  ]);
  const { manager } = bench.dataSource;
  expect(await manager.findBy(Like, { userId: 1, bookId: 2 })).toMatchObject([
    { createdAt: new Date('2019-05-01T12:00:00Z') },
  ]);
  expect(await manager.find(Rating, { relations: { tag: true } })).toEqual([
    { id: '00000000-0000-4000-8000-000000000007', scope: 'fun', value: 5, tag: { slug: 'sci-fi' } },
  ]);
  expect(await mostFavorited(Book, { scope: 'like' })).toMatchObject([{ count: 2 }, { count: 1 }]);
});

test('its cursors still go on where they ended', async () => {
  const { items } = await reader.allFavorited({ scope: 'like' }).page({ after: CURSOR });
  expect(label(items)).toEqual(['Book:1']);
});

test('its views and count columns follow new writes and deletes', async () => {
  await ref(Book, 1).unblock(rival, { scope: ALL_SCOPES });
  await rival.favorite(ref(Book, 1), { scope: 'up' });
  await bench.dataSource.manager.delete(User, 1);

  expect(await books()).toMatchObject([
    { likeCount: 1, points: 1, likes: [{ userId: 2 }] },
    { likeCount: 1, points: 0, likes: [{ userId: 2 }] },
  ]);
  expect(await bench.dataSource.manager.find(User)).toMatchObject([{ likesGiven: 2 }]);
  await expect(bench.sql('DELETE FROM likes')).rejects.toThrow('unfavorite');
  await expectSettled(bench);
});

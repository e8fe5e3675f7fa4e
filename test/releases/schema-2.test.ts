import { ALL_SCOPES, Favorite, mostFavorited, ref } from 'typeorm-favoritor';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { label } from '../support/world';
import { dumpOf } from './dump';
import { Book, entities, Tag, User } from './schema-2-entities';

// Every later release must keep passing this, with whatever migration `synchronize` then makes.

/** What release 2 gave as `next` for the reader's first page of one. */
const CURSOR = 'P3zbb7OC3auWyIyMDE5LTA1LTAxVDEyOjAwOjAwKzAwOjAwIiwiMiIsMV0';

const bench = useWorkbench();
const [reader, rival] = [ref(User, 1), ref(User, 2)];

beforeEach(async () => {
  await bench.open({});
  await bench.sql(dumpOf(2));
  await bench.open({ entities, synchronize: true });
});

test('it opens whole: rows, dates, metadata, counters and rankings', async () => {
  await expectSettled(bench);
  expect(label(await Favorite.all())).toEqual([
    'User:3 favorite Book:2',
    'User:1 favorite Book:1',
    'User:1 favorite Book:2',
    'User:1 down Book:1',
    'User:1 reaction:👍 Book:1',
    'User:1 pin Book:1',
    'User:1 favorite Shelf::Tag:sci-fi',
    'User:2 favorite Book:1 blocked',
    'User:2 follow User:1 blocked',
    'User:2 mute User:1 blocked',
    'User:2 * User:1 blocked',
    'User:2 favorite Book:2 blocked',
  ]);
  expect(await reader.favoritesByType(Book)).toMatchObject([
    { id: '2', createdAt: new Date('2019-05-01T12:00:00Z') },
    { id: '1', metadata: { note: 'Again in winter ❄', stars: [4, 5] } },
  ]);
  expect(await reader.favoritedByType(Tag)).toEqual([{ slug: 'sci-fi' }]);
  expect(label(await ref(Book, 2).favoritors())).toEqual(['User:1']);
  expect(await mostFavorited(Book)).toMatchObject([
    { count: 2, entity: { id: 2, favoritableTotal: { favorite: 2 } } },
    {
      count: 1,
      entity: { id: 1, favoritableTotal: { favorite: 2, up: 1, down: 1, pin: 1, 'reaction:👍': 1 } },
    },
  ]);
});

test('its cursors still go on where they ended', async () => {
  const { items } = await reader.allFavorited().page({ after: CURSOR });
  expect(items).toMatchObject([{ title: 'Two' }, { slug: 'sci-fi' }]);
});

test('its blocks still know what they hide', async () => {
  expect(await reader.unblock(rival, { scopes: ['follow', 'mute'] })).toEqual({ follow: true, mute: false });
  for (const blocker of [reader, ref(Book, 1), ref(Book, 2)])
    await blocker.unblock(rival, { scope: ALL_SCOPES });
  expect(await Favorite.forFavoritor(rival)).toMatchObject([
    { favoritableType: 'Book', favoritableId: '1', blocked: false, metadata: { note: 'hidden' } },
    { scope: 'follow', blocked: false },
    { scope: 'mute', blocked: false },
  ]);
});

test('it takes new writes under its rules, and deletes', async () => {
  expect(await reader.favorite(ref(Book, 1), { scope: 'reaction:🎉' })).toMatchObject({ id: '14' });
  await expect(reader.favorite(ref(Book, 2), { scope: 'pin' })).rejects.toMatchObject({
    code: 'NOT_ALLOWED',
  });
  await bench.dataSource.manager.delete(Book, 2);
  expect((await bench.dataSource.manager.findOneByOrFail(User, { id: 1 })).favoritorScore).toEqual({
    favorite: 2,
    down: 1,
    pin: 1,
    'reaction:🎉': 1,
  });
  await expectSettled(bench);
});

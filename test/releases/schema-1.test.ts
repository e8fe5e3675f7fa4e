import type { DataSource } from 'typeorm';
import { ALL_SCOPES, Favorite, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { createDatabase, openDataSource } from '../support/database';
import { label } from '../support/world';
import { dumpOf } from './dump';
import { Book, entities, Tag, User } from './schema-1-entities';

// Every later release must keep passing this, with whatever migration `synchronize` then makes.

const [reader, rival] = [ref(User, 1), ref(User, 2)];
let database: Awaited<ReturnType<typeof createDatabase>>;
let dataSource: DataSource;

beforeEach(async () => {
  database = await createDatabase();
  dataSource = await openDataSource(database.url, { entities });
  await dataSource.query(dumpOf(1));
  await dataSource.synchronize();
});

afterEach(async () => {
  await dataSource.destroy();
  await database.drop();
});

test('it opens whole: rows, order, metadata and counters', async () => {
  expect(await run(dataSource, { name: 'doctor' })).toMatchObject({ status: 0 });
  expect(label(await Favorite.all())).toEqual([
    'User:1 favorite Book:2',
    'User:1 favorite Book:1',
    'User:1 favorite Shelf::Tag:sci-fi',
    'User:1 down Book:1',
    'User:2 favorite Book:1 blocked',
    'User:2 follow User:1 blocked',
    'User:2 👍 User:1 blocked',
    'User:2 * User:1 blocked',
    'User:2 favorite Book:2 blocked',
    'User:3 favorite Book:2',
  ]);
  expect((await reader.allFavorites())[0]).toMatchObject({
    id: '1',
    metadata: { note: 'Again in winter ❄', stars: [4, 5] },
  });
  expect(await reader.favoritedByType(Tag)).toEqual([{ slug: 'sci-fi' }]);
  expect(label(await ref(Book, 2).favoritors())).toEqual(['User:1']);
  expect(await dataSource.manager.find(Book, { order: { id: 'ASC' } })).toMatchObject([
    { favoritableScore: { favorite: 1, down: 1 }, favoritableTotal: { favorite: 2, up: 1, down: 1 } },
    { favoritableScore: { favorite: 2 }, favoritableTotal: { favorite: 2 } },
  ]);
});

test('its blocks still know what they hide', async () => {
  expect(await reader.unblock(rival, { scopes: ['follow', '👍'] })).toEqual({ follow: true, '👍': false });
  expect(await rival.hasFavorited(reader, { scope: ALL_SCOPES })).toBe(false);
  for (const blocker of [reader, ref(Book, 1), ref(Book, 2)])
    await blocker.unblock(rival, { scope: ALL_SCOPES });
  expect(await Favorite.forFavoritor(rival)).toMatchObject([
    { favoritableType: 'Book', favoritableId: '1', blocked: false, metadata: { note: 'hidden' } },
    { scope: 'follow', blocked: false },
    { scope: '👍', blocked: false },
  ]);
});

test('it takes new writes and deletes', async () => {
  expect(await reader.favorite(ref(Book, 1), { scope: 'up' })).toMatchObject({ id: '12' });
  await dataSource.manager.delete(Book, 2);
  expect((await dataSource.manager.findOneByOrFail(User, { id: 1 })).favoritorScore).toEqual({
    favorite: 2,
    up: 1,
  });
  expect(await run(dataSource, { name: 'doctor' })).toMatchObject({ status: 0 });
});

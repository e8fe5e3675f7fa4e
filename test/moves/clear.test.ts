import {
  ALL_SCOPES,
  clearFavorites,
  clearFavoritors,
  configureFavorites,
  Favorite,
  importFavorites,
  ref,
} from 'typeorm-favoritor';
import { rolledBack } from '../connections/rolled-back';
import { useListening } from '../events/heard';
import { until } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';
import { addRows } from './rows';

const world = useWorld();
const listen = useListening();
const [user, other, book, post] = [ref(User, 1), ref(User, 2), ref(Book, 1), ref(Post, 1)];
const load = () => world.dataSource.manager.findOneByOrFail(User, { id: 1 });

beforeEach(() => addRows(world.dataSource.manager, 2, 'users', 'teams', 'books', 'posts'));
afterEach(() => configureFavorites({ broadcast: false }));

test('clearFavorites removes what one favoritor has in one scope, or in all', async () => {
  await user.favoriteMany([book, post, other, await world.make(Bot)]);
  await user.favorite(book, { scopes: ['a', 'b', 'c'] });
  await other.favoriteMany([book, user]);
  expect(await clearFavorites(user)).toBe(4);
  expect(await clearFavorites(user, { scope: 'a' })).toBe(1);
  expect(await clearFavorites(user, { scope: ALL_SCOPES })).toBe(2);
  expect(await clearFavorites(user, { scope: ALL_SCOPES })).toBe(0);
  expect(await world.rows()).toEqual(['User:2 favorite Book:1', 'User:2 favorite User:1']);
});

test('clearFavoritors does the same for a favoritable', async () => {
  for (const fan of [other, ref(Team, 1), await world.make(Bot)])
    await fan.favorite(user, { scopes: ['a', 'b'] });
  await user.favorite(other, { scope: 'a' });
  expect(await clearFavoritors(user)).toBe(0);
  expect(await clearFavoritors(user, { scope: 'a' })).toBe(3);
  expect(await clearFavoritors(user, { scope: ALL_SCOPES })).toBe(3);
  expect(await world.rows()).toEqual(['User:1 a User:2']);
});

test('it withdraws hidden favorites, and leaves the blocks', async () => {
  await user.favorite(book, { metadata: { stars: 1 } });
  await user.favorite(post);
  await book.block(user);
  await post.block(user, { scope: ALL_SCOPES });
  await other.block(user);
  expect(await clearFavorites(user, { scope: ALL_SCOPES })).toBe(2);
  expect(await world.rows()).toEqual([
    'User:1 favorite Book:1 blocked',
    'User:1 * Post:1 blocked',
    'User:1 favorite User:2 blocked',
  ]);
  expect((await Favorite.all()).map(({ metadata }) => metadata)).toEqual([null, null, null]);
  for (const blocker of [book, post, other]) await blocker.unblock(user, { scope: ALL_SCOPES });
  expect(await world.rows()).toEqual([]);
});

test('the instance gets its new scores, and totals stay', async () => {
  const me = await load();
  await me.favoriteMany([book, post]);
  await me.favorite(book, { scope: 'a' });
  await clearFavorites(me);
  expect([me.favoritorScore, me.favoritorTotal]).toEqual([{ a: 1 }, { a: 1, favorite: 2 }]);
  expect(me).toEqual(await load());
});

test('either end may be soft-deleted or gone', async () => {
  await user.favorite(post);
  await other.favorite(book);
  await world.dataSource.manager.softDelete(User, 1);
  await world.dataSource.manager.softDelete(Post, 1);
  await world.dataSource.query(`UPDATE users SET id = 7, favoritor_score = '{}' WHERE id = 2`);
  expect(await clearFavorites(user)).toBe(1);
  expect(await clearFavorites(other)).toBe(1);
  expect(await clearFavorites(ref(User, 99))).toBe(0);
});

describe('events', () => {
  beforeEach(async () => {
    await user.favoriteMany([post, book]);
    await book.block(user);
  });
  const REMOVED = ['unfavorited User:1 favorite Post:1', 'unfavorited User:1 favorite Book:1'];

  test('there is one for each favorite, oldest first, before the call resolves', async () => {
    const heard = await listen(world.dataSource);
    await clearFavorites(user);
    expect(heard).toEqual(REMOVED);
  });

  test('they come after the commit, and not after a rollback', async () => {
    const heard = await listen(world.dataSource);
    await rolledBack(world.dataSource.manager, (manager) => clearFavorites(user, { manager }));
    await world.dataSource.transaction(async (manager) => {
      await rolledBack(manager, (inner) => clearFavorites(user, { manager: inner }));
      await clearFavorites(user, { manager });
      expect(heard).toEqual([]);
    });
    expect(heard).toEqual(REMOVED);
  });

  testConcurrent('they are broadcast, also when one transaction removes a favorite twice', async () => {
    configureFavorites({ broadcast: true });
    const remote = await world.open();
    const heard = await listen(remote);
    await world.dataSource.transaction(async (manager) => {
      await clearFavorites(user, { manager });
      await user.favorite(post, { manager });
      await clearFavoritors(post, { manager });
    });
    await until(() => heard.length === 4);
    const expected = [...REMOVED, 'favorited User:1 favorite Post:1', REMOVED[0]];
    expect(heard).toEqual(expected.map((line) => `${line} remote`));
    await remote.destroy();
  });
});

test('it has no limit of 100,000, and neither its statements nor their answers grow', async () => {
  const { dataSource } = world;
  await user.favorite(book);
  const few = await statementsOf(dataSource, () => clearFavorites(user, { scope: ALL_SCOPES }));

  await dataSource.query('INSERT INTO books (id) SELECT generate_series(3, 1001)');
  const sql =
    'SELECT 1 AS favoritor_id, id AS favoritable_id, scope FROM books, generate_series(1, 100) scope';
  await importFavorites(User, Book, { sql });
  let mostRows = 0;
  dataSource.subscribers.push({
    afterQuery: ({ rawResults }) => void (mostRows = Math.max(mostRows, rawResults?.rows?.length ?? 0)),
  });
  const many = await statementsOf(dataSource, async () => {
    expect(await clearFavorites(user, { scope: ALL_SCOPES })).toBe(100_100);
  }).finally(() => dataSource.subscribers.pop());
  expect([many.length, mostRows]).toEqual([few.length, 2]);
});

test('wrong arguments are refused', async () => {
  await expectRefusal(clearFavorites(book as any), 'NOT_FAVORITOR');
  await expectRefusal(clearFavoritors(ref(Team, 1) as any), 'NOT_FAVORITABLE');
  await expectRefusal(clearFavorites(ref(User, 'x')), 'INVALID_ID');
  await expectRefusal(clearFavorites(user, { scope: '*' }), 'INVALID_SCOPE');
  await expectRefusal(clearFavoritors(book, { scopes: ['a'] } as any), 'INVALID_OPTION');
});

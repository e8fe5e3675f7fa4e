import { configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import { startPglite } from '../../scripts/database/pglite';
import { openDataSource, testConcurrent } from '../support/database';
import { Book, User } from '../support/entities';
import { testLayout } from '../support/layout';
import { useWorld } from '../support/world';

const world = useWorld({ poolSize: 1 });

afterEach(() => configureFavorites({ preparedStatements: true }));
beforeEach(() => Promise.all([world.make(User), world.make(Book)]));

const preparedCount = async (): Promise<number> =>
  (await world.dataSource.query(`SELECT FROM pg_prepared_statements WHERE name LIKE 'favoritor%'`)).length;

testConcurrent('frequent statements are prepared once, unless that is turned off', async () => {
  const { manager } = world.dataSource;
  const work = async () => {
    await ref(User, 1).toggleFavorite(ref(Book, 1), { manager });
    await ref(User, 1).hasFavorited(ref(Book, 1), { manager });
  };
  const before = await preparedCount();
  configureFavorites({ preparedStatements: false });
  await work();
  expect(await preparedCount()).toBe(before);
  configureFavorites({ preparedStatements: true });
  await work();
  await work();
  expect(await preparedCount()).toBe(before + 2);
});

testConcurrent('a text has one name, on every connection', async () => {
  const prepared = async () =>
    (await world.open()).transaction(async (manager) => {
      await ref(User, 1).toggleFavorite(ref(Book, 1), { manager });
      await ref(User, 1).hasFavorited(ref(Book, 1), { manager });
      return manager.query('SELECT name, statement FROM pg_prepared_statements ORDER BY statement');
    });
  const first = await prepared();
  expect(first).toHaveLength(2);
  expect(await prepared()).toEqual(first);
});

// On Citus no list is prepared.
const testUnlessCitus = testLayout === 'citus' ? () => {} : testConcurrent;

testUnlessCitus('lists are prepared too, but only so many kinds of them', async () => {
  const dataSource = await world.open();
  const { manager } = dataSource;
  const count = async () => (await dataSource.query('SELECT FROM pg_prepared_statements')).length;
  const scopes: string[] = [];
  while (scopes.length < 30) {
    scopes.push(`scope ${scopes.length}`);
    for (const order of ['oldest', 'newest'] as const) {
      await ref(User, 1).allFavorites({ scopes, order, manager });
      await ref(User, 1).favoritedByType(Book, { scopes, order, limit: 5, manager });
    }
    if (scopes.length === 1) expect(await count()).toBe(4);
  }
  expect(await count()).toBe(100);
  await ref(User, 1).favorite(ref(Book, 1), { manager });
  expect(await count()).toBe(101);
});

test('nothing is prepared on PGlite, whose clients share a backend', async () => {
  const pglite = await startPglite();
  const dataSource = await openDataSource(pglite.url, {
    entities: [User, Book, Favorite],
    synchronize: true,
    poolSize: 1,
  });
  try {
    const { manager } = dataSource;
    const [user, book] = [await manager.save(new User()), await manager.save(new Book())];
    expect(await user.toggleFavorite(book)).toBe(true);
    expect(await dataSource.query('SELECT name FROM pg_prepared_statements')).toEqual([]);
  } finally {
    await dataSource.destroy();
    await pglite.close();
  }
});

test('a later connection can prepare the same statement, also on a backend that it shares', async () => {
  for (const scope of ['first', 'second']) {
    const dataSource = await world.open();
    await dataSource.transaction((manager) => ref(User, 1).favorite(ref(Book, 1), { manager, scope }));
    await dataSource.destroy();
  }
  expect(await world.rows()).toHaveLength(2);
});

test('a call recovers when the connection has lost its prepared statements', async () => {
  const dataSource = await world.open();
  const check = () => ref(User, 1).hasFavorited(ref(Book, 1), { manager: dataSource.manager });
  await check();
  await dataSource.query('DEALLOCATE ALL');
  expect(await check()).toBe(false);
});

import { Entity, PrimaryColumn } from 'typeorm';
import {
  ALL_SCOPES,
  Favoritable,
  Favorite,
  FavoritedBy,
  type FavoriteList,
  mostFavorited,
  ref,
} from 'typeorm-favoritor';
import { Book, entities, Post, User } from '../support/entities';
import {
  beforeAndAfterVacuum,
  explain as explainAgain,
  nodesOf,
  rowsRead,
  usePlanDatabase,
} from '../support/plans';
import { statementsOf } from '../support/statements';

@Entity('tags')
@Favoritable()
class Tag {
  @PrimaryColumn('text') slug!: string;
}
interface Tag extends Favoritable {}

const db = usePlanDatabase([...entities, Tag]);
const ROWS = 12_000;
const [collector, popular] = [ref(User, 1), ref(Book, 1)];

// In turn, so that each popular row's favorites lie together in time: the order that tempts the planner most.
beforeAll(() =>
  db.dataSource.query(`
    INSERT INTO users (name) SELECT n FROM generate_series(1, ${ROWS}) n;
    INSERT INTO books (name) SELECT n FROM generate_series(1, ${ROWS}) n;
    INSERT INTO posts (name) SELECT n FROM generate_series(1, ${ROWS}) n;
    INSERT INTO tags SELECT n FROM generate_series(1, ${ROWS}) n;
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', a, type, b, 'favorite', timestamptz '2020-01-01Z' + row_number() OVER () * interval '1 second' FROM (
      SELECT 6, 'Tag', 7 UNION ALL SELECT n, 'Post', n FROM generate_series(2, ${ROWS}) n
      UNION ALL SELECT 1, 'Book', n FROM generate_series(2, ${ROWS}) n
      UNION ALL SELECT n, 'Book', 1 FROM generate_series(2, ${ROWS}) n) pairs (a, type, b);
    UPDATE favorites SET blocked = true WHERE favoritable_type = 'Book' AND favoritor_id IN ('70', '80');
    -- Others have blocks too. With only two in all, either index of blocks would be as good.
    UPDATE favorites SET blocked = true WHERE favoritable_type = 'Post' AND favoritable_id::integer > 11900;
    ANALYZE`),
);

/** Runs the first statement of `work` again under EXPLAIN ANALYZE, and tells how it read the favorites. */
async function explain(work: () => PromiseLike<unknown>) {
  const [first] = await statementsOf(db.dataSource, work);
  const plan = await explainAgain(db.dataSource, first!);
  const nodes = nodesOf(plan);
  return {
    rows: rowsRead(plan),
    indexes: [
      ...new Set(nodes.map((node) => node['Index Name']).filter((name) => name?.startsWith('favorites'))),
    ],
  };
}

beforeAndAfterVacuum(db, () => {
  describe.each<[string, (order: 'oldest' | 'newest') => FavoriteList<unknown>, string]>([
    ['allFavorites', (order) => collector.allFavorites({ order }), 'favorites_by_favoritor'],
    ['allFavorited', (order) => collector.allFavorited({ order }), 'favorites_by_favoritor'],
    ['favoritedByType', (order) => collector.favoritedByType(Book, { order }), 'favorites_by_favoritor'],
    ['favoritors', (order) => popular.favoritors({ order }), 'favorites_by_favoritable'],
    ['favoritorsByType', (order) => popular.favoritorsByType(User, { order }), 'favorites_by_favoritable'],
    ['Favorite.all', (order) => Favorite.all({ order }), 'favorites_by_time'],
  ])('%s', (_, list, index) => {
    test.each(['oldest', 'newest'] as const)(
      '%s first: a deep page reads as few rows as the first',
      async (order) => {
        const { next: after } = await list(order).page({ limit: ROWS / 2 });
        for (const page of [
          await explain(() => list(order).page()),
          await explain(() => list(order).page({ after })),
        ]) {
          expect(page.indexes).toEqual([index]);
          // 51 favorites, and each one's entity at most twice: to see that it is not soft-deleted, and to load it.
          expect(page.rows).toBeLessThanOrEqual(160);
        }
      },
    );
  });

  test('a popular row finds its few blocks without reading its favorites', async () => {
    for (const scope of ['favorite', ALL_SCOPES] as const) {
      const { rows, indexes } = await explain(() => popular.blockedFavoritors({ scope }));
      expect(indexes).toContain('favorites_blocks');
      expect(rows).toBeLessThan(20);
    }
  });

  test.each([
    ['one pair', () => collector.hasFavorited(popular), 0],
    ['one favoritor', () => Promise.all([2, 3, 4].map((id) => collector.hasFavorited(ref(Book, id)))), 3],
    ['several favoritors', () => Promise.all([2, 3, 4].map((id) => ref(User, id).hasFavorited(popular))), 3],
  ])('a check of %s reads only its rows, by the primary key', async (_, check, rows) => {
    expect(await explain(check)).toEqual({ rows, indexes: ['favorites_pkey'] });
  });

  test('a find operator and a ranking of recent favorites read only the rows that they are about', async () => {
    const operator = await explain(() =>
      db.dataSource.manager.findBy(Post, { id: FavoritedBy(ref(User, 5), Post) }),
    );
    expect(operator.rows).toBeLessThan(10);
    const since = new Date(Date.UTC(2020, 0, 1, 0, 0, 3 * ROWS - 50));
    expect(await explain(() => mostFavorited(Book, { since }))).toMatchObject({
      indexes: ['favorites_by_time'],
    });
  });

  test('a text key is joined through its own index, whatever our collation', async () => {
    const user = ref(User, 6);
    for (const work of [
      () => user.favoritedByType(Tag).count(),
      () => db.dataSource.manager.findBy(Tag, { slug: FavoritedBy(user, Tag) }),
    ]) {
      expect((await explain(work)).rows).toBeLessThan(10);
    }
  });
});

/** The statements inside functions do not show in a plan, but what they read is counted for the transaction. */
async function rowsReadBy(work: (manager: any) => Promise<unknown>): Promise<number> {
  const runner = db.dataSource.createQueryRunner();
  const count = async () =>
    Number(
      (
        await runner.query(
          `SELECT seq_tup_read + idx_tup_fetch AS n FROM pg_stat_xact_user_tables WHERE relname = 'favorites'`,
        )
      )[0].n,
    );
  await runner.startTransaction();
  try {
    const before = await count();
    await work(runner.manager);
    return (await count()) - before;
  } finally {
    await runner.rollbackTransaction();
    await runner.release();
  }
}

test('a write between two popular rows, and the delete of a quiet one, read only their own favorites', async () => {
  const writes = await rowsReadBy(async (manager) => {
    // Enough rounds for PostgreSQL to move from custom plans to generic ones.
    for (let n = 0; n < 10; n++) {
      await collector.toggleFavorite(popular, { manager });
      await popular.block(collector, { manager, scope: ALL_SCOPES });
      await popular.unblock(collector, { manager, scope: ALL_SCOPES });
    }
  });
  expect(writes).toBeGreaterThan(0);
  expect(writes).toBeLessThan(200);
  expect(await rowsReadBy((manager) => manager.delete(User, 9))).toBe(2);
});

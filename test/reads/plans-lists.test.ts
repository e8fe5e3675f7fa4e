import { ALL_SCOPES, configureFavorites, Favorite, type FavoriteList, ref } from 'typeorm-favoritor';
import { Book, entities, Post, User } from '../support/entities';
import {
  beforeAndAfterVacuum,
  blocksOf,
  explain,
  nodesOf,
  rowsRead,
  usePlanDatabase,
} from '../support/plans';
import { statementsOf } from '../support/statements';

const db = usePlanDatabase(entities);
const [BOOKS, USERS] = [100_000, 30_000];
/** It has liked every book, later saved the first 20,000 of them, and long ago liked three posts. It follows 5,000 users. */
const collector = ref(User, 1);
/** Every user has liked it, and later 20,000 have saved it. */
const hit = ref(Book, 1);

// There are many scopes, and nearly every user and book has a favorite or two. So a plan for any owner expects one row.
beforeAll(
  () =>
    db.dataSource.query(`
    INSERT INTO users (name) SELECT n FROM generate_series(1, ${USERS}) n;
    INSERT INTO books (name) SELECT n FROM generate_series(1, ${BOOKS}) n;
    INSERT INTO posts (name) SELECT n FROM generate_series(1, 5000) n;
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', a, type, b, scope, timestamptz '2020-01-01Z' + row_number() OVER () * interval '1 second' FROM (
      SELECT 1, 'Post', n, 'like' FROM generate_series(1, 3) n
      UNION ALL SELECT 1, 'Book', n, 'like' FROM generate_series(1, ${BOOKS}) n
      UNION ALL SELECT n, 'Book', 1, 'like' FROM generate_series(2, ${USERS}) n
      UNION ALL SELECT 1, 'User', n, 'follow' FROM generate_series(2, 5001) n
      UNION ALL SELECT 1, 'Book', n, 'save' FROM generate_series(2, 20000) n
      UNION ALL SELECT n, 'Book', 1, 'save' FROM generate_series(2, 20000) n
      UNION ALL SELECT n, 'Book', n, 'list ' || n % 50 FROM generate_series(2, 5000) n) pairs (a, type, b, scope);
    UPDATE favorites SET blocked = true WHERE favoritor_id = '1' AND favoritable_id IN ('70000', '80000');
    -- Others have blocks too. With only two in all, either index of blocks would be as good.
    UPDATE favorites SET blocked = true WHERE scope LIKE 'list %' AND favoritable_id::integer > 4880;
    ANALYZE`),
  60_000,
);
afterEach(() => configureFavorites({ batchLists: false }));

async function costOf(work: () => PromiseLike<unknown>, mode: string) {
  const plans = [];
  for (const sent of await statementsOf(db.dataSource, work))
    plans.push(await explain(db.dataSource, sent, mode));
  const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
  return {
    rows: sum(plans.map((plan) => rowsRead(plan))),
    // Index entries that are skipped count as no rows, but their blocks do count.
    blocks: sum(plans.map(blocksOf)),
    // From an estimate of 100,000, PostgreSQL would compile the plan, which takes longer than the page.
    estimate: Math.max(...plans.map((plan) => plan['Total Cost'])),
    indexes: plans.flatMap(nodesOf).map((node) => node['Index Name']),
  };
}

async function expectCostOfPages(pages: number, work: () => PromiseLike<unknown>, mode: string) {
  const { rows, blocks, estimate } = await costOf(work, mode);
  expect(rows).toBeLessThan(250 * pages);
  expect(blocks).toBeLessThan(600 * pages);
  expect(estimate).toBeLessThan(50_000);
}

const LISTS: [string, (options: any) => FavoriteList<unknown>][] = [
  ['allFavorites', (options) => collector.allFavorites(options)],
  ['allFavorited', (options) => collector.allFavorited(options)],
  ['favoritedByType', (options) => collector.favoritedByType(Book, options)],
  ['favoritors', (options) => hit.favoritors(options)],
  ['favoritorsByType', (options) => hit.favoritorsByType(User, options)],
];

beforeAndAfterVacuum(db, () => {
  describe.each(['custom', 'generic'])('with a %s plan', (mode) => {
    test.each(LISTS)(
      'a page of %s reads about what it holds, be it the first or a later one',
      async (_, list) => {
        for (const options of [
          { scope: 'like' },
          { scope: 'like', order: 'newest' },
          { scope: ALL_SCOPES },
        ]) {
          const { next } = await list(options).page({ limit: 500 });
          for (const after of [null, next])
            await expectCostOfPages(1, () => list(options).page({ limit: 20, after }), mode);
        }
      },
    );

    test('so does one in ALL_SCOPES, beside a long scope whose entities are all listed elsewhere', async () => {
      const list = hit.favoritorsByType(User, { scope: ALL_SCOPES, order: 'newest' });
      const { items, next: after } = await list.page({ limit: 1 });
      expect(items).toMatchObject([{ id: USERS }]);
      await expectCostOfPages(1, () => list.page({ limit: 20, after }), mode);
    });

    test("so does one of an entity's favorites in no given scope", async () => {
      for (const chain of [Favorite.forFavoritor(collector), Favorite.forFavoritable(hit).unblocked()])
        await expectCostOfPages(1, () => chain.descending().page({ limit: 20 }), mode);
    });

    test('so do pages that share a statement', async () => {
      configureFavorites({ batchLists: true });
      for (const scope of ['like', ALL_SCOPES] as const) {
        const options = { scope, limit: 20 } as any;
        await expectCostOfPages(
          2,
          () => Promise.all([1, 2].map((id) => ref(User, id).favoritedByType(Book, options))),
          mode,
        );
        await expectCostOfPages(
          2,
          () => Promise.all([1, 2].map((id) => ref(Book, id).favoritorsByType(User, options))),
          mode,
        );
      }
    });

    test('so does one of a class that few favorites are of, but many in its scope', async () => {
      await expectCostOfPages(
        1,
        () => collector.favoritedByType(User, { scope: 'follow' }).page({ limit: 20 }),
        mode,
      );
    });
  });

  // The statement that reads on is not prepared, and so never has a generic plan.
  test('a class that is rare in its scope is found without reading all the rest', async () => {
    const posts = () => collector.favoritedByType(Post, { scope: 'like', order: 'newest', limit: 5 });
    for (let n = 0; n < 10; n++) expect(await posts()).toHaveLength(3);
    const [, readingOn] = await statementsOf(db.dataSource, posts);
    const sameText = 'SELECT FROM pg_prepared_statements WHERE statement = $1';
    expect(await db.dataSource.query(sameText, [readingOn!.query])).toEqual([]);
    await expectCostOfPages(1, posts, 'custom');
  });

  test("a collector's few blockers are found without reading its favorites or the entities' tables", async () => {
    for (const scope of ['like', ALL_SCOPES] as const) {
      const blockers = collector.blockers({ scope });
      for (const read of [() => blockers.page(), () => blockers.count()]) {
        const { rows, indexes } = await costOf(read, 'custom');
        expect(indexes).toContain('favorites_blockers');
        expect(rows).toBeLessThan(20);
      }
    }
  });
});

describe('where most favoritors have one favorite', () => {
  const skewed = usePlanDatabase(entities);

  // At this size, the index by favoritor is one level deeper than the primary key.
  beforeAll(() =>
    skewed.dataSource.query(`
      INSERT INTO books (name) SELECT n FROM generate_series(1, 30000) n;
      INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      SELECT 'User', CASE WHEN n % 4 = 0 THEN 1 ELSE n END, 'Book', n, 'like' FROM generate_series(1, 30000) n;
      REINDEX TABLE favorites;
      ANALYZE`),
  );

  test.each(LISTS.slice(0, 3))("a page of %s does not sort the one busy favoritor's", async (_, list) => {
    const { dataSource } = skewed;
    for (const scope of ['like', ALL_SCOPES]) {
      const page = () => list({ scope, manager: dataSource.manager }).page({ limit: 20 });
      const [sent] = await statementsOf(dataSource, page);
      expect(rowsRead(await explain(dataSource, sent!, 'generic'), 'favorites')).toBeLessThan(250);
    }
  });
});

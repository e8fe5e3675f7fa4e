import { ref } from 'typeorm-favoritor';
import { testConcurrent } from '../support/database';
import { entities, Post, User } from '../support/entities';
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

const [USERS, POSTS, SOURCES] = [20_000, 101_000, 100];
/** It has reposted 100,000 posts at one instant, has written 20,000, and follows users 1 to 100. */
const BUSY = 101;
/** One source reposted it, then nearly every user who is no source, and last a second source. */
const VIRAL = 1;
/** The readers. The first follows users 1 to 100, and the second the busy one too. */
const [READER, FAN] = [201, 202];

beforeAll(
  () =>
    db.dataSource.query(`
    INSERT INTO users (name) SELECT n FROM generate_series(1, ${USERS}) n;
    INSERT INTO posts ("authorId", "postedAt")
    SELECT CASE WHEN n % 5 = 0 THEN ${BUSY} ELSE 1 + n * 7 % 997 END, timestamptz '2020-01-01Z' + n * interval '1 minute'
    FROM generate_series(1, ${POSTS}) n;
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', a, type, b, scope, timestamptz '2020-01-01Z' + minute * interval '1 minute' FROM (
      SELECT reader, 'User', n, 'follow', 0 FROM generate_series(1, ${SOURCES}) n, (VALUES (${READER}), (${FAN}), (${BUSY})) r (reader)
      UNION ALL SELECT ${FAN}, 'User', ${BUSY}, 'follow', 0
      UNION ALL SELECT 1 + n % ${SOURCES}, 'Post', n, 'repost', n * 10 FROM generate_series(2, 10000) n
      UNION ALL SELECT ${BUSY}, 'Post', n, 'repost', 200000 FROM generate_series(2, 100001) n
      UNION ALL VALUES (1, 'Post', ${VIRAL}, 'repost', ${POSTS} - 300), (2, 'Post', ${VIRAL}, 'repost', 199999)
      UNION ALL SELECT n, 'Post', ${VIRAL}, 'repost', 150000 FROM generate_series(1000, ${USERS}) n
    ) rows (a, type, b, scope, minute);
    ANALYZE`),
  60_000,
);

const INDEX = '("authorId", "postedAt")';

/** Leaves the posts with these indexes, beside their key. */
async function indexPosts(...definitions: string[]) {
  await db.dataSource.query('DROP INDEX IF EXISTS posts_0, posts_1');
  for (const [n, definition] of definitions.entries())
    await db.dataSource.query(`CREATE INDEX posts_${n} ON posts ${definition}`);
}

const timeline = (reader: number) =>
  ref(User, reader).favoritesFeed(Post, {
    following: 'follow',
    scope: 'repost',
    author: 'authorId',
    postedAt: 'postedAt',
    manager: db.dataSource.manager,
  });

test('with writtenOnly, a feed reads no favorites but its follows', async () => {
  const options = {
    following: 'follow',
    author: 'authorId',
    postedAt: 'postedAt',
    writtenOnly: true,
  } as const;
  const feed = ref(User, FAN).favoritesFeed(Post, { ...options, manager: db.dataSource.manager });
  const { next } = await feed.page({ limit: 5 });
  for (const read of [() => feed.page({ limit: 5, after: next }), () => feed.count()]) {
    const [sent] = await statementsOf(db.dataSource, read);
    expect(rowsRead(await explain(db.dataSource, sent!), 'favorites')).toBe(SOURCES + 1);
  }
});

const cursorAfter = async (reader: number, items: number) =>
  items === 0 ? null : (await timeline(reader).page({ limit: items })).next;

/** Runs the statements of a page of 20 again under EXPLAIN ANALYZE, and tells what they read. */
async function costOfPage(reader: number, after: string | null, mode = 'generic') {
  const readPage = () => timeline(reader).page({ limit: 20, after });
  // The first page after a change of the indexes finds that out.
  expect((await readPage()).items).toHaveLength(20);
  const plans: any[] = [];
  for (const sent of await statementsOf(db.dataSource, readPage))
    plans.push(await explain(db.dataSource, sent, mode));

  const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
  const rowsOf = (table: string) => sum(plans.map((plan) => rowsRead(plan, table)));
  return {
    statements: plans.length,
    favorites: rowsOf('favorites'),
    posts: rowsOf('posts'),
    users: rowsOf('users'),
    // Index entries that are skipped count as no rows, but their blocks do count.
    blocks: sum(plans.map(blocksOf)),
    estimate: Math.max(...plans.map((plan) => plan['Total Cost'])),
  };
}

beforeAndAfterVacuum(db, () => {
  describe.each(['generic', 'custom'])('under a %s plan', (mode) => {
    beforeAll(() => indexPosts(INDEX, '("postedAt")'));

    test.each([
      ['the first page', READER, 0],
      ['the page that passes the viral post again', READER, 20],
      ['a deep page', READER, 5000],
      ['the first page of 100,000 favorites of one instant', FAN, 0],
      ['a deep page of them', FAN, 5000],
      ['the first page of a reader with 100,000 favorites', BUSY, 0],
    ])('%s reads a few rows for each source and item', async (_, reader, skipped) => {
      const cost = await costOfPage(reader, await cursorAfter(reader, skipped), mode);
      expect(cost.statements).toBeLessThanOrEqual(2);
      expect(cost.favorites).toBeLessThan(6 * SOURCES);
      expect(cost.posts).toBeLessThan(6 * SOURCES);
      expect(cost.users).toBeLessThan(2 * SOURCES);
      expect(cost.blocks).toBeLessThan(25 * SOURCES);
      // JIT compilation starts at 100,000.
      expect(cost.estimate).toBeLessThan(10_000);
    });

    test("the busy source's own page reads neither its history nor the favorites of others", async () => {
      const page = () =>
        ref(User, BUSY).favoritesFeed(Post, { scope: 'repost', limit: 20, manager: db.dataSource.manager });
      const [sent] = await statementsOf(db.dataSource, page);
      const plan = await explain(db.dataSource, sent!, mode);
      expect(blocksOf(plan)).toBeLessThan(300);
    });
  });
});

describe('with 100 sources of 400 posts each', () => {
  const even = usePlanDatabase(entities);
  const feed = (where?: object) =>
    ref(User, 1).favoritesFeed(Post, {
      following: 'follow',
      author: 'authorId',
      postedAt: 'postedAt',
      where,
      manager: even.dataSource.manager,
    });

  // With 400 posts for each author, the planner expects two of them between any two times.
  beforeAll(() =>
    even.dataSource.query(`
      INSERT INTO users SELECT FROM generate_series(1, 101);
      INSERT INTO posts ("authorId", "postedAt", name)
      SELECT 2 + n % 100, timestamptz '2020-01-01Z' + n * interval '1 minute', CASE WHEN n % 9000 = 0 THEN 'rare' ELSE '' END
      FROM generate_series(1, 40000) n;
      INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      SELECT 'User', 1, 'User', n, 'follow' FROM generate_series(2, 101) n;
      CREATE INDEX ON posts ${INDEX};
      ANALYZE`),
  );

  async function postsReadFor(work: () => Promise<unknown>) {
    let rows = 0;
    for (const sent of await statementsOf(even.dataSource, work))
      rows += rowsRead(await explain(even.dataSource, sent), 'posts');
    return rows;
  }

  beforeAndAfterVacuum(even, () => {
    test('a later page does not read all the posts of each', async () => {
      const { next: after } = await feed().page({ limit: 20 });
      expect(await postsReadFor(() => feed().page({ limit: 20, after }))).toBeLessThan(1000);
    });

    test.each([
      ['nobody', []],
      ['rare', [36_000, 27_000, 18_000, 9000]],
    ])('a page of the posts called %s reads at most three times what a count does', async (name, ids) => {
      const page = async () => {
        const { items, next } = await feed({ name }).page({ limit: 20 });
        expect([items.map(({ entity }) => entity.id), next]).toEqual([ids, null]);
      };
      expect(await postsReadFor(page)).toBeLessThan(3 * (await postsReadFor(() => feed().count())));
    });
  });
});

testConcurrent('PostgreSQL keeps one plan for every reader', async () => {
  await indexPosts(INDEX);
  for (let n = 0; n < 10; n++) await timeline(n % 2 ? READER : FAN).page({ limit: 10 + n });
  const [{ custom }] = await db.dataSource.query(
    `SELECT max(custom_plans)::int AS custom FROM pg_prepared_statements WHERE statement LIKE '%favoritor_window%'`,
  );
  // It tries five plans for particular values before it settles.
  expect(custom).toBe(5);
});

test.each([
  '("authorId", "postedAt" DESC)',
  '("authorId" DESC, "postedAt" DESC NULLS LAST)',
  '("authorId", "postedAt" NULLS FIRST, id)',
])('the index %s serves as well', async (index) => {
  await indexPosts(index);
  expect((await costOfPage(FAN, null)).posts).toBeLessThan(6 * SOURCES);
});

test.each([
  [[]],
  [['("authorId")']],
  [['("postedAt", "authorId")']],
  [[`${INDEX} WHERE name <> ''`]],
  [['("authorId") INCLUDE ("postedAt")']],
  [[`USING brin ${INDEX}`]],
])('with the indexes %j, a page reads the posts once at most, and few favorites', async (indexes) => {
  await indexPosts(...indexes);
  const cost = await costOfPage(READER, await cursorAfter(READER, 20));
  expect(cost.posts).toBeLessThan(POSTS + SOURCES);
  expect(cost.favorites).toBeLessThan(6 * SOURCES);
});

test('an index that comes or goes is noticed by the next page, at the price of one statement', async () => {
  const first = await timeline(READER).page();
  for (const indexes of [[INDEX], [], [INDEX]]) {
    await indexPosts(...indexes);
    const sent = await statementsOf(db.dataSource, async () =>
      expect(await timeline(READER).page()).toEqual(first),
    );
    expect(sent).toHaveLength(3);
    // The statement that was written for the old indexes must not run on the new.
    const scans = nodesOf(await explain(db.dataSource, sent[0]!, 'generic')).filter(
      (node) => node['Relation Name'] === 'posts',
    );
    expect(scans.filter((scan) => scan['Actual Loops'] > 1)).toEqual([]);
  }
});

describe('where the averages mislead the planner', () => {
  const skewed = usePlanDatabase(entities);

  // At this size, the index by favoritor is one level deeper than the primary key.
  beforeAll(() =>
    skewed.dataSource.query(`
      INSERT INTO users (name) SELECT n FROM generate_series(1, 50) n;
      INSERT INTO posts ("authorId", "postedAt")
      SELECT 2 + n % 2, timestamptz '2020-01-01Z' + n * interval '1 minute' FROM generate_series(1, 30000) n;
      INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      SELECT 'User', CASE WHEN n % 4 = 0 THEN 1 ELSE n END, 'Post', n, 'repost' FROM generate_series(1, 30000) n;
      CREATE INDEX ON posts ${INDEX};
      CREATE INDEX ON posts ("postedAt");
      REINDEX TABLE favorites;
      ANALYZE`),
  );

  async function blocksOfProfile(user: number) {
    const { manager } = skewed.dataSource;
    const options = {
      scope: 'repost',
      author: 'authorId',
      postedAt: 'postedAt',
      limit: 20,
      manager,
    } as const;
    const [sent] = await statementsOf(skewed.dataSource, () => ref(User, user).favoritesFeed(Post, options));
    return blocksOf(await explain(skewed.dataSource, sent!, 'generic'));
  }

  test("the one busy favoritor's favorites are not sorted", async () =>
    expect(await blocksOfProfile(1)).toBeLessThan(250));

  test("a source that wrote nothing does not walk through the two authors' posts", async () =>
    expect(await blocksOfProfile(41)).toBeLessThan(100));
});

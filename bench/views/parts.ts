import { deepStrictEqual } from 'node:assert';
import type { DataSource } from 'typeorm';
import type { Part } from '../jobs';
import { race } from '../measure';
import { figure, heading, judge, rate, report } from '../report';
import { NORMAL, TENFOLD } from '../screens/data';
import { compareWrite, Liker, newPairs, type WriteJob } from '../screens/writes';
import { FURTHER_QUERIES, QUERIES, type Query } from './queries';
import { type Setup, type ViewSite, withViewSite } from './site';

const ROUND_MS = 200;
const FLOORS = { slowest: 0.25, mean: 0.55 };
const USUAL: Setup = { size: NORMAL, keys: 'integer', views: true };

const WRITE_JOBS: WriteJob[] = [
  { name: 'favorite with two views, one caller', callers: 1, floor: 0.55 },
  { name: 'favorite with two views, 64 callers', callers: 64, floor: 2 },
];

const COUNT_COLUMN_JOBS: WriteJob[] = [
  { name: 'favorite with a count column, one caller', callers: 1 },
  { name: 'favorite with a count column, 64 callers', callers: 64 },
];

/** Reads and writes with views, and what a count column costs. Only this part has floors. */
export const compareViews: Part = async (choose) => {
  const queries = choose([...QUERIES, ...FURTHER_QUERIES]);
  const writes = choose(WRITE_JOBS);
  if (queries.length + writes.length > 0) {
    heading(`Views against the own table, with ${figure(NORMAL.likes)} likes`);
    await withViewSite(USUAL, async (site) => {
      await reportCosts(site);
      await compareQueries(queries, site, FLOORS);
      const ours = { dataSource: site.ours, screens: site };
      for (const job of writes) await compareWrite(job, { ours, own: site.screens.own });
    });
  }
  await compareCountColumn(choose(COUNT_COLUMN_JOBS));
};

export const compareUuidViews = variant('with uuid keys', { ...USUAL, keys: 'uuid' });
export const compareTenfoldViews = variant('on ten times the data', { ...USUAL, size: TENFOLD });
export const comparePartitionedViews = variant('on 16 partitions', { ...USUAL, partitioned: true });
export const compareViewsUnderPolicy = variant('under a policy', USUAL, bindByPolicy);

function variant(title: string, setup: Setup, prepare?: (site: ViewSite) => Promise<void>): Part {
  return async (choose) => {
    const queries = choose([...QUERIES, ...FURTHER_QUERIES]);
    if (queries.length === 0) return;
    heading(`Views against the own table, ${title}`);
    await withViewSite(setup, async (site) => {
      if (!setup.partitioned) await reportCosts(site);
      await prepare?.(site);
      await compareQueries(queries, site);
    });
  };
}

/** The policy hides nothing, so the answers stay equal. The role is built in, and so none has to be dropped. */
async function bindByPolicy({ ours, own }: ViewSite): Promise<void> {
  for (const table of ['favorites', 'own.likes', 'own.follows']) {
    await ours.query(`ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY;
      CREATE POLICY everyone ON ${table} USING ((SELECT current_user) <> '')`);
  }
  for (const dataSource of [ours, own]) {
    await dataSource.destroy();
    const options = `${dataSource.options.extra?.options ?? ''} -c role=pg_read_all_data`;
    await dataSource.setOptions({ extra: { options } }).initialize();
  }
}

async function reportCosts({ ours, migrationMs }: ViewSite): Promise<void> {
  const [{ bytes }] = await ours.query(`
    SELECT sum(pg_relation_size(oid))::float8 / (SELECT count(*) FROM favorites) AS bytes
    FROM pg_class WHERE relname LIKE 'favorites\\_view\\_%'`);
  report('bytes that a view adds to a favorite', figure(bytes));
  report('the migration that adds both views', `${figure(migrationMs / 1000)} s`);
}

async function compareQueries(queries: Query[], site: ViewSite, floors?: typeof FLOORS): Promise<void> {
  const ratios: number[] = [];
  for (const query of queries) {
    const values = query.values(site.key);
    const on = (dataSource: DataSource) => (): Promise<object[]> => dataSource.query(query.sql, values);
    const sides = { ours: on(site.ours), own: on(site.own) };
    assertSameRows(query, await sides.ours(), await sides.own());
    const { ours, own } = await race(1, sides, ROUND_MS);
    const ratio = ours.perSecond / own.perSecond;
    if (QUERIES.includes(query)) ratios.push(ratio);
    const times = `ours ${figure(1000 / ours.perSecond)} ms; own table ${figure(1000 / own.perSecond)} ms`;
    report(query.name, `${figure(ratio)} × the own table: ${times}`);
  }
  if (ratios.length < QUERIES.length) return;
  const mean = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
  judge(`the slowest of the first ${ratios.length}`, Math.min(...ratios), '× the own table', {
    atLeast: floors?.slowest,
  });
  judge('their geometric mean', mean, '× the own table', { atLeast: floors?.mean });
}

/** Their order only counts if the query asks for one. */
function assertSameRows({ name, sql }: Query, ours: object[], own: object[]): void {
  if (own.length === 0) throw new Error(`"${name}" finds nothing, so it proves nothing.`);
  const lines = (rows: object[]): string[] => {
    const texts = rows.map((row) => JSON.stringify(row));
    return sql.includes('ORDER BY') ? texts : texts.sort();
  };
  deepStrictEqual(lines(ours), lines(own), `The two sides answer "${name}" differently.`);
}

/** The same likes in two databases, which differ only in the count column. */
async function compareCountColumn(jobs: WriteJob[]): Promise<void> {
  if (jobs.length === 0) return;
  heading('A count column against none');
  const plain = { ...USUAL, views: false };
  await withViewSite(plain, (without) =>
    withViewSite({ ...plain, countColumn: true }, async (site) => {
      // The migration has rewritten the rows that have likes. Both tables should start as tightly packed.
      for (const { ours } of [without, site]) await ours.query('VACUUM FULL ANALYZE posts');
      const pairs = await newPairs(site.screens);
      const [counted, uncounted] = [new Liker(site, pairs), new Liker(without, pairs)];
      for (const { name, callers } of jobs) {
        const rates = await race(callers, {
          counted: () => counted.likeNext(),
          uncounted: () => uncounted.likeNext(),
        });
        report(name, `${figure(rates.counted.perSecond / rates.uncounted.perSecond)} × without`);
        report('', `with ${rate(rates.counted)}; without ${rate(rates.uncounted)}`);
      }
      await reportTriggerTime(site.ours);
    }),
  );
}

/** The cost is smaller than the noise of a race, so the server is asked for it too. */
async function reportTriggerTime(dataSource: DataSource): Promise<void> {
  const [row] = await dataSource.query(
    'EXPLAIN (ANALYZE, FORMAT JSON) UPDATE posts SET title = title WHERE id <= 20000',
  );
  const [{ Time, Calls }] = row['QUERY PLAN'][0].Triggers;
  report("the count column's trigger", `${figure((1000 * Time) / Calls)} µs a row`);
}

import type { DataSource } from 'typeorm';
import { until } from './concurrency';
import { type Options, type TestDatabase, useDatabase } from './database';
import type { Sent } from './statements';

const TABLES = `pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace`;

/**
 * A database whose plans depend on its data alone: autovacuum leaves its tables alone, and ANALYZE reads every row, up to
 * 300,000. The column with the highest target sets the size of the sample, so the others keep the default's level of detail.
 */
export function usePlanDatabase(entities: Options['entities']): TestDatabase {
  const db = useDatabase({ entities, poolSize: 1 });
  beforeAll(async () => {
    const tables = await db.dataSource.query(`
      SELECT oid::regclass AS name, (SELECT attname FROM pg_attribute WHERE attrelid = oid AND attnum = 1) AS key
      FROM ${TABLES}`);
    for (const { name, key } of tables) {
      await db.dataSource.query(
        `ALTER TABLE ${name} SET (autovacuum_enabled = off), ALTER "${key}" SET STATISTICS 1000`,
      );
    }
  });
  return db;
}

/** Marks every page as visible to all. Another session's snapshot can keep one vacuum from doing so. */
function vacuum(dataSource: DataSource): Promise<unknown> {
  return until(async () => {
    await dataSource.query('VACUUM (INDEX_CLEANUP ON)');
    return (await dataSource.query(`SELECT FROM ${TABLES} AND relallvisible < relpages`)).length === 0;
  });
}

/**
 * Declares the tests twice, with a vacuum in between. A vacuum makes scans that read only an index cheap, which can change
 * a plan. A real table is in both states in turn.
 */
export function beforeAndAfterVacuum(db: { dataSource: DataSource }, tests: () => void): void {
  describe('before a vacuum', tests);
  describe('after a vacuum', () => {
    beforeAll(() => vacuum(db.dataSource));
    tests();
  });
}

export function nodesOf(plan: any): any[] {
  return [plan, ...(plan.Plans ?? []).flatMap(nodesOf)];
}

/** The rows that a plan read of a table, or of all tables. */
export function rowsRead(plan: any, table?: string): number {
  return nodesOf(plan)
    .filter((node) => node['Relation Name'] && (table === undefined || node['Relation Name'] === table))
    .map((scan) => (scan['Actual Rows'] + (scan['Rows Removed by Filter'] ?? 0)) * scan['Actual Loops'])
    .reduce((sum, rows) => sum + rows, 0);
}

/** The rows that all the steps of a plan gave or turned down. */
export function stepsOf(plan: any): number {
  const perLoop = (node: any): number =>
    node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0) + (node['Rows Removed by Join Filter'] ?? 0);
  return nodesOf(plan).reduce((sum, node) => sum + perLoop(node) * node['Actual Loops'], 0);
}

export function blocksOf(plan: any): number {
  return plan['Shared Hit Blocks'] + plan['Shared Read Blocks'];
}

function literal(value: any): string {
  if (value === null) return 'NULL';
  return Array.isArray(value) ? `'{${value.join()}}'` : `'${value}'`;
}

/**
 * Runs a statement again, and gives the plan that it ran with. A custom plan is made for its values. A generic one is
 * what PostgreSQL may keep for a prepared statement. The data source needs a pool of one.
 */
export async function explain(dataSource: DataSource, { query, parameters = [] }: Sent, mode = 'custom') {
  await dataSource.query(`SET plan_cache_mode = force_${mode}_plan; PREPARE explained AS ${query}`);
  try {
    const values = parameters.length > 0 ? `(${parameters.map(literal).join()})` : '';
    const [row] = await dataSource.query(
      `EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) EXECUTE explained ${values}`,
    );
    return row['QUERY PLAN'][0].Plan;
  } finally {
    await dataSource.query('DEALLOCATE explained; RESET plan_cache_mode');
  }
}

import type { DataSource } from 'typeorm';
import type { Sent } from './statements';

/**
 * Declares the tests twice, with a vacuum in between. A vacuum makes scans that read only an index cheap, which can change
 * a plan. A real table is in both states in turn, and autovacuum may reach a test's table at any moment.
 */
export function beforeAndAfterVacuum(db: { dataSource: DataSource }, tests: () => void): void {
  describe('before a vacuum', tests);
  describe('after a vacuum', () => {
    beforeAll(() => db.dataSource.query('VACUUM'));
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

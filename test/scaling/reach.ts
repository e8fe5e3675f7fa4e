import type { DataSource } from 'typeorm';
import { statementsOf } from '../support/statements';
import { COUNTER_READS, NARROW_READS, WIDE_READS } from './reads';

/** Each read with the number of the table's parts that it should touch. */
export function reaches(parts: number) {
  const of = (reads: typeof NARROW_READS, touched: number) =>
    Object.entries(reads).map(([name, { call }]) => ({ name, call, touched }));
  return [...of(NARROW_READS, 1), ...of(WIDE_READS, parts), ...of(COUNTER_READS, 0)];
}

/** The plans, as one text, of the statements that `work` sends. */
export async function plansOf(dataSource: DataSource, work: () => PromiseLike<unknown>): Promise<string> {
  const sent = await statementsOf(dataSource, work);
  return dataSource.transaction(async (manager) => {
    await manager.query(`SET LOCAL citus.explain_all_tasks = on`);
    const lines: string[] = [];
    for (const { query, parameters } of sent) {
      const rows = await manager.query(`EXPLAIN (COSTS OFF) ${query}`, parameters);
      lines.push(...rows.map((row: any) => row['QUERY PLAN']));
    }
    return lines.join('\n');
  });
}

/** The partitions or shards of the favorites table that plans read. */
export function partsIn(plans: string): Set<string> {
  return new Set(plans.match(/(?<= on )favorites_\d+/g));
}

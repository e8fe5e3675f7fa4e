import { countersOf, scoreOf, type Side, totalOf } from '../model/side';
import type { SchemaNames } from '../model/store';
import { prefersIndexBy } from '../sql/conditions';
import { correctCounters, moveCounters, recount, selectCounts } from '../sql/counters';
import { quoteText } from '../sql/quote';
import type { Bind } from '../sql/statement';
import type { Move } from './atomically';
import type { FoundRow } from './given-rows';
import { keyFor } from './ids';
import type { FoundTable } from './tables';

/**
 * The steps of a statement that move the counters of `tables`, each after a comma. They read the earlier step
 * `favoritor_changes`, which has a favorite's key and what to add to the `score` and `total` at both its ends.
 */
export function countChanges(names: SchemaNames, tables: readonly FoundTable[], bind: Bind): string {
  const updates = tables
    .filter(({ cached }) => cached.length > 0)
    .map((table) =>
      moveCounters(names.countFunction, table, {
        counters: table.cached.flatMap(countersOf),
        deltas: `SELECT ${keyFor(table, 'id')} AS key, * FROM favoritor_sums WHERE type = ${bind(table.type)}`,
      }),
    );
  if (updates.length === 0) return '';
  // Without MATERIALIZED, Citus would try to send the sums to the shards together with an update.
  return `,
favoritor_sums AS MATERIALIZED (
  SELECT CASE WHEN favoritor_type IS NULL THEN 'favoritable' ELSE 'favoritor' END AS side,
    coalesce(favoritor_type, favoritable_type) AS type, coalesce(favoritor_id, favoritable_id) AS id, scope,
    sum(score)::integer AS score, sum(total)::integer AS total
  FROM favoritor_changes
  GROUP BY GROUPING SETS ((favoritor_type, favoritor_id, scope), (favoritable_type, favoritable_id, scope))),
${updates.map((update, n) => `favoritor_counted_${n} AS (${update})`).join(',\n')}`;
}

/** Corrects the scores on one side of some locked rows, as `repair` would. `ids` is a query of their ids. */
export async function recountScores(
  move: Move,
  table: FoundTable,
  side: Side,
  ids: (bind: Bind) => string,
): Promise<void> {
  const counters = [scoreOf(side)];
  // With a join, the planner would take each row to be as popular as the average, and might read the whole table.
  const favorites = `${prefersIndexBy(side)('f')} AND f.${side}_type = ${quoteText(table.type)}
    AND f.${side}_id = ANY (ARRAY(SELECT id FROM favoritor_wanted))`;
  const rows = `e.${table.key} IN (SELECT ${keyFor(table, 'id')} FROM favoritor_wanted)`;
  await move.query(
    (bind) => `
WITH favoritor_wanted AS MATERIALIZED (SELECT id FROM (${ids(bind)}) ids (id)),
${recount(move.store.names, table, { side, counters, favorites, rows })},
favoritor_corrected AS (${correctCounters(table, counters)})
SELECT 'true' AS answer`,
  );
}

/**
 * Raises each total of a row by as much as its score has risen since `before`. After a change of key the row had its
 * scores already, so its totals stay.
 */
export async function raiseTotals(move: Move, table: FoundTable, before: FoundRow): Promise<void> {
  for (const side of table.cached) {
    const { column } = scoreOf(side);
    await move.query((bind) => {
      const oldScore = `${bind(JSON.stringify(before.counters[column] ?? null))}::jsonb`;
      const deltas = `SELECT e.${table.key} AS key, '${side}' AS side, now.key AS scope,
        (now.value::bigint - coalesce(old.value::bigint, 0))::integer AS total
      FROM ${table.path} e, jsonb_each(e.${column}) now LEFT JOIN (${selectCounts(oldScore)}) old USING (key)
      WHERE e.${table.key} = ${keyFor(table, `${bind(before.id)}::text`)} AND now.value > coalesce(old.value, '0')`;
      return moveCounters(move.store.names.countFunction, table, { counters: [totalOf(side)], deltas });
    });
  }
}

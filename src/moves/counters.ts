import { countersOf, scoreOf, type Side, SIDES } from '../model/side';
import type { SchemaNames } from '../model/store';
import type { Bind } from '../sql/statement';
import { tallyFavorites } from '../sql/tallies';
import type { Move } from './atomically';
import { keyFor } from './ids';
import type { FoundTable } from './tables';

/**
 * The steps of a statement that move the counters of `tables`, each after a comma. They read the earlier step
 * `favoritor_changes`, which has a favorite's key and what to add to the `score` and `total` at both its ends.
 *
 * A row is updated even if its counters stay as they are, since that is how a REPEATABLE READ writer notices the change.
 */
export function moveCounters(names: SchemaNames, tables: readonly FoundTable[], bind: Bind): string {
  const steps = tables
    .filter(({ cached }) => cached.length > 0)
    .map((table, n) => {
      const counters = table.cached.flatMap((side) =>
        countersOf(side).map((counter) => ({ ...counter, side })),
      );
      const type = bind(table.type);
      const ends = SIDES.map((side) => {
        const sums = counters.map(
          (counter) =>
            `${counter.side === side ? `sum(${counter.kind})::integer` : '0'} AS ${counter.column}`,
        );
        return `
    SELECT ${side}_id AS id, scope, ${sums.join(', ')} FROM favoritor_changes WHERE ${side}_type = ${type} GROUP BY 1, 2`;
      });
      const columns = counters.map(({ column }) => column);
      // Without MATERIALIZED, Citus would try to send the sums to the shards together with the update.
      return `,
favoritor_deltas_${n} AS MATERIALIZED (
  SELECT ${keyFor(table, 'id')} AS key, array_agg(scope) AS scopes,
    ${columns.map((column) => `array_agg(${column}) AS ${column}`).join(', ')}
  FROM (${ends.join(' UNION ALL')}) by_scope GROUP BY id),
favoritor_counted_${n} AS (
  UPDATE ${table.path} e
  SET ${columns.map((column) => `${column} = ${names.countFunction}(e.${column}, d.scopes, d.${column})`).join(', ')}
  FROM favoritor_deltas_${n} d WHERE e.${table.key} = d.key)`;
    });
  return steps.join('');
}

/** Corrects the scores on one side of some locked rows, as `repair` would. `ids` is a query of their ids. */
export async function recountScores(
  move: Move,
  table: FoundTable,
  side: Side,
  ids: (bind: Bind) => string,
): Promise<void> {
  const { column } = scoreOf(side);
  // The type is joined rather than compared, for the reason that `ofPairs` in settle.ts gives.
  const ofWanted = `${side}_type <> '' AND (${side}_type, ${side}_id) IN (SELECT type, id FROM favoritor_wanted)`;
  await move.query(
    (bind) => `
WITH favoritor_wanted AS MATERIALIZED (SELECT ${bind(table.type)}::text AS type, id FROM (${ids(bind)}) ids (id)),
favoritor_tallies AS MATERIALIZED (${tallyFavorites(move.store.names, side, ofWanted)}),
favoritor_scores AS MATERIALIZED (
  SELECT ${keyFor(table, 'id')} AS key, coalesce(jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0), '{}') AS score
  FROM (SELECT id, scope, shown FROM favoritor_tallies UNION ALL SELECT id, NULL, 0 FROM favoritor_wanted) tallies
  GROUP BY id),
favoritor_corrected AS (
  UPDATE ${table.path} e SET ${column} = c.score FROM favoritor_scores c
  WHERE e.${table.key} = c.key AND coalesce(e.${column}, '{}') <> c.score)
SELECT 'true' AS answer`,
  );
}

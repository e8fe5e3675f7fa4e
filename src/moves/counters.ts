import { countersOf, scoreOf, type Side } from '../model/side';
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
  const withCounters = tables.filter(({ cached }) => cached.length > 0);
  if (withCounters.length === 0) return '';
  // Without MATERIALIZED, Citus would try to send the sums to the shards together with an update.
  return `,
favoritor_sums AS MATERIALIZED (
  SELECT CASE WHEN favoritor_type IS NULL THEN 'favoritable' ELSE 'favoritor' END AS side,
    coalesce(favoritor_type, favoritable_type) AS type, coalesce(favoritor_id, favoritable_id) AS id, scope,
    sum(score)::integer AS score, sum(total)::integer AS total
  FROM favoritor_changes
  GROUP BY GROUPING SETS ((favoritor_type, favoritor_id, scope), (favoritable_type, favoritable_id, scope))),
${withCounters.map((table, n) => updateCounters(names, table, n, bind)).join(',\n')}`;
}

/** A statement can update a row only once, so one update serves both sides. */
function updateCounters({ countFunction }: SchemaNames, table: FoundTable, n: number, bind: Bind): string {
  const counters = table.cached.flatMap((side) => countersOf(side).map((counter) => ({ ...counter, side })));
  const deltas = counters.map(
    ({ side, kind, column }) => `
    array_agg(CASE side WHEN '${side}' THEN ${kind} ELSE 0 END) AS ${column},
    coalesce(jsonb_object_agg(scope, ${kind}) FILTER (WHERE side = '${side}' AND ${kind} > 0), '{}') AS first_${column}`,
  );
  // The first two cases give what the function would, in a fraction of its time.
  const assignments = counters.map(
    ({ column }) => `
    ${column} = CASE WHEN 0 = ALL (d.${column}) THEN e.${column} WHEN e.${column} = '{}' THEN d.first_${column}
      ELSE ${countFunction}(e.${column}, d.scopes, d.${column}) END`,
  );
  return `favoritor_deltas_${n} AS MATERIALIZED (
  SELECT ${keyFor(table, 'id')} AS key, array_agg(scope) AS scopes, ${deltas.join(', ')}
  FROM favoritor_sums WHERE type = ${bind(table.type)} GROUP BY id),
favoritor_counted_${n} AS (
  UPDATE ${table.path} e SET ${assignments.join(', ')} FROM favoritor_deltas_${n} d WHERE e.${table.key} = d.key)`;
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

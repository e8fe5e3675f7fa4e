// The SQL that knows how counters are stored. One changes in two ways: it is moved by deltas, or counted again.
//
// A counter is a `jsonb` object with a count for each scope, and a count of 0 has no key. A score counts the visible
// favorites. A total counts every favorite that was ever added, so the stored ones only tell its least value.

import { type Counter, scoreOf, type Side } from '../model/side';
import type { CountColumn, EntityTable, SchemaNames } from '../model/store';
import type { Weights } from '../model/weights';
import { quoteName, quoteText } from './quote';
import type { SqlFunction } from './statement';

/** Up to so many, a loop is quicker than a query. */
const FEW_DELTAS = 64;

type CountedTable = Pick<EntityTable, 'path' | 'key'>;

/**
 * The count function adds each of `deltas` to a counter, in the scope at the same index.
 *
 * The clean-up calls it on the application's search path, so it names `pg_catalog` for each function that takes any
 * type. A search path of its own would cost more than its work.
 */
export function defineCountFunction({ countFunction }: SchemaNames): SqlFunction {
  return {
    name: countFunction,
    parameters: 'counts jsonb, scopes text[], deltas integer[]',
    header: 'RETURNS jsonb LANGUAGE plpgsql IMMUTABLE',
    body: `
DECLARE
  n bigint := 0;
BEGIN
  -- Each turn of the loop below copies the whole counter, so many deltas are added in one go. A count of 0 becomes
  -- null, which is then stripped. The counter is copied first, or each look-up would read it from its table again.
  IF pg_catalog.cardinality(scopes) > ${FEW_DELTAS} THEN
    counts := coalesce(counts, '{}') || '{}'::jsonb;
    RETURN pg_catalog.jsonb_strip_nulls(counts || (
      SELECT pg_catalog.jsonb_object_agg(scope, CASE WHEN total > 0 THEN total END) FROM (
        SELECT scope, pg_catalog.sum(delta) + coalesce((counts -> scope)::bigint, 0) AS total
        FROM ROWS FROM (pg_catalog.unnest(scopes), pg_catalog.unnest(deltas)) given (scope, delta) GROUP BY scope) totals));
  END IF;
  FOR i IN 1 .. pg_catalog.cardinality(scopes) LOOP
    n := n + deltas[i];
    -- Building a jsonb value is slow, so neighbouring deltas of one scope are added up first.
    CONTINUE WHEN scopes[i] = scopes[i + 1];
    n := n + coalesce((counts -> scopes[i])::bigint, 0);
    counts := CASE WHEN n > 0 THEN coalesce(counts, '{}') || pg_catalog.jsonb_build_object(scopes[i], n) ELSE counts - scopes[i] END;
    n := 0;
  END LOOP;
  RETURN counts;
END
`,
  };
}

export interface Movement {
  counters: readonly Counter[];
  /** A query of `key`, `side` and `scope`, with what to add to the `score` and to the `total`, as integers. */
  deltas: string;
  /** The `key` of all the deltas, if they have only one. A statement without groups starts sooner. */
  onlyKey?: string;
  /** Set where a counter may hold anything. What is no count is dropped, and would otherwise fail the statement. */
  mayBeDamaged?: boolean;
}

/**
 * An update that moves counters of the rows `e`. A statement can update a row only once, so it serves both sides. It
 * names `pg_catalog` for the same reason as the count function.
 *
 * A row that has a delta is updated even if its counters stay as they are, since that is how a writer under
 * REPEATABLE READ notices the change.
 */
export function moveCounters(countFunction: string, table: CountedTable, movement: Movement): string {
  const { counters, deltas, onlyKey, mayBeDamaged } = movement;
  const assignments = counters.map(({ column }) => {
    const stored = mayBeDamaged ? validCounts(`e.${column}`) : `e.${column}`;
    return `${column} = ${countFunction}(${stored}, d.scopes, d.${column})`;
  });
  const arrays = counters.map(
    ({ side, kind, column }) =>
      `pg_catalog.array_agg(CASE side WHEN '${side}' THEN ${kind} ELSE 0 END) AS ${column}`,
  );
  return `UPDATE ${table.path} e SET ${assignments.join(', ')}
  FROM (
    SELECT ${onlyKey ?? 'key'} AS key, pg_catalog.array_agg(scope) AS scopes, ${arrays.join(', ')}
    FROM (${deltas}) deltas ${onlyKey ? 'HAVING pg_catalog.count(*) > 0' : 'GROUP BY key'}) d
  WHERE e.${table.key} OPERATOR(pg_catalog.=) d.key`;
}

export interface Recount {
  side: Side;
  /** Of that side. */
  counters: readonly Counter[];
  /** A condition on the favorite `f`, which finds all the favorites of `rows`. */
  favorites: string;
  /** A condition on the entity's row `e`. It may read `tally.id`, which is NULL for a row without favorites. */
  rows: string;
}

/**
 * Steps of a statement that count again. The last, `favoritor_wrong`, has the `key` of each row with a wrong counter,
 * and for each counter its `stored_…` and its `right_…` value.
 */
export function recount(
  names: SchemaNames,
  table: CountedTable,
  { side, counters, favorites, rows }: Recount,
): string {
  const rightValues = { score: () => `coalesce(tally.score, '{}')`, total: raisedTotal };
  const values = counters.map(
    ({ kind, column }) =>
      `e.${column} AS stored_${kind}, ${rightValues[kind](`e.${column}`)} AS right_${kind}`,
  );
  // Without MATERIALIZED, Citus would try to send the tallies to the shards together with an update.
  return `favoritor_tallies AS MATERIALIZED (
  SELECT id, jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0) AS score,
    jsonb_object_agg(scope, stored) FILTER (WHERE stored > 0) AS total
  FROM (
    SELECT ${side}_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM ${names.table} f WHERE ${favorites} GROUP BY 1, 2) by_scope
  GROUP BY id),
favoritor_recounted AS MATERIALIZED (
  SELECT e.${table.key} AS key, ${values.join(', ')}
  FROM ${table.path} e LEFT JOIN favoritor_tallies tally ON tally.id = e.${table.key}::text COLLATE "C"
  WHERE ${rows}),
favoritor_wrong AS (SELECT * FROM favoritor_recounted WHERE ${counters.map(isWrong).join(' OR ')})`;
}

/** In `favoritor_wrong`, whether it is this counter that is wrong. Those of a subclass take NULL for no counts. */
export function isWrong({ kind }: Counter): string {
  return `coalesce(nullif(stored_${kind}, 'null'), '{}') <> right_${kind}`;
}

/** An update that follows `recount`, and stores the right values. */
export function correctCounters(table: CountedTable, counters: readonly Counter[]): string {
  const assignments = counters.map(({ kind, column }) => `${column} = wrong.right_${kind}`);
  return `UPDATE ${table.path} e SET ${assignments.join(', ')} FROM favoritor_wrong wrong WHERE e.${table.key} = wrong.key`;
}

function raisedTotal(total: string): string {
  return `(SELECT coalesce(jsonb_object_agg(key, highest), '{}') FROM (
    SELECT key, max(value::bigint) AS highest
    FROM (${selectCounts(total)} UNION ALL SELECT * FROM jsonb_each(tally.total)) counts GROUP BY key) by_scope)`;
}

function validCounts(counter: string): string {
  return `(SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM (${selectCounts(counter)}) counts)`;
}

/**
 * A query of the `key` and `value` of each count in a column into which someone may have written anything. The operator
 * `@?` would be shorter, but `migration:generate --pretty` splits it.
 */
export function selectCounts(counter: string): string {
  return `SELECT * FROM jsonb_each(CASE jsonb_typeof(${counter}) WHEN 'object' THEN ${counter} END)
      WHERE jsonb_path_exists(value, 'strict $ ? (@ >= 1 && @ <= ${Number.MAX_SAFE_INTEGER} && @ == @.floor())')`;
}

/**
 * A row's score, from its counter column. `e` is the row's alias, if it has one, and `write` gives the SQL for a scope
 * or a weight. The indexes of `rankBy` hold this expression, and PostgreSQL uses one only for the very same. So a change
 * here must also change the digest in their names (schema/rank-indexes.ts), which has them rebuilt.
 */
export function cachedScore(weights: Weights, write: (text: string) => string, e?: string): string {
  const { column } = scoreOf('favoritable');
  const counts = e === undefined ? column : `${e}.${column}`;
  return weights
    .map(([scope, weight]) => {
      const count = `coalesce(CAST(${counts} -> CAST(${write(scope)} AS text) AS numeric), 0)`;
      return `${count} * CAST(${write(String(weight))} AS numeric)`;
    })
    .join(' + ');
}

/**
 * The right value of a count column in the row `e`. What is no number counts as 0, or a damaged score would fail every
 * update of its row. The clean-up fires the trigger that has this, so each operator is given exactly its own types.
 */
export function countColumnValue({ side, weights }: CountColumn, e: string): string {
  const terms = weights.map(([scope, weight]) => {
    const count = `${e}.${scoreOf(side).column} -> ${quoteText(scope)}::text`;
    return `CASE jsonb_typeof(${count}) WHEN 'number'::text THEN (${count})::bigint ELSE 0 END * ${quoteText(String(weight))}::bigint`;
  });
  return terms.join(' + ');
}

/** An update of the rows `e` whose count columns differ from their scores. A caller may add conditions with `AND`. */
export function correctCountColumns(path: string, columns: readonly CountColumn[]): string {
  const assignments = columns.map((column) => `${quoteName(column.name)} = ${countColumnValue(column, 'e')}`);
  const differences = columns.map(isWrongCountColumn);
  return `UPDATE ${path} e SET ${assignments.join(', ')} WHERE (${differences.join(' OR ')})`;
}

export function isWrongCountColumn(column: CountColumn): string {
  return `e.${quoteName(column.name)} IS DISTINCT FROM ${countColumnValue(column, 'e')}`;
}

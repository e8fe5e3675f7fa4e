import type { SchemaNames } from '../../model/store';
import type { SqlFunction } from '../statement';

/**
 * Adds each of `deltas` to a counter column's value, in the scope at the same index.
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
  FOR i IN 1 .. pg_catalog.cardinality(scopes) LOOP
    n := n + deltas[i];
    -- Building a jsonb value is slow, so neighbouring deltas of one scope are added up first.
    CONTINUE WHEN scopes[i] = scopes[i + 1];
    n := n + ${countIn('counts', 'scopes[i]')};
    counts := ${withCount('counts', 'scopes[i]', 'n')};
    n := 0;
  END LOOP;
  RETURN counts;
END
`,
  };
}

/** What the function gives for one delta, without the cost of calling it. */
export function addToCount(counts: string, scope: string, delta: string): string {
  return withCount(counts, scope, `${countIn(counts, scope)} + ${delta}`);
}

function countIn(counts: string, scope: string): string {
  return `coalesce((${counts} -> ${scope})::bigint, 0)`;
}

/** A count of 0 loses its key. */
function withCount(counts: string, scope: string, count: string): string {
  return `CASE WHEN ${count} > 0 THEN coalesce(${counts}, '{}') || pg_catalog.jsonb_build_object(${scope}, ${count}) ELSE ${counts} - ${scope} END`;
}

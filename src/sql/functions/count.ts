import type { SchemaNames } from '../../model/store';
import type { SqlFunction } from '../statement';

/** Adds each of `deltas` to a counter column's value, in the scope at the same index. A count of 0 loses its key. */
export function defineCountFunction({ countFunction }: SchemaNames): SqlFunction {
  return {
    name: countFunction,
    parameters: 'counts jsonb, scopes text[], deltas integer[]',
    header: 'RETURNS jsonb LANGUAGE plpgsql IMMUTABLE',
    body: `
DECLARE
  n bigint := 0;
BEGIN
  FOR i IN 1 .. cardinality(scopes) LOOP
    n := n + deltas[i];
    -- Building a jsonb value is slow, so neighbouring deltas of one scope are added up first.
    CONTINUE WHEN scopes[i] = scopes[i + 1];
    n := n + coalesce((counts -> scopes[i])::bigint, 0);
    counts := CASE WHEN n > 0 THEN coalesce(counts, '{}') || jsonb_build_object(scopes[i], n) ELSE counts - scopes[i] END;
    n := 0;
  END LOOP;
  RETURN counts;
END
`,
  };
}

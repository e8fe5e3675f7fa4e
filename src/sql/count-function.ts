import type { SchemaNames } from '../model/store';
import type { SqlFunction } from './statement';

/** Adds `deltas` to the `scopes` of a counter column's value, and keeps no key for 0. */
export function defineCountFunction({ countFunction }: SchemaNames): SqlFunction {
  return {
    name: countFunction,
    parameters: 'counts jsonb, scopes text[], deltas integer[]',
    header: 'RETURNS jsonb LANGUAGE plpgsql IMMUTABLE',
    body: `
DECLARE
  n bigint;
BEGIN
  FOR i IN 1 .. cardinality(scopes) LOOP
    n := coalesce((counts -> scopes[i])::bigint, 0) + deltas[i];
    counts := CASE WHEN n > 0 THEN coalesce(counts, '{}') || jsonb_build_object(scopes[i], n) ELSE counts - scopes[i] END;
  END LOOP;
  RETURN counts;
END
`,
  };
}

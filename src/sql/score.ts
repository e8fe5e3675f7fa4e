import { scoreOf } from '../model/side';
import type { Weights } from '../model/weights';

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

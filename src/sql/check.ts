import type { Pair, SchemaNames } from '../model/store';
import { byPrimaryKey } from './columns';
import { quoteText } from './quote';
import type { Statement } from './statement';

export interface PairRow {
  favoritor_id: string;
  favoritable_id: string;
  scope: string;
  blocked: boolean;
}

/**
 * All rows of the pairs, which are distinct and share their two types. A pair has a row or two, so reading every
 * scope costs nothing, and lets any checks share the statement.
 */
export function selectPairs({ table }: SchemaNames, pairs: readonly Pair[]): Statement {
  const { favoritor, favoritable } = pairs[0] as Pair;
  const select = (source: string, match: string, values: unknown[]): Statement => ({
    text: `SELECT f.favoritor_id, f.favoritable_id, f.scope, f.blocked FROM ${source}
WHERE f.favoritor_type = ${byPrimaryKey(quoteText(favoritor.table.type))}
  AND f.favoritable_type = ${byPrimaryKey(quoteText(favoritable.table.type))} AND ${match}`,
    values,
    prepare: true,
  });

  if (pairs.length === 1) {
    return select(`${table} f`, 'f.favoritor_id = $1 AND f.favoritable_id = $2', [
      favoritor.id,
      favoritable.id,
    ]);
  }
  const favoritableIds = pairs.map((pair) => pair.favoritable.id);
  // Naming the one favoritor keeps the statement on one partition or shard.
  if (pairs.every((pair) => pair.favoritor.id === favoritor.id)) {
    return select(`${table} f`, 'f.favoritor_id = $1 AND f.favoritable_id = ANY ($2)', [
      favoritor.id,
      favoritableIds,
    ]);
  }
  return select(
    `unnest($1::text[], $2::text[]) p (a, b), ${table} f`,
    'f.favoritor_id = p.a AND f.favoritable_id = p.b',
    [pairs.map((pair) => pair.favoritor.id), favoritableIds],
  );
}

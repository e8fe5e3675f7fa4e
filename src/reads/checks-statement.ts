import type { Pair, SchemaNames } from '../model/store';
import { byPrimaryKey } from '../sql/columns';
import { quoteText } from '../sql/quote';
import { asStored } from '../sql/spelling';
import type { Statement } from '../sql/statement';

export type PairRow = [scope: string, blocked: boolean, favoritorId: string, favoritableId: string];

/**
 * All rows of the pairs, which share their two types, each as a `PairRow` in JSON. A pair has a row
 * or two, so reading every scope costs nothing, and lets any checks share the statement.
 */
export function selectPairs({ table }: SchemaNames, pairs: readonly Pair[]): Statement {
  const { favoritor, favoritable } = pairs[0] as Pair;
  const needsSpelling = [favoritor, favoritable].some((row) => row.table.foundKey?.hasManySpellings);
  // The answers are matched to the pairs by the ids as they were given.
  const ids = needsSpelling ? 'p.a, p.b' : 'f.favoritor_id, f.favoritable_id';
  const select = (source: string, a: string, b: string, values: unknown[]): Statement => ({
    text: `SELECT json_build_array(f.scope, f.blocked, ${ids})::text AS answer
FROM ${source}${table} f
WHERE f.favoritor_type = ${byPrimaryKey(quoteText(favoritor.table.type))} AND f.favoritor_id = ${a}
  AND f.favoritable_type = ${byPrimaryKey(quoteText(favoritable.table.type))} AND f.favoritable_id = ${b}`,
    values,
    prepare: true,
  });

  if (!needsSpelling && pairs.length === 1) return select('', '$1', '$2', [favoritor.id, favoritable.id]);
  const favoritableIds = pairs.map((pair) => pair.favoritable.id);
  // Naming the one favoritor keeps the statement on one partition or shard.
  if (!needsSpelling && pairs.every((pair) => pair.favoritor.id === favoritor.id)) {
    return select('', '$1', 'ANY ($2)', [favoritor.id, favoritableIds]);
  }
  const favoritorIds = pairs.map((pair) => pair.favoritor.id);
  return select(
    'unnest($1::text[], $2::text[]) p (a, b), ',
    asStored('p.a', favoritor.table),
    asStored('p.b', favoritable.table),
    [favoritorIds, favoritableIds],
  );
}

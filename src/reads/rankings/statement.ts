import { countersOf } from '../../model/side';
import type { EntityModel, EntityTable, SchemaNames } from '../../model/store';
import { asKey } from '../../sql/columns';
import { allOf, inScopes, isBlocked, madeSince, mayUseTimeIndex, ofTypes } from '../../sql/conditions';
import { entityTests } from '../../sql/entity-rows';
import { type Bind, type Statement, statement } from '../../sql/statement';

export interface Ranking {
  model: EntityModel;
  weights: readonly (readonly [scope: string, weight: number])[];
  since?: Date;
}

/** Whether the cached scores give the same answer as counting would. */
export function readsCache({ model, since }: Ranking): boolean {
  return since === undefined && model.table.cached.includes('favoritable');
}

/** The weighted score of the row `e`, from its counter column. */
export function cachedScore({ weights }: Ranking, e: string, bind: Bind): string {
  const [{ column }] = countersOf('favoritable');
  return weights
    .map(
      ([scope, weight]) =>
        `coalesce(CAST(${e}.${column} -> CAST(${bind(scope)} AS text) AS numeric), 0) * CAST(${bind(weight)} AS numeric)`,
    )
    .join(' + ');
}

/** A subquery of `id` and `score`, for the rows that have favorites. */
export function countedScores(
  names: SchemaNames,
  { model: { table }, weights, since }: Ranking,
  bind: Bind,
): string {
  const counted = allOf([
    ofTypes('favoritable', [table.type]),
    inScopes(weights.map(([scope]) => scope)),
    isBlocked(false),
    ...(since ? [madeSince(since), mayUseTimeIndex] : []),
  ]);
  const weight = weights
    .map(([scope, factor]) => `WHEN ${bind(scope)} THEN CAST(${bind(factor)} AS numeric)`)
    .join(' ');
  // Quoted, or TypeORM would rewrite its columns in a builder that has the same alias.
  const f = '"counted"';
  return `(SELECT ${asKey(f, 'favoritable', table, bind(table.type))} AS "id", sum(CASE ${f}.scope ${weight} END) AS "score"
  FROM ${names.table} ${f} WHERE ${counted(f, bind)} GROUP BY ${f}.favoritable_type, ${f}.favoritable_id)`;
}

/** The `id` and `score` of the rows that score highest, and above 0. */
export function selectTop(names: SchemaNames, ranking: Ranking, limit: number): Statement {
  const table: EntityTable = ranking.model.table;
  return statement((bind) => {
    const [score, join] = readsCache(ranking)
      ? [cachedScore(ranking, 'e', bind), '']
      : ['c.score', ` JOIN ${countedScores(names, ranking, bind)} c ON c.id = e.${table.key}`];
    return `SELECT e.${table.key}::text AS id, (${score})::text AS score FROM ${table.path} e${join}
WHERE ${[`${score} > 0`, ...entityTests(ranking, 'e', bind)].join(' AND ')}
ORDER BY ${score} DESC, e.${table.key} LIMIT ${bind(limit)}`;
  });
}

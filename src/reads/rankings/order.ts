// Scores in the application's own builder. A scope or a weight may have to be a parameter there. TypeORM prepares
// nothing, so the planner still sees its value, and finds the index of `rankBy` if there is one.

import type { Store } from '../../model/store';
import type { Weights } from '../../model/weights';
import { orderByScore } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import { type Builder, unusedAlias } from '../../orm/query-builders';
import { asKey } from '../../sql/columns';
import { quoteName } from '../../sql/quote';
import { cachedScore } from '../../sql/counters';
import type { Bind, Fragment } from '../../sql/statement';
import { type Candidates, canUseCache, isCounted } from './scoring';

/** How to score the rows of a class: each favorite adds the weight of its scope. */
export interface Ranking extends Candidates {
  store: Store;
  weights: Weights;
}

/** For `orderByFavorites`, which needs the score of every row. */
export function rankBuilder(builder: Builder, ranking: Ranking): void {
  const score = canUseCache(ranking) ? readScore(builder, ranking) : joinScores(builder, ranking);
  orderByScore(builder, ranking.model.table.key, score);
}

/**
 * For `favoritesScore`. The builder may select few rows, or group them by their key, so each row's favorites are counted
 * by themselves. Citus cannot do that.
 */
export function scoreIn(builder: Builder, ranking: Ranking): string {
  const count = ranking.store.isOnCitus ? joinScores : countScore;
  const { text, parameters } = canUseCache(ranking) ? readScore(builder, ranking) : count(builder, ranking);
  builder.setParameters(parameters);
  return text;
}

function readScore({ alias }: Builder, { store, weights }: Ranking): Fragment {
  return builderSql(store, (bind) => `(${cachedScore(weights, bind.constant, quoteName(alias))})`);
}

/** A favorite that counts. The name must not hide the caller's alias. Quotes keep TypeORM from reading it as one. */
const F = '"favoritor_counted"';

function countScore({ alias }: Builder, ranking: Ranking): Fragment {
  const id = `CAST(${quoteName(alias)}.${ranking.model.table.key} AS text) COLLATE "C"`;
  return builderSql(
    ranking.store,
    (bind) => `(SELECT coalesce(${sumOfWeights(ranking, bind)}, 0)
  FROM ${countedFavorites(ranking, bind)} AND ${F}.favoritable_id = ${id})`,
  );
}

/** Joins a subquery of `id` and `score`, which has no row for an entity without favorites. */
function joinScores(builder: Builder, ranking: Ranking): Fragment {
  const { table } = ranking.model;
  const { text, parameters } = builderSql(
    ranking.store,
    (
      bind,
    ) => `(SELECT ${asKey(F, 'favoritable', table, bind(table.type))} AS "id", ${sumOfWeights(ranking, bind)} AS "score"
  FROM ${countedFavorites(ranking, bind)} GROUP BY ${F}.favoritable_type, ${F}.favoritable_id)`,
  );
  const scores = unusedAlias(builder, 'favorites_by_id');
  builder.leftJoin(text, scores, `"${scores}".id = ${quoteName(builder.alias)}.${table.key}`);
  return { text: `coalesce("${scores}".score, 0)`, parameters };
}

function sumOfWeights({ weights }: Ranking, bind: Bind): string {
  const cases = weights.map(([scope, factor]) => `WHEN ${bind(scope)} THEN CAST(${bind(factor)} AS numeric)`);
  return `sum(CASE ${F}.scope ${cases.join(' ')} END)`;
}

/** The SQL that follows `FROM`. */
function countedFavorites(ranking: Ranking, bind: Bind): string {
  const scopes = ranking.weights.map(([scope]) => scope);
  return `${ranking.store.names.table} ${F} WHERE ${isCounted(ranking, scopes)(F, bind)}`;
}

import type { SchemaNames, Store } from '../../model/store';
import type { Weights } from '../../model/weights';
import { orderByScore } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import type { Builder } from '../../orm/query-builders';
import { asKey } from '../../sql/columns';
import { quoteName } from '../../sql/quote';
import { cachedScore } from '../../sql/score';
import type { Bind } from '../../sql/statement';
import { type Candidates, canUseCache, isCounted } from './scoring';

/** How to score the rows of a class: each favorite adds the weight of its scope. */
export interface Ranking extends Candidates {
  weights: Weights;
}

/**
 * For `orderByFavorites`. A scope or a weight may have to be a parameter. TypeORM prepares nothing, so the planner
 * still sees its value, and finds the index of `rankBy` if there is one.
 */
export function rankBuilder(store: Store, builder: Builder, ranking: Ranking): void {
  const { key } = ranking.model.table;
  const e = quoteName(builder.alias);
  orderByScore(builder, key, (name) => {
    if (canUseCache(ranking))
      return builderSql(store, (bind) => `(${cachedScore(ranking.weights, bind.constant, e)})`);
    const { text, parameters } = builderSql(store, (bind) => countedScores(store.names, ranking, bind));
    const scores = `${name}_by_id`;
    builder.leftJoin(text, scores, `"${scores}".id = ${e}.${key}`);
    return { text: `coalesce("${scores}".score, 0)`, parameters };
  });
}

/** A subquery of `id` and `score`, counted in the favorites table. It has no row for an entity without favorites. */
function countedScores(names: SchemaNames, ranking: Ranking, bind: Bind): string {
  const { table } = ranking.model;
  const scopes = ranking.weights.map(([scope]) => scope);
  const weight = ranking.weights
    .map(([scope, factor]) => `WHEN ${bind(scope)} THEN CAST(${bind(factor)} AS numeric)`)
    .join(' ');
  // If the caller's builder has the same alias, TypeORM takes `counted.scope` for its property. Quotes prevent that.
  const f = '"counted"';
  return `(SELECT ${asKey(f, 'favoritable', table, bind(table.type))} AS "id", sum(CASE ${f}.scope ${weight} END) AS "score"
  FROM ${names.table} ${f} WHERE ${isCounted(ranking, scopes)(f, bind)} GROUP BY ${f}.favoritable_type, ${f}.favoritable_id)`;
}

import { connect } from '../../connections/run';
import type { CallContext, EntityModel, SchemaNames, Store } from '../../model/store';
import type { Weights } from '../../model/weights';
import { orderByScore } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import type { Relations } from '../../orm/entities';
import type { Builder } from '../../orm/query-builders';
import { asKey } from '../../sql/columns';
import { allOf, inScopes, isBlocked, madeSince, mayUseTimeIndex, ofTypes } from '../../sql/conditions';
import { entityTests } from '../../sql/entity-rows';
import { quoteName } from '../../sql/quote';
import { cachedScore } from '../../sql/score';
import type { Bind } from '../../sql/statement';
import { readWithEntities } from '../load';

/** How to score the rows of a class: each favorite adds the weight of its scope. */
export interface Ranking {
  model: EntityModel;
  weights: Weights;
  since?: Date;
}

/** For `orderByFavorites`. */
export function rankBuilder(store: Store, builder: Builder, ranking: Ranking): void {
  const { key } = ranking.model.table;
  const e = quoteName(builder.alias);
  orderByScore(builder, key, (name) => {
    if (canUseCache(ranking))
      return builderSql(store, (bind) => `(${cachedScore(ranking.weights, bind, e)})`);
    const { text, parameters } = builderSql(store, (bind) => countedScores(store.names, ranking, bind));
    const scores = `${name}_by_id`;
    builder.leftJoin(text, scores, `"${scores}".id = ${e}.${key}`);
    return { text: `coalesce("${scores}".score, 0)`, parameters };
  });
}

/** For `mostFavorited`. */
export function topRanked(
  context: CallContext,
  ranking: Ranking,
  limit: number,
  relations: Relations,
): Promise<{ entity: object; count: number }[]> {
  const { model } = ranking;
  return connect(context, 'read', async (on) => {
    const { rows, entityOf } = await readWithEntities(on, {
      select: (bind) => selectTop(on.store.names, ranking, limit, bind),
      prepare: false,
      readRow: ([id, score]: [string, number]) => ({ id, score }),
      wantedIn: ({ id }) => [{ model, id }],
      main: model,
      relations,
    });
    return rows.flatMap(({ id, score }) => {
      const entity = entityOf({ model, id });
      return entity ? [{ entity, count: score }] : [];
    });
  });
}

/** The `id` and `score` of the rows that score highest, and above 0. */
function selectTop(names: SchemaNames, ranking: Ranking, limit: number, bind: Bind): string {
  const { model } = ranking;
  const { path, key } = model.table;
  const isCached = canUseCache(ranking);
  const score = isCached ? cachedScore(ranking.weights, bind, 'e') : 'c.score';
  const joinCounted = isCached ? '' : ` JOIN ${countedScores(names, ranking, bind)} c ON c.id = e.${key}`;
  return `SELECT json_build_array(e.${key}::text, ${score})::text AS answer, e.${key}::text COLLATE "C" AS entity_id
FROM ${path} e${joinCounted}
WHERE ${[`${score} > 0`, ...entityTests({ model }, 'e', bind)].join(' AND ')}
ORDER BY ${score} DESC, e.${key} LIMIT ${bind(limit)}`;
}

/** The counter column holds the counts of all time, so a ranking with `since` has to count the favorites. */
function canUseCache({ model, since }: Ranking): boolean {
  return since === undefined && model.table.cached.includes('favoritable');
}

/** A subquery of `id` and `score`, counted in the favorites table. It has no row for an entity without favorites. */
function countedScores(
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
  // If the caller's builder has the same alias, TypeORM takes `counted.scope` for its property. Quotes prevent that.
  const f = '"counted"';
  return `(SELECT ${asKey(f, 'favoritable', table, bind(table.type))} AS "id", sum(CASE ${f}.scope ${weight} END) AS "score"
  FROM ${names.table} ${f} WHERE ${counted(f, bind)} GROUP BY ${f}.favoritable_type, ${f}.favoritable_id)`;
}

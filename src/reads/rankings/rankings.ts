import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { connect, managerOf, run } from '../../connections/run';
import type { CallContext, Store } from '../../model/store';
import { orderByScore } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import { findQuery, type Relations } from '../../orm/entities';
import { quoteName } from '../../sql/quote';
import { createLoader } from '../load';
import { cachedScore, countedScores, type Ranking, readsCache, selectTop } from './statement';

export function rankBuilder(
  store: Store,
  builder: SelectQueryBuilder<ObjectLiteral>,
  ranking: Ranking,
): void {
  const { key } = ranking.model.table;
  const e = quoteName(builder.alias);
  orderByScore(builder, key, (name) => {
    if (readsCache(ranking)) return builderSql(store, (bind) => `(${cachedScore(ranking, e, bind)})`);
    const { text, parameters } = builderSql(store, (bind) => countedScores(store.names, ranking, bind));
    const scores = `${name}_by_id`;
    builder.leftJoin(text, scores, `"${scores}".id = ${e}.${key}`);
    return { text: `coalesce("${scores}".score, 0)`, parameters };
  });
}

export async function topRanked(
  context: CallContext,
  ranking: Ranking,
  limit: number,
  relations: Relations,
): Promise<{ entity: object; count: number }[]> {
  const { model } = ranking;
  if (relations) findQuery(managerOf(context), model, relations);
  return connect(context, 'read', async (on) => {
    const top = await run<{ id: string; score: string }>(
      on,
      'read',
      selectTop(on.store.names, ranking, limit),
    );
    const wanted = top.map(({ id }) => ({ model, id }));
    const entities = wanted.map(await createLoader(on, model, relations)(wanted));
    return entities.flatMap((entity, n) => (entity ? [{ entity, count: Number(top[n]?.score) }] : []));
  });
}

import { connect } from '../../connections/run';
import type { CallContext, SchemaNames } from '../../model/store';
import { weightsKey, weightsOf } from '../../model/weights';
import type { Relations } from '../../orm/entities';
import { toKey } from '../../sql/columns';
import { entityTests } from '../../sql/entity-rows';
import { cachedScore } from '../../sql/score';
import type { Bind } from '../../sql/statement';
import { readWithEntities } from '../with-entities';
import { type Candidates, canUseCache, isCounted } from './scoring';

/** What `mostFavorited` is asked for. */
export interface Top extends Candidates {
  scope: string;
  limit: number;
  relations: Relations;
}

/** The longest top list that is read by a prepared statement. */
const MAX_PREPARED_LIMIT = 100;

/** For `mostFavorited`. */
export function readTop(context: CallContext, top: Top): Promise<{ entity: object; count: number }[]> {
  const { model, relations } = top;
  return connect(context, 'read', async (on) => {
    const { rows, entityOf } = await readWithEntities<{ entity_id: string; score: string }>(on, {
      select: (bind) => selectTop(on.store.names, top, bind),
      prepare: isPrepared(top),
      main: model,
      relations,
    });
    return rows.flatMap(({ entity_id: id, score }) => {
      const entity = entityOf({ model, id });
      return entity ? [{ entity, count: Number(score) }] : [];
    });
  });
}

/** Only a top list that has an index is so quick that its planning matters. */
function isPrepared(top: Top): boolean {
  const wanted = weightsKey(weightsOf(top.scope));
  const isIndexed = top.model.table.rankBy.some((weights) => weightsKey(weights) === wanted);
  return isIndexed && canUseCache(top) && top.limit <= MAX_PREPARED_LIMIT;
}

/**
 * The planner is not shown the limit of a prepared statement, so that it keeps one plan for every limit. The fixed limit
 * inside tells it that only a few rows will be read.
 */
function selectTop(names: SchemaNames, top: Top, bind: Bind): string {
  const ranked = canUseCache(top) ? rankedByCache(top, bind) : rankedByCounting(names, top, bind);
  const limit = `CAST(${bind(top.limit)} AS bigint)`;
  const winners = isPrepared(top)
    ? `SELECT * FROM (${ranked} LIMIT ${MAX_PREPARED_LIMIT}) best LIMIT (SELECT ${limit})`
    : `${ranked} LIMIT ${limit}`;
  return `SELECT score::text, id::text COLLATE "C" AS entity_id
FROM (${winners}) winners`;
}

/** The `id` and `score` of the rows that have favorites, highest first. A prepared plan needs the scope as a literal. */
function rankedByCache(top: Top, bind: Bind): string {
  const { model, scope } = top;
  const { path, key } = model.table;
  const score = cachedScore(weightsOf(scope), isPrepared(top) ? bind.constant : bind, 'e');
  return `SELECT e.${key} AS id, ${score} AS score FROM ${path} e
WHERE ${[`${score} > 0`, ...entityTests({ model }, 'e', bind)].join(' AND ')}
ORDER BY score DESC, e.${key}`;
}

/**
 * The same, counted in the favorites table. The counts are sorted before the join, so PostgreSQL looks up one entity
 * after another, and stops when enough have passed. Most counts are ties, which are slow to sort. So the first sort is
 * by score alone, and the second breaks only the ties that are reached.
 *
 * `OFFSET 0` keeps the cast after the `WHERE`, which has removed the ids of other types.
 */
function rankedByCounting(names: SchemaNames, top: Top, bind: Bind): string {
  const { model, scope } = top;
  const { path, key } = model.table;
  return `SELECT e.${key} AS id, c.score FROM (
  SELECT * FROM (
    SELECT ${toKey('f.favoritable_id', model.table)} AS id, count(*) AS score
    FROM ${names.table} f WHERE ${isCounted(top, [scope])('f', bind)}
    GROUP BY f.favoritable_id ORDER BY score DESC OFFSET 0
  ) by_score ORDER BY score DESC, id
) c
JOIN ${path} e ON ${[`e.${key} = c.id`, ...entityTests({ model }, 'e', bind)].join(' AND ')}
ORDER BY c.score DESC, e.${key}`;
}

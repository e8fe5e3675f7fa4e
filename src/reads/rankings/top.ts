import { connect, type Connected, runOn } from '../../connections/run';
import type { CallContext, SchemaNames } from '../../model/store';
import { weightsKey, weightsOf } from '../../model/weights';
import { takeRows } from '../../orm/client';
import { findQuery, mayRepeatEntity, loadThrough, type Relations } from '../../orm/entities';
import { type Builder, keepWithin } from '../../orm/query-builders';
import { toKey } from '../../sql/columns';
import { entityTests } from '../../sql/entity-rows';
import { quoteName } from '../../sql/quote';
import { cachedScore } from '../../sql/counters';
import { type Bind, fragment } from '../../sql/statement';
import { meets, type Where } from '../../sql/where';
import { readWithEntities } from '../with-entities';
import { type Candidates, canUseCache, isCounted } from './scoring';

/** What `mostFavorited` is asked for. */
export interface Top extends Candidates {
  scope: string;
  limit: number;
  relations: Relations;
  where?: Where;
}

interface Winner {
  entity: object;
  count: number;
}

interface WinnerRow {
  entityId: string | null;
  score: string;
}

/** Each limit makes a statement of its own, so only short lists are prepared. */
const MAX_PREPARED_LIMIT = 50;

/** For `mostFavorited`. */
export function readTop(context: CallContext, top: Top): Promise<Winner[]> {
  return connect(context, 'read', (on) => {
    const query = hasIndex(top) ? findQuery(on.manager, top.model, top.relations) : undefined;
    // A limit on the entity's query counts rows, so each entity must have only one.
    return query && !mayRepeatEntity(query) ? readFromIndex(on, top, query) : readSorted(on, top);
  });
}

function hasIndex(top: Top): boolean {
  const wanted = weightsKey(weightsOf(top.scope));
  return canUseCache(top) && top.model.table.rankBy.some((weights) => weightsKey(weights) === wanted);
}

/** The entity's own query walks the index. A second look-up would add a quarter to the time of an unprepared list. */
async function readFromIndex(on: Connected, top: Top, query: Builder): Promise<Winner[]> {
  const { model, scope, limit, where } = top;
  const e = quoteName(query.alias);
  const key = `(${e}.${model.table.key})`;
  const { text: score, parameters } = fragment((bind) => cachedScore(weightsOf(scope), bind.constant, e));
  query
    .addSelect(`CAST(${key} AS text)`, 'entityId')
    .addSelect(`CAST(${score} AS text)`, 'score')
    .andWhere(`${score} > 0`, parameters)
    .orderBy({ [score]: 'DESC', [key]: 'ASC' })
    .limit(limit);
  if (where)
    keepWithin(
      query,
      fragment((bind) => meets(where, key, bind)),
    );

  let rows: WinnerRow[] = [];
  const entities = await loadThrough(query, model, async (statement) => {
    // Whether to walk the index or to start from the rows that meet a `where` depends on its values.
    const prepare = limit <= MAX_PREPARED_LIMIT && !where;
    rows = takeRows(
      await runOn<WinnerRow>(on, { ...statement, prepare, hasManyForms: true, entityQueryAt: 0 }),
    );
    return rows;
  });
  return winnersIn(rows, (id) => entities.get(id));
}

/** A query of ours finds the winners, and only their entities are loaded. */
async function readSorted(on: Connected, top: Top, fewest = canUseCache(top) ? 1 : 2): Promise<Winner[]> {
  const { model, relations, where, limit } = top;
  const select = (bind: Bind): string => selectWinners(on.store.names, top, fewest, bind);
  const query = { select, prepare: false, where, main: model, relations, otherColumns: ['score'] };
  const { rows, entityOf } = await readWithEntities<WinnerRow>(on, query);
  const winners = winnersIn(rows, (id) => entityOf({ model, id }));
  // Most rows that have a favorite have only one. Sorting those is much of a count's work, and they are seldom needed.
  return fewest > 1 && winners.length < limit ? readSorted(on, top, 1) : winners;
}

function winnersIn(rows: readonly WinnerRow[], entityOf: (id: string) => object | undefined): Winner[] {
  return rows.flatMap(({ entityId: id, score }) => {
    const entity = id !== null && entityOf(id);
    return entity ? [{ entity, count: Number(score) }] : [];
  });
}

/** Ranks by the counters, or else counts the rows that have at least `fewest` favorites. */
function selectWinners(names: SchemaNames, top: Top, fewest: number, bind: Bind): string {
  const { model, scope, limit, where } = top;
  const { path, key } = model.table;
  const score = canUseCache(top) ? cachedScore(weightsOf(scope), bind, 'e') : 'c.score';
  const scored = canUseCache(top)
    ? `${path} e WHERE ${score} > 0`
    : `(${selectScores(names, top, fewest, bind)}) c JOIN ${path} e ON e.${key} = c.id`;
  return `SELECT e.${key}::text COLLATE "C" AS "entityId", (${score})::text AS score
FROM ${[scored, ...entityTests({ model, where }, 'e', bind)].join(' AND ')}
ORDER BY ${score} DESC, e.${key} LIMIT ${bind(limit)}`;
}

/**
 * The counts are sorted before the join, so PostgreSQL looks up one entity after another, and stops when enough have
 * passed. `OFFSET 0` keeps the cast after the `WHERE`, which removes the ids of other types.
 */
function selectScores(names: SchemaNames, top: Top, fewest: number, bind: Bind): string {
  return `SELECT ${toKey('f.favoritable_id', top.model.table)} AS id, count(*) AS score
  FROM ${names.table} f WHERE ${isCounted(top, [top.scope])('f', bind)}
  GROUP BY f.favoritable_id HAVING count(*) >= ${fewest}
  ORDER BY score DESC, id OFFSET 0`;
}

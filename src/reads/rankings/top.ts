import { connect, type Connected } from '../../connections/run';
import type { CallContext, EntityTable, SchemaNames } from '../../model/store';
import { weightsKey, weightsOf } from '../../model/weights';
import type { Relations } from '../../orm/entities';
import { toKey } from '../../sql/columns';
import { entityTests } from '../../sql/entity-rows';
import { cachedScore } from '../../sql/score';
import type { Bind } from '../../sql/statement';
import { readWithEntities, type RowQuery } from '../with-entities';
import { type Candidates, canUseCache, isCounted } from './scoring';

/** What `mostFavorited` is asked for. */
export interface Top extends Candidates {
  scope: string;
  limit: number;
  relations: Relations;
}

interface Winner {
  entity: object;
  count: number;
}

interface WinnerRow {
  entity_id: string;
  score: string;
}

/** The longest top list that is read by a prepared statement. */
const MAX_PREPARED_LIMIT = 100;

/** For `mostFavorited`. */
export function readTop(context: CallContext, top: Top): Promise<Winner[]> {
  return connect(context, 'read', async (on) => {
    if (canUseCache(top)) return readWinners(on, top, cachedTop(top));
    // Most rows that have a favorite have only one, and sorting them is much of the work. They are seldom needed.
    const withSeveral = await readWinners(on, top, countedTop(on.store.names, top, 2));
    if (withSeveral.length === top.limit) return withSeveral;
    return readWinners(on, top, countedTop(on.store.names, top, 1));
  });
}

async function readWinners(on: Connected, top: Top, query: RowQuery<WinnerRow>): Promise<Winner[]> {
  const { model, relations } = top;
  const { rows, entityOf } = await readWithEntities(on, { ...query, main: model, relations });
  return rows.flatMap(({ entity_id: id, score }) => {
    const entity = entityOf({ model, id });
    return entity ? [{ entity, count: Number(score) }] : [];
  });
}

/**
 * Reads the scores from the counter column. With an index that is so quick that planning matters, so the statement is
 * prepared. Its one plan then needs the scope as a literal, and must not depend on the limit. A subquery hides the
 * limit from the planner, and a fixed one inside says that only a few rows will be read.
 */
function cachedTop({ model, scope, limit }: Top): RowQuery<WinnerRow> {
  const { path, key } = model.table;
  const prepare = hasIndex(model.table, scope) && limit <= MAX_PREPARED_LIMIT;
  const select = (bind: Bind): string => {
    const score = cachedScore(weightsOf(scope), prepare ? bind.constant : bind, 'e');
    return `SELECT id::text COLLATE "C" AS entity_id, score::text FROM (
  SELECT e.${key} AS id, ${score} AS score FROM ${path} e
  WHERE ${[`${score} > 0`, ...entityTests({ model }, 'e', bind)].join(' AND ')}
  ORDER BY score DESC, e.${key} LIMIT ${prepare ? MAX_PREPARED_LIMIT : bind(limit)}
) best LIMIT (SELECT ${bind(limit)}::bigint)`;
  };
  return { select, prepare };
}

function hasIndex({ rankBy }: EntityTable, scope: string): boolean {
  return rankBy.some((weights) => weightsKey(weights) === weightsKey(weightsOf(scope)));
}

/**
 * Counts the favorites, and ranks the rows that have at least `fewest`. The counts are sorted before the join, so
 * PostgreSQL looks up one entity after another, and stops when enough have passed. `OFFSET 0` keeps the cast after the
 * `WHERE`, which removes the ids of other types.
 */
function countedTop(names: SchemaNames, top: Top, fewest: number): RowQuery<WinnerRow> {
  const { model, scope, limit } = top;
  const { path, key } = model.table;
  const select = (bind: Bind): string => `SELECT e.${key}::text COLLATE "C" AS entity_id, c.score::text FROM (
  SELECT ${toKey('f.favoritable_id', model.table)} AS id, count(*) AS score
  FROM ${names.table} f WHERE ${isCounted(top, [scope])('f', bind)}
  GROUP BY f.favoritable_id HAVING count(*) >= ${fewest}
  ORDER BY score DESC, id OFFSET 0
) c
JOIN ${path} e ON ${[`e.${key} = c.id`, ...entityTests({ model }, 'e', bind)].join(' AND ')}
ORDER BY c.score DESC, e.${key} LIMIT ${bind(limit)}`;
  return { select, prepare: false };
}

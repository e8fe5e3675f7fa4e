import { type Connected, run, runOnForAnswers } from '../../connections/run';
import type { Side } from '../../model/side';
import type { CallContext, SchemaNames } from '../../model/store';
import {
  detailJson,
  type DetailOnWire,
  type FavoriteDetail,
  type FavoriteKey,
  readDetail,
} from '../../sql/columns';
import type { Condition } from '../../sql/conditions';
import { type EntityFilter, joinEntities } from '../../sql/entity-rows';
import { type Bind, type Statement, statement } from '../../sql/statement';
import { type Position, type Slice, sliceClauses } from './source';

/** Which favorites a statement reads. */
export interface Selection {
  /** The condition of each part of the list. One statement reads them all. */
  parts: readonly Condition[];
  /** A favorite whose entity on `side` does not pass its filter is left out. */
  side: Side;
  entities: readonly EntityFilter[];
}

export interface ListRow {
  /** Its index in `Selection.parts`. */
  part: number;
  position: Position;
  key: FavoriteKey;
  detail: FavoriteDetail;
}

/** A slice of each part. */
export async function selectFavorites(on: Connected, selection: Selection, slice: Slice): Promise<ListRow[]> {
  const select = unionOfParts(
    on.store.names,
    selection,
    (part, fromWhere, bind) => `SELECT json_build_array(${part}, f.favoritor_type, f.favoritor_id,
    f.favoritable_type, f.favoritable_id, f.scope, ${detailJson('f')})::text AS answer
  ${fromWhere}${sliceClauses('f.created_at', 'f.id', slice, bind)}`,
  );
  return (await runOnForAnswers<ListRowOnWire>(on, select)).map(readListRow);
}

type ListRowOnWire = [number, string, string, string, string, string, DetailOnWire];

function readListRow(row: ListRowOnWire): ListRow {
  const [part, favoritorType, favoritorId, favoritableType, favoritableId, scope, detailOnWire] = row;
  const key = { favoritorType, favoritorId, favoritableType, favoritableId, scope };
  const detail = readDetail(detailOnWire);
  return { part, position: { at: detail.createdAt, tiebreak: detail.id }, key, detail };
}

/** The number of favorites in each part. */
export async function countFavorites(context: CallContext, selection: Selection): Promise<number[]> {
  const counts = selection.parts.map(() => 0);
  if (counts.length === 0) return counts;
  const select = unionOfParts(
    context.store.names,
    selection,
    (part, fromWhere) => `SELECT ${part} AS part, count(*)::text AS count ${fromWhere}`,
  );
  for (const { part, count } of await run<{ part: number; count: string }>(context, 'read', select))
    counts[part] = Number(count);
  return counts;
}

/** Joins a `select` for each part with `UNION ALL`. `fromWhere` gives that part's favorites the alias `f`. */
function unionOfParts(
  { table }: SchemaNames,
  { parts, side, entities }: Selection,
  select: (part: number, fromWhere: string, bind: Bind) => string,
): Statement {
  return statement((bind) => {
    const { joins, test } = joinEntities('f', side, entities, bind);
    // Citus cannot run a condition's subquery in a query that joins an entity's table, so the first form keeps the
    // two apart. The second spares Citus copying the entity's table to a worker. PostgreSQL plans both alike.
    const fromWhere = (condition: Condition): string =>
      condition.hasSubquery
        ? `FROM (SELECT * FROM ${table} f WHERE ${condition('f', bind)}) f${joins} WHERE ${test}`
        : `FROM ${table} f${joins} WHERE ${condition('f', bind)} AND ${test}`;
    return parts
      .map((condition, part) => `(${select(part, fromWhere(condition), bind)})`)
      .join('\nUNION ALL ');
  });
}

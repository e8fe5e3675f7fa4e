import type { Side } from '../../model/side';
import type { SchemaNames } from '../../model/store';
import { detailJson, type DetailOnWire, type KeyOnWire, keyColumns } from '../../sql/columns';
import type { Condition } from '../../sql/conditions';
import { type EntityFilter, joinEntities } from '../../sql/entity-rows';
import { type Bind, type Statement, statement } from '../../sql/statement';

export type Order = 'oldest' | 'newest';

/** A place in a list: a time to the microsecond, and what breaks ties. */
export type Position = readonly [at: string, tiebreak: string];

/** A stretch of a list. */
export interface Slice {
  order: Order;
  after?: Position;
  limit?: number;
}

export interface Selection {
  /** One list for each condition: a call with `scopes` reads them all at once. */
  parts: readonly Condition[];
  /** The side that `entities` filter. */
  side: Side;
  entities: readonly EntityFilter[];
}

export type ListAnswer = [part: number, ...key: KeyOnWire, detail: DetailOnWire];

/** The end of a query's `WHERE` and what follows, which start it after a position: no row is read to be skipped. */
export function sliceClauses(
  at: string,
  tiebreak: string,
  { order, after, limit }: Slice,
  bind: Bind,
): string {
  const [beyond, direction] = order === 'oldest' ? ['>', 'ASC'] : ['<', 'DESC'];
  const start = after
    ? ` AND (${at}, ${tiebreak}) ${beyond} (${bind(after[0])}::timestamptz, ${bind(after[1])})`
    : '';
  const end = limit === undefined ? '' : ` LIMIT ${bind(limit)}`;
  return `${start} ORDER BY ${at} ${direction}, ${tiebreak} ${direction}${end}`;
}

function eachPart(
  { table }: SchemaNames,
  { parts, side, entities }: Selection,
  select: (part: number, source: string, bind: Bind) => string,
): Statement {
  return statement((bind) => {
    const { joins, test } = joinEntities('f', side, entities, bind);
    // PostgreSQL plans both forms alike. With the second, Citus need not copy the entities' table to a worker.
    const source = (condition: Condition): string =>
      condition.hasSubquery
        ? `(SELECT * FROM ${table} f WHERE ${condition('f', bind)}) f${joins} WHERE ${test}`
        : `${table} f${joins} WHERE ${condition('f', bind)} AND ${test}`;
    return parts.map((condition, part) => `(${select(part, source(condition), bind)})`).join('\nUNION ALL ');
  });
}

/** Gives rows of one column, `answer`: a `ListAnswer` as JSON. */
export function selectFavorites(names: SchemaNames, selection: Selection, slice: Slice): Statement {
  return eachPart(
    names,
    selection,
    (
      part,
      source,
      bind,
    ) => `SELECT json_build_array(${part}, ${keyColumns('f')}, ${detailJson('f')})::text AS answer
  FROM ${source}${sliceClauses('f.created_at', 'f.id', slice, bind)}`,
  );
}

export function countFavorites(names: SchemaNames, selection: Selection): Statement {
  return eachPart(
    names,
    selection,
    (part, source) => `SELECT ${part} AS part, count(*)::text AS count FROM ${source}`,
  );
}

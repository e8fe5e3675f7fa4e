import type { Side } from '../../model/side';
import type { EntityModel, SchemaNames, Store } from '../../model/store';
import { detailJson, type DetailOnWire, keyColumns, type KeyOnWire } from '../../sql/columns';
import { allOf, type Condition } from '../../sql/conditions';
import { type EntityFilter, joinEntities } from '../../sql/entity-rows';
import type { Bind } from '../../sql/statement';
import type { AcrossScopes, ListPlan } from './plans';
import { afterPosition, inOrder, limitOf, type Position, type Slice } from './source';

/** Which favorites a statement reads. */
export interface Selection extends Pick<ListPlan, 'parts' | 'reach' | 'side'> {
  /** A favorite whose entity on `side` does not pass its filter is left out. */
  entities: readonly EntityFilter[];
  /** Only favorites that meet this, in every part. */
  narrowing: Condition;
}

/** What a list reads of each favorite `f`, beside its position. */
export interface Fields {
  json: string;
  /** The class whose entities the statement loads too. */
  main?: EntityModel;
}

export const WHOLE_FAVORITE = `json_build_array(json_build_array(${keyColumns('f')}), ${detailJson('f')})`;
export type WholeFavoriteOnWire = [KeyOnWire, DetailOnWire];

export function entityOn(side: Side): string {
  return `json_build_array(f.${side}_type, f.${side}_id)`;
}
export type EntityOnWire = [type: string, id: string];

export interface ListRow<OnWire> {
  /** Its index in `Selection.parts`. */
  part: number;
  position: Position;
  /** Null for a row that is not in the list, and only says how far the statement has looked. */
  fields: OnWire | null;
  /** Whether the statement stopped looking at this row, though the page may not be full. */
  endsWindow: boolean;
}

export type ListRowOnWire<OnWire> = [number, string, string, OnWire | null, boolean];

export function readListRow<OnWire>([
  part,
  at,
  tiebreak,
  fields,
  endsWindow,
]: ListRowOnWire<OnWire>): ListRow<OnWire> {
  return { part, position: { at, tiebreak }, fields, endsWindow };
}

/** Whether one plan suits the statement of `selectSlice` for any owner, so that it can be prepared. */
export function hasOnePlan(store: Store, selection: Selection, slice: Slice): boolean {
  return selection.reach === 'oneScope' || mergesScopes(store, selection, slice) !== undefined;
}

function mergesScopes(
  { isOnCitus }: Store,
  { reach }: Selection,
  { limit }: Slice,
): AcrossScopes | undefined {
  return typeof reach === 'object' && limit !== undefined && !isOnCitus ? reach : undefined;
}

/** A slice of each part. */
export function selectSlice(
  store: Store,
  selection: Selection,
  fields: Fields,
  slice: Slice,
  bind: Bind,
): string {
  const { names, isOnCitus } = store;
  const acrossScopes = mergesScopes(store, selection, slice);
  if (acrossScopes) return selectAcrossScopes(names, selection, acrossScopes, fields, slice, bind);

  const rowsThat = (condition: Condition): string =>
    selection.reach === 'oneScope' && !isOnCitus
      ? alongIndex(names, selection, condition, slice, bind)
      : plainly(names, selection, condition, bind);
  return unionOfParts(
    selection,
    (condition, part) => `SELECT ${answer(part, fields.json, 'false')}${entityId(selection, fields, 'true')}
  FROM ${rowsThat(allOf([condition, isAfter(slice)]))}
  ${byPosition(slice)}${limitOf(slice, bind)}`,
  );
}

/**
 * A page of an owner's favorites in all scopes. The owner's index has them in order within each scope. So this finds
 * the scopes, takes the first rows of each, and merges those into a window. Only then does it drop the rows of entities
 * that the list names elsewhere, since a whole scope may consist of such rows.
 */
function selectAcrossScopes(
  names: SchemaNames,
  selection: Selection,
  { ofOwner, among, isListed }: AcrossScopes,
  fields: Fields,
  slice: Slice,
  bind: Bind,
): string {
  const limit = `${bind(slice.limit)}::bigint`;
  const windowSize = `2 * ${limit}`;
  const firstScope = (condition: string): string =>
    `(SELECT f.scope FROM ${names.table} f WHERE ${ofOwner('f', bind)}${condition} ORDER BY f.scope LIMIT 1)`;
  const inScope: Condition = (f) => `${f}.scope = s.scope`;
  const candidates = allOf([ofOwner, inScope, among, selection.narrowing, isAfter(slice)]);

  return `SELECT ${answer(0, `CASE WHEN f.is_listed THEN ${fields.json} END`, 'f.ends_window')}${entityId(selection, fields, 'f.is_listed')}
FROM (
  SELECT f.*, ${isListed('f', bind)} AS is_listed, row_number() OVER (${byPosition(slice)}) = ${windowSize} AS ends_window
  FROM (
    SELECT f.* FROM unnest(ARRAY(
        WITH RECURSIVE favoritor_scopes (scope) AS (
          SELECT ${firstScope('')}
          UNION ALL SELECT ${firstScope(' AND f.scope > s.scope')} FROM favoritor_scopes s WHERE s.scope IS NOT NULL)
        SELECT scope FROM favoritor_scopes WHERE scope IS NOT NULL)) s (scope),
      LATERAL (SELECT f.* FROM ${alongIndex(names, selection, candidates, slice, bind)}
        ${byPosition(slice)} LIMIT ${windowSize}) f
    ${byPosition(slice)} LIMIT ${windowSize}) f) f
WHERE f.is_listed OR f.ends_window ${byPosition(slice)} LIMIT ${limit}`;
}

export type CountOnWire = [part: number, count: number];

/** The number of favorites in each part. */
export function selectCounts(names: SchemaNames, selection: Selection, bind: Bind): string {
  return unionOfParts(
    selection,
    (condition, part) => `SELECT json_build_array(${part}, count(*))::text AS answer
  FROM ${plainly(names, selection, condition, bind)}`,
  );
}

function unionOfParts(
  { parts, narrowing }: Selection,
  select: (condition: Condition, part: number) => string,
): string {
  return parts
    .map((condition, part) => `(${select(allOf([condition, narrowing]), part)})`)
    .join('\nUNION ALL ');
}

// Two ways to say which favorites are meant, to follow `FROM`. Both give them the alias `f`.

/** Leaves it to the planner how to find them. */
function plainly(
  { table }: SchemaNames,
  { side, entities }: Selection,
  condition: Condition,
  bind: Bind,
): string {
  const { joins, test } = joinEntities('f', side, entities, bind);
  // Citus cannot run a condition's subquery in a query that joins an entity's table, so the first form keeps the
  // two apart. The second spares Citus copying the entity's table to a worker. PostgreSQL plans both alike.
  return condition.hasSubquery
    ? `(SELECT * FROM ${table} f WHERE ${condition('f', bind)}) f${joins} WHERE ${test}`
    : `${table} f${joins} WHERE ${condition('f', bind)} AND ${test}`;
}

/**
 * Reads them in order from the owner's index, and only as far as they are needed. A plan that is made for any owner
 * goes by the average one, and might read and sort all of a busy owner's favorites. The inner `LIMIT` limits nothing,
 * but the planner cannot see that, and picks the plan that gives the first rows soonest.
 */
function alongIndex(
  { table }: SchemaNames,
  { side, entities }: Selection,
  condition: Condition,
  slice: Slice,
  bind: Bind,
): string {
  const { joins, test } = joinEntities('f', side, entities, bind);
  return `(SELECT * FROM ${table} f WHERE ${condition('f', bind)} ${byPosition(slice)} LIMIT (SELECT NULL::bigint)) f${joins}
  WHERE ${test}`;
}

function isAfter(slice: Slice): Condition {
  return (f, bind) => afterPosition(`${f}.created_at`, `${f}.id`, 'bigint', slice, bind);
}

function byPosition(slice: Slice): string {
  return inOrder('f.created_at', 'f.id', slice);
}

function answer(part: number, json: string, endsWindow: string): string {
  return `json_build_array(${part}, f.created_at, f.id::text, ${json}, ${endsWindow})::text AS answer`;
}

function entityId({ side }: Selection, { main }: Fields, isListed: string): string {
  return main ? `, CASE WHEN ${isListed} THEN f.${side}_id END AS entity_id` : '';
}

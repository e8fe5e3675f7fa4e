import { opposite } from '../../model/side';
import type { Store } from '../../model/store';
import { asKey } from '../../sql/columns';
import { allOf, type Condition, prefersIndexBy } from '../../sql/conditions';
import { type EntityFilter, joinEntities } from '../../sql/entity-rows';
import { eachOf, isLinked, type Links, selectCommon, selectPair } from '../../sql/links';
import type { Bind } from '../../sql/statement';
import { meets, meetsOneByOne, type Where } from '../../sql/where';
import type { NamesEntity } from '../with-entities';
import type { AcrossScopes, ListPlan } from './plans';
import { afterPosition, inOrder, limitClause, type Position, type Slice } from './source';

/**
 * Which favorites a statement reads: those of the plan that meet `narrowing`, and whose entities pass their filters and
 * meet `where`. That is about the plan's one class.
 */
export interface Selection {
  plan: ListPlan;
  narrowing: Condition;
  entities: readonly EntityFilter[];
  where?: Where;
  /** The links that the caller's `where` required of the key, and whether they are so few that it pays to start from them. */
  linked?: { links: readonly Links[]; areFew: boolean };
}

/** The selection's `narrowing` and its `where` as one condition. `test` writes the second. */
export function narrowingOf({ plan, narrowing, where }: Selection, test: typeof meets): Condition {
  const { side, only } = plan;
  if (!where || !only) return narrowing;
  const isMet: Condition = (f, bind) =>
    test(where, asKey(f, side, only.table, bind.constant(only.table.type)), bind);
  isMet.hasSubquery = true;
  return allOf([narrowing, isMet]);
}

/** What every list reads of a favorite. */
export interface ListRow extends NamesEntity {
  /** Its time as a JSON string, which has one form whatever the session's `DateStyle`, and then its id. */
  position: string;
  /** Its index among the parts, if there are several. */
  part?: string;
  /** Set on the last row of a window: whether that row is in the list. */
  is_last_listed?: 'true' | 'false' | null;
}

const POSITION = 'to_json(f.created_at)::text || f.id::text AS position';

export function positionOf({ position }: ListRow): Position {
  const endOfTime = position.lastIndexOf('"');
  return { at: position.slice(1, endOfTime), tiebreak: position.slice(endOfTime + 1) };
}

/** Which of the columns of a `ListRow` the statement has. */
export function listColumns({ shape, parts }: SliceRequest): string[] {
  const columns = ['position'];
  if (parts.length > 1) columns.push('part');
  if (shape !== 'plain' && shape !== 'alongIndex') columns.push('is_last_listed');
  return columns;
}

/** All that the statement of one read needs to know. */
export interface SliceRequest {
  store: Store;
  selection: Selection;
  shape: Shape;
  /** The plan's parts, or the one that is read on in. */
  parts: readonly Condition[];
  /** The columns that the list needs of a favorite `f`. `id` is the SQL of its listed entity's id. */
  columns: (id: string) => string;
  slice: Slice;
  /** Whether an earlier statement left the page short. */
  isReadingOn: boolean;
}

/**
 * How the statement finds the favorites. All but `plain` have one plan for any owner, and so can be prepared.
 * - `plain` leaves it to the planner.
 * - `alongIndex` walks the owner's index until the page is full.
 * - `window` walks it only so far, since the class that is listed may be rare there.
 * - `AcrossScopes` merges the owner's scopes into a window.
 */
export type Shape = 'plain' | 'alongIndex' | 'window' | AcrossScopes;

/** A window holds so many favorites for each item of the page. One that merges scopes is read whole, and the other only as needed. */
const WINDOW_PER_ITEM = { merged: 2, walked: 20 };

/** A slice of each part. */
export function selectSlice(request: SliceRequest, bind: Bind): string {
  const selects = request.parts.map((part) => selectPart(request, part, bind));
  if (selects.length === 1) return selects.join();
  return selects
    .map((select, n) => `SELECT '${n}'::text AS part, * FROM (${select}) part`)
    .join('\nUNION ALL ');
}

function selectPart(request: SliceRequest, part: Condition, bind: Bind): string {
  const { store, selection, shape, columns, slice } = request;
  const { plan, entities } = selection;
  const inSlice = allOf([part, isAfter(slice)]);
  const id = `f.${plan.side}_id`;
  const inPage = `${byPosition(slice)}${limitClause(slice, bind)}`;
  if (shape === 'plain')
    return `SELECT ${POSITION}, ${columns(id)} FROM ${plainly(store, selection, inSlice, bind)} ${inPage}`;

  const narrowing = narrowingOf(selection, meetsOneByOne);
  const { joins, test } = joinEntities('f', plan.side, entities, bind);
  if (shape === 'alongIndex') {
    const favorites = alongIndex(request, allOf([inSlice, narrowing]), NO_LIMIT, bind);
    return `SELECT ${POSITION}, ${columns(id)} FROM ${favorites} f${joins} WHERE ${test} ${inPage}`;
  }

  // The window's last row is given even if it is not listed. If the page is short, the list reads on from there.
  const size = `${shape === 'window' ? WINDOW_PER_ITEM.walked : WINDOW_PER_ITEM.merged} * ${bind(slice.limit)}::bigint`;
  const window =
    shape === 'window' ? alongIndex(request, inSlice, size, bind) : mergeScopes(request, shape, size, bind);
  const passes = shape === 'window' ? narrowing : allOf([narrowing, unlessInOnlyScope(shape.isListed)]);
  // The new columns have prefixed names, since the application may have added columns to the table.
  const isListed = `(f.favoritor_passes AND ${test})`;
  return `SELECT ${POSITION}, ${columns(`CASE WHEN ${isListed} THEN ${id} END`)},
  CASE WHEN f.favoritor_is_last THEN ${isListed}::text END AS is_last_listed
FROM (
  SELECT f.*, ${passes('f', bind)} AS favoritor_passes,
    row_number() OVER (${byPosition(slice)}) = ${size} AS favoritor_is_last
  FROM ${window} f) f${joins}
WHERE ${isListed} OR f.favoritor_is_last ${inPage}`;
}

/** If the owner has only one scope, no pair has a second row, and the look-up for one can be saved. */
function unlessInOnlyScope(isListed: Condition): Condition {
  return (f, bind) => `(${f}.favoritor_scopes = 1 OR ${isListed(f, bind)})`;
}

const NO_LIMIT = 'NULL::bigint';

/**
 * A subquery that reads favorites in order from the owner's index, and only as far as they are needed. A plan for any
 * owner goes by the average one, and might read and sort all of a busy owner's favorites. But with a `LIMIT` whose value
 * the planner cannot see, even one that limits nothing, it picks the plan that gives the first rows soonest.
 */
function alongIndex(request: SliceRequest, condition: Condition, limit: string, bind: Bind): string {
  const { store, selection, slice, isReadingOn } = request;
  // After a short page the class may be rare, and then the primary key is the better way to it.
  const steered = isReadingOn ? condition : viaOwnersIndex(selection.plan, condition);
  return `(SELECT * FROM ${store.names.table} f WHERE ${steered('f', bind)} ${byPosition(slice)} LIMIT (SELECT ${limit}))`;
}

function viaOwnersIndex({ ownerSide }: ListPlan, condition: Condition): Condition {
  return ownerSide ? allOf([condition, prefersIndexBy(ownerSide)]) : condition;
}

/**
 * A subquery of the owner's first `size` favorites in any scope, each with the number of its scopes. The owner's index has
 * them in order within each scope, so this steps from one scope to the next and merges their first rows.
 *
 * It keeps the rows of entities that the list names elsewhere, since a whole scope may consist of those. At first it
 * keeps those of other classes too, for the same reason.
 */
function mergeScopes(
  request: SliceRequest,
  { ofOwner, among }: AcrossScopes,
  size: string,
  bind: Bind,
): string {
  const { store, selection, slice, isReadingOn } = request;
  const owners = `${store.names.table} f WHERE ${viaOwnersIndex(selection.plan, ofOwner)('f', bind)}`;
  const inScope: Condition = (f) => `${f}.scope = s.scope`;
  const inSlice = allOf([
    ofOwner,
    inScope,
    among,
    isAfter(slice),
    ...(isReadingOn ? [selection.narrowing] : []),
  ]);
  return `(SELECT f.*, cardinality(owner.scopes) AS favoritor_scopes
  FROM (SELECT ARRAY(
    WITH RECURSIVE favoritor_scopes (scope) AS (
      (SELECT f.scope FROM ${owners} ORDER BY f.scope LIMIT 1)
      UNION ALL SELECT next.scope FROM favoritor_scopes s,
        LATERAL (SELECT f.scope FROM ${owners} AND f.scope > s.scope ORDER BY f.scope LIMIT 1) next)
    SELECT scope FROM favoritor_scopes) OFFSET 0) owner (scopes),
    unnest(owner.scopes) s (scope), LATERAL ${alongIndex(request, inSlice, size, bind)} f
  ${byPosition(slice)} LIMIT ${size})`;
}

export interface CountRow extends NamesEntity {
  part: string;
  count: string;
}

/** The number of favorites in each part. */
export function selectPartCounts(store: Store, selection: Selection, bind: Bind): string {
  const selects = selection.plan.parts.map(
    (part, n) =>
      `SELECT '${n}'::text AS part, count(*)::text AS count FROM ${plainly(store, selection, part, bind)}`,
  );
  return selects.join('\nUNION ALL ');
}

/** The SQL that follows `FROM` for the selected favorites that meet `part`, as `f`. */
function plainly(store: Store, selection: Selection, part: Condition, bind: Bind): string {
  const { names, isOnCitus } = store;
  const { plan, entities, linked } = selection;
  const { owner, side, only } = plan;
  // An owner with many favorites is taken to have many blocks too. Citus cannot look up one entity after another.
  const oneByOne = (linked?.areFew === true || plan.isOfBlocks === true) && !isOnCitus;
  const { joins, test } = joinEntities('f', side, entities, bind, { oneByOne });
  const conditions = [part, narrowingOf(selection, oneByOne ? meetsOneByOne : meets)];
  if (linked?.areFew && owner && only) {
    const pair = selectPair(names, { owner, side: opposite(side) }, only.table, 'linked.id', bind);
    return `${eachOf(selectCommon(store, linked.links, bind))} linked CROSS JOIN LATERAL ${pair} f${joins}
  WHERE ${allOf(conditions)('f', bind)} AND ${test}`;
  }
  const condition = allOf(linked ? [...conditions, isLinked(store, side, linked.links)] : conditions);
  // Citus cannot run a condition's subquery in a query that joins an entity's table, so the first form keeps the
  // two apart. The second spares Citus copying the entity's table to a worker. PostgreSQL plans both alike.
  return condition.hasSubquery
    ? `(SELECT * FROM ${names.table} f WHERE ${condition('f', bind)}) f${joins} WHERE ${test}`
    : `${names.table} f${joins} WHERE ${condition('f', bind)} AND ${test}`;
}

function isAfter(slice: Slice): Condition {
  return (f, bind) => afterPosition(`${f}.created_at`, `${f}.id`, 'bigint', slice, bind);
}

function byPosition(slice: Slice): string {
  return inOrder('f.created_at', 'f.id', slice);
}

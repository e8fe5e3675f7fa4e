import type { SchemaNames, Store } from '../../model/store';
import { allOf, type Condition } from '../../sql/conditions';
import { type EntityFilter, joinEntities } from '../../sql/entity-rows';
import type { Bind } from '../../sql/statement';
import type { NamesEntity } from '../with-entities';
import type { AcrossScopes, ListPlan } from './plans';
import { afterPosition, inOrder, limitOf, type Position, type Slice } from './source';

/** Which favorites a statement reads: those of the plan that meet `narrowing`, and whose entities pass their filters. */
export interface Selection {
  plan: ListPlan;
  narrowing: Condition;
  entities: readonly EntityFilter[];
}

/** What every list reads of a favorite. */
export interface ListRow extends NamesEntity {
  /** As JSON, which gives it the same form whatever the session's `DateStyle`. */
  at: string;
  tiebreak: string;
  /** Its index among the parts, if there are several. */
  part?: string;
  /** For a list in all scopes: whether the row is in the list, and whether the statement looked no further. */
  listed?: 'true' | 'false';
  ends_window?: 'true' | 'false';
}

const POSITION = 'to_json(f.created_at)::text AS at, f.id::text AS tiebreak';

export function positionOf({ at, tiebreak }: ListRow): Position {
  return { at: at.slice(1, -1), tiebreak };
}

/** Whether one plan suits the statement of `selectSlice` for any owner, so that it can be prepared. */
export function hasOnePlan(store: Store, { plan }: Selection, slice: Slice): boolean {
  return plan.reach === 'oneScope' || scopesToMerge(store, plan, slice) !== undefined;
}

function scopesToMerge(
  { isOnCitus }: Store,
  { reach }: ListPlan,
  { limit }: Slice,
): AcrossScopes | undefined {
  return typeof reach === 'object' && limit !== undefined && !isOnCitus ? reach : undefined;
}

/** A slice of each of `parts`, with the `columns` of each favorite `f`. */
export function selectSlice(
  store: Store,
  selection: Selection,
  parts: readonly Condition[],
  columns: string,
  slice: Slice,
  bind: Bind,
): string {
  const { names, isOnCitus } = store;
  const { plan, narrowing } = selection;
  const acrossScopes = scopesToMerge(store, plan, slice);
  if (acrossScopes) return selectAcrossScopes(names, selection, acrossScopes, columns, slice, bind);

  const selects = parts.map((part, n) => {
    const condition = allOf([part, narrowing, isAfter(slice)]);
    const favorites =
      plan.reach === 'oneScope' && !isOnCitus
        ? alongIndex(names, selection, condition, slice, bind)
        : plainly(names, selection, condition, bind);
    return `(SELECT ${POSITION}, ${columns}${parts.length > 1 ? `, '${n}'::text AS part` : ''}
  FROM ${favorites}
  ${byPosition(slice)}${limitOf(slice, bind)})`;
  });
  return selects.join('\nUNION ALL ');
}

/**
 * A page of an owner's favorites in all scopes. The owner's index has them in order within each scope. So this finds
 * the scopes, takes the first rows of each, and merges those into a window. Only then does it drop the rows of entities
 * that the list names elsewhere, since a whole scope may consist of such rows. If that leaves the page short, the
 * window's last row tells the list where to read on.
 */
function selectAcrossScopes(
  names: SchemaNames,
  selection: Selection,
  { ofOwner, among, isListed }: AcrossScopes,
  columns: string,
  slice: Slice,
  bind: Bind,
): string {
  const limit = `${bind(slice.limit)}::bigint`;
  const windowSize = `2 * ${limit}`;
  const owners = `${names.table} f WHERE ${ofOwner('f', bind)}`;
  const inScope: Condition = (f) => `${f}.scope = s.scope`;
  const candidates = allOf([ofOwner, inScope, among, selection.narrowing, isAfter(slice)]);

  return `SELECT ${POSITION}, ${columns}, f.is_listed::text AS listed, f.is_last::text AS ends_window
FROM (
  SELECT f.*, ${isListed('f', bind)} AS is_listed, row_number() OVER (${byPosition(slice)}) = ${windowSize} AS is_last
  FROM (
    SELECT f.* FROM unnest(ARRAY(
        WITH RECURSIVE favoritor_scopes (scope) AS (
          (SELECT f.scope FROM ${owners} ORDER BY f.scope LIMIT 1)
          UNION ALL SELECT next.scope FROM favoritor_scopes s,
            LATERAL (SELECT f.scope FROM ${owners} AND f.scope > s.scope ORDER BY f.scope LIMIT 1) next)
        SELECT scope FROM favoritor_scopes)) s (scope),
      LATERAL (SELECT f.* FROM ${alongIndex(names, selection, candidates, slice, bind)}
        ${byPosition(slice)} LIMIT ${windowSize}) f
    ${byPosition(slice)} LIMIT ${windowSize}) f) f
WHERE f.is_listed OR f.is_last ${byPosition(slice)} LIMIT ${limit}`;
}

export interface CountRow extends NamesEntity {
  part: string;
  count: string;
}

/** The number of favorites in each part. */
export function selectCounts(names: SchemaNames, selection: Selection, bind: Bind): string {
  const { plan, narrowing } = selection;
  const selects = plan.parts.map(
    (part, n) => `SELECT '${n}'::text AS part, count(*)::text AS count
  FROM ${plainly(names, selection, allOf([part, narrowing]), bind)}`,
  );
  return selects.join('\nUNION ALL ');
}

// Two ways to say which favorites are meant, to follow `FROM`. Both give them the alias `f`.

/** Leaves it to the planner how to find them. */
function plainly(
  { table }: SchemaNames,
  { plan, entities }: Selection,
  condition: Condition,
  bind: Bind,
): string {
  const { joins, test } = joinEntities('f', plan.side, entities, bind);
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
  { plan, entities }: Selection,
  condition: Condition,
  slice: Slice,
  bind: Bind,
): string {
  const { joins, test } = joinEntities('f', plan.side, entities, bind);
  return `(SELECT * FROM ${table} f WHERE ${condition('f', bind)} ${byPosition(slice)} LIMIT (SELECT NULL::bigint)) f${joins}
  WHERE ${test}`;
}

function isAfter(slice: Slice): Condition {
  return (f, bind) => afterPosition(`${f}.created_at`, `${f}.id`, 'bigint', slice, bind);
}

function byPosition(slice: Slice): string {
  return inOrder('f.created_at', 'f.id', slice);
}

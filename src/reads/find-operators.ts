import type { FindOperator } from 'typeorm';
import { opposite, type Side } from '../model/side';
import type { EntityModel, EntityTable, GivenRow, Store } from '../model/store';
import { builderOperator } from '../orm/builder-sql';
import { toKey } from '../sql/columns';
import { allOf, belongsTo, countsIn, ofTypes } from '../sql/conditions';
import { joinEntities, subclassFilters } from '../sql/entity-rows';
import type { Bind } from '../sql/statement';

/** The blocks, or else the unblocked favorites, that have `owner` on `side` and a `model` at their other end. */
export interface Links {
  owner: GivenRow;
  side: Side;
  model: EntityModel;
  scope: string;
  blocks: boolean;
}

/** For `FavoritedBy`, `HasFavorited`, `BlockedBy` and `HasBlocked`. It matches the keys at the links' other end. */
export function linkedTo(store: Store, { owner, side, model, scope, blocks }: Links): FindOperator<unknown> {
  const otherSide = opposite(side);
  const isLinked = allOf([
    belongsTo(side, owner),
    ofTypes(otherSide, [model.table.type]),
    countsIn(scope, blocks),
  ]);
  const subclass = subclassFilters(model);

  const selectIds = (bind: Bind): string => {
    const f = 'linked_favorite';
    const { joins, test } = joinEntities(f, otherSide, subclass, bind);
    return `SELECT ${toKey(`${f}.${otherSide}_id`, model.table)} FROM ${store.names.table} ${f}${joins}
    WHERE ${isLinked(f, bind)} AND ${test}`;
  };
  return builderOperator(store, selectIds, ({ column, columnName, subquery }) =>
    namesKey(columnName, model.table) ? keyAmong(column, subquery) : valueAmong(column, subquery, store),
  );
}

// Both conditions below mean `column IN (ids)`, and differ only in speed. The ids pass through an array because the
// planner takes any array for a short one. So it looks them up in the column's index rather than walk the table. And
// under `Not` or `Or` it puts them in a hash table, which it would not do for more than fit `work_mem`.
// `= ANY (array)` is a little quicker with an index, but without one it searches the whole array for each row.

/** Sorted ids let a query for the highest keys, which are often the newest rows, stop at the end of its page. */
function keyAmong(column: string, ids: string): string {
  return `${column} IN (SELECT DISTINCT unnest(ARRAY(${ids})) ORDER BY 1 DESC)`;
}

/**
 * For a page in another column's order, the planner may walk the table and search its "short" list for each row. So a
 * second test, which `coalesce` keeps a hash look-up, first removes the rows that do not match.
 *
 * The planner counts that hash table's cost once for each id, and would shun the index for it. A `LIMIT` that it cannot
 * see makes it count a tenth. Citus takes no such limit.
 */
function valueAmong(column: string, ids: string, { isOnCitus }: Store): string {
  const unlimited = isOnCitus ? '' : ' LIMIT (SELECT CAST(NULL AS bigint))';
  return `(${column} IN (SELECT unnest(ARRAY(${ids})))
    AND coalesce(${column} IN (SELECT unnest(ARRAY(${ids}${unlimited})))))`;
}

/** TypeORM names the column as `alias.property`, or in a write by its own name. One that is named like the key is taken for a key. */
function namesKey(column: string, { key, keyProperty }: EntityTable): boolean {
  return [key, keyProperty].some((name) => column === name || column.endsWith(`.${name}`));
}

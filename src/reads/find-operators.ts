import { And, type FindOperator } from 'typeorm';
import { isNonEmpty, type NonEmpty } from '../model/collections';
import type { EntityTable, Store } from '../model/store';
import { isRecord } from '../model/values';
import { builderOperator, mergeUnderAnd, requiredBy } from '../orm/operators';
import type { FindWhere } from '../orm/where';
import { inHashTable, type Links, selectCommonKeys } from '../sql/links';

/** What each operator of ours matches, by the function that writes its SQL. A copy of the operator has the same one. */
const matchedBy = new WeakMap<object, { store: Store; links: Links }>();

/** For `FavoritedBy`, `HasFavorited`, `BlockedBy` and `HasBlocked`. It matches the keys at the links' other end. */
export function linkedTo(store: Store, links: Links): FindOperator<unknown> {
  mergeUnderAnd(mergeOurs);
  const operator = linkedToAll(store, [links]);
  if (operator.getSql) matchedBy.set(operator.getSql, { store, links });
  return operator;
}

function linkedToAll(store: Store, all: NonEmpty<Links>): FindOperator<unknown> {
  const { table } = all[0].model;
  return builderOperator(
    store,
    (bind) => selectCommonKeys(store, all, bind),
    ({ column, columnName, subquery, isFilter }) => {
      if (isFilter) return inHashTable(column, subquery, store);
      return namesKey(columnName, table) ? keyAmong(column, subquery) : valueAmong(column, subquery, store);
    },
  );
}

/** A `Not` gives the `getSql` of what it negates, so the type must tell them apart. */
function matchOf({ type, getSql }: FindOperator<unknown>): { store: Store; links: Links } | undefined {
  return type === 'raw' && getSql ? matchedBy.get(getSql) : undefined;
}

/** Sorts operators into the links that ours have into a table, and all the others. */
function sortOut(
  operators: readonly FindOperator<unknown>[],
  table: EntityTable,
): { links: Links[]; others: FindOperator<unknown>[] } {
  const links: Links[] = [];
  const others: FindOperator<unknown>[] = [];
  for (const operator of operators) {
    const match = matchOf(operator);
    if (match?.links.model.table === table) links.push(match.links);
    else others.push(operator);
  }
  return { links, others };
}

/** Makes one operator of several that match rows of the same table. */
function mergeOurs(operators: FindOperator<unknown>[]): FindOperator<unknown>[] | undefined {
  const first = operators.map(matchOf).find((match) => match !== undefined);
  if (!first) return undefined;
  const { links, others } = sortOut(operators, first.links.model.table);
  return isNonEmpty(links) && links.length > 1 ? [linkedToAll(first.store, links), ...others] : undefined;
}

/** Takes out of a `where` the links that it requires of the key itself. A list can test those without the entity's row. */
export function splitWhere(
  where: FindWhere | undefined,
  table: EntityTable,
): { links: Links[]; rest?: FindWhere } {
  if (!isRecord(where)) return { links: [], rest: where };
  const { [table.keyProperty]: ofKey, ...rest } = where;
  const { links, others } = sortOut(requiredBy(ofKey), table);
  if (links.length === 0) return { links, rest: where };
  if (others.length > 0) rest[table.keyProperty] = And(...others);
  return { links, rest: Object.keys(rest).length > 0 ? rest : undefined };
}

// The conditions below all mean `column IN (ids)`, and differ only in speed. The ids pass through an array because the
// planner takes any array for a short one. So it looks them up in the column's index rather than walk the table. And
// under `Not` or `Or` it puts them in a hash table, which it would not do for more than fit `work_mem`.
// `= ANY (array)` is a little quicker with an index, but without one it searches the whole array for each row.

/** Sorted ids let a query for the highest keys, which are often the newest rows, stop at the end of its page. */
function keyAmong(column: string, ids: string): string {
  return `${column} IN (SELECT DISTINCT unnest(ARRAY(${ids})) ORDER BY 1 DESC)`;
}

/**
 * For a page in another column's order, the planner may walk the table and search its "short" list for each row. So a
 * second test first removes the rows that do not match.
 */
function valueAmong(column: string, ids: string, store: Store): string {
  return `(${column} IN (SELECT unnest(ARRAY(${ids}))) AND ${inHashTable(column, ids, store)})`;
}

/** TypeORM names the column as `alias.property`, or in a write by its own name. One that is named like the key is taken for a key. */
function namesKey(column: string, { key, keyProperty }: EntityTable): boolean {
  return [key, keyProperty].some((name) => column === name || column.endsWith(`.${name}`));
}

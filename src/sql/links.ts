// The entities that a find operator matches, as queries of their ids.

import type { NonEmpty } from '../model/collections';
import { opposite, type Side } from '../model/side';
import type { EntityModel, EntityTable, Row, SchemaNames, Store } from '../model/store';
import { byPrimaryKey, toKey } from './columns';
import { allOf, belongsTo, type Condition, countsIn, ofTypes } from './conditions';
import { joinEntities, subclassFilters } from './entity-rows';
import { asStored } from './spelling';
import type { Bind } from './statement';

/** The blocks, or else the unblocked favorites, that have `owner` on `side` and a `model` at their other end. */
export interface Links {
  owner: Row;
  side: Side;
  model: EntityModel;
  scope: string;
  blocks: boolean;
}

/** Up to so many ids, it pays to look each one up rather than to read all that they are compared with. */
const FEW = 5000;

/** A query of the stored `id` at the other end of each link. `from` may be a subquery of some favorites. */
function selectLinked(names: SchemaNames, links: Links, bind: Bind, from = names.table): string {
  return `SELECT ${linkedId(links)} AS "id" ${fromLinks(links, bind, from)}`;
}

const LINK = 'linked_favorite';

function linkedId({ side }: Links): string {
  return `${LINK}.${opposite(side)}_id`;
}

function fromLinks({ owner, side, model, scope, blocks }: Links, bind: Bind, from: string): string {
  const otherSide = opposite(side);
  const isLink = allOf([
    belongsTo(side, owner),
    ofTypes(otherSide, [model.table.type]),
    countsIn(scope, blocks),
  ]);
  const { joins, test } = joinEntities(LINK, otherSide, subclassFilters(model), bind);
  return `FROM ${from} ${LINK}${joins} WHERE ${isLink(LINK, bind)} AND ${test}`;
}

/** Like `selectCommon`, but it gives the entities' keys. */
export function selectCommonKeys(store: Store, all: NonEmpty<Links>, bind: Bind): string {
  const [first] = all;
  const { table } = first.model;
  // Planning one more subquery would add a tenth to the time of a short page.
  if (all.length === 1)
    return `SELECT ${toKey(linkedId(first), table)} ${fromLinks(first, bind, store.names.table)}`;
  return `SELECT ${toKey('"linked"."id"', table)} FROM (${selectCommon(store, all, bind)}) "linked"`;
}

/**
 * A query of each `id` that all of these link to. The planner would take each side for a handful, and compare each of
 * one with each of the other. So if one has few, those are looked up in the others, and otherwise each is read once.
 */
export function selectCommon({ names, isOnCitus }: Store, all: readonly Links[], bind: Bind): string {
  const intersection = all.map((links) => selectLinked(names, links, bind)).join(' INTERSECT ');
  // Citus cannot run a query on the favorites for each row of another.
  if (all.length === 1 || isOnCitus) return intersection;

  const cases = all.map((links) => {
    const ids = selectLinked(names, links, bind);
    const isInOthers = all
      .filter((other) => other !== links)
      .map((other) => {
        const pair = selectPair(names, other, other.model.table, '"few"."id"', bind);
        return `EXISTS (${selectLinked(names, other, bind, pair)})`;
      });
    return `WHEN ${hasFew(ids)} THEN ARRAY(SELECT "few"."id" FROM ${eachOf(ids)} "few" WHERE ${isInOthers.join(' AND ')})`;
  });
  return `SELECT unnest(CASE ${cases.join(' ')} ELSE ARRAY(${intersection}) END) AS "id"`;
}

/** Keeps a favorite whose entity on `side` all of these link to. */
export function isLinked(store: Store, side: Side, all: readonly Links[]): Condition {
  return (f, bind) => inHashTable(`${f}.${side}_id`, selectCommon(store, all, bind), store);
}

/** SQL for whether a query has few rows. It reads no more than that. */
export function hasFew(ids: string): string {
  return `(SELECT count(*) <= ${FEW} FROM (SELECT FROM (${ids}) "all" LIMIT ${FEW + 1}) "some")`;
}

/** A subquery of each distinct `id` of a query. It passes through an array, so the planner expects few and looks each up. */
export function eachOf(ids: string): string {
  return `(SELECT DISTINCT unnest(ARRAY(${ids})) AS "id")`;
}

/** A subquery of the rows between an owner and the entity of `table` with the stored `id`, found by the primary key. */
export function selectPair(
  names: SchemaNames,
  { owner, side }: Pick<Links, 'owner' | 'side'>,
  table: EntityTable,
  id: string,
  bind: Bind,
): string {
  const isEnd = (on: Side, { type }: EntityTable, storedId: string): string =>
    `"pair".${on}_type = ${byPrimaryKey(`CAST(${bind.constant(type)} AS text)`)} AND "pair".${on}_id = ${storedId}`;
  return `(SELECT * FROM ${names.table} "pair"
    WHERE ${isEnd(side, owner.table, asStored(bind(owner.id), owner.table))} AND ${isEnd(opposite(side), table, id)} OFFSET 0)`;
}

/**
 * SQL for `column IN (ids)`. `coalesce` keeps the planner from making a join of it. So the ids are read once, however many rows are tested.
 *
 * The planner may count the hash table's cost once for each row, and shun an index for it. A `LIMIT` that it cannot see
 * makes it count a tenth. Citus takes no such limit.
 */
export function inHashTable(column: string, ids: string, { isOnCitus }: Store): string {
  const unlimited = isOnCitus ? '' : ' LIMIT (SELECT CAST(NULL AS bigint))';
  return `coalesce(${column} IN (SELECT unnest(ARRAY(${ids}${unlimited}))))`;
}

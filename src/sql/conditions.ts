import { EVERY_SCOPE } from '../model/scope';
import type { Side } from '../model/side';
import type { Row, SchemaNames } from '../model/store';
import { byPrimaryKey } from './columns';
import { asStored } from './spelling';
import type { Bind } from './statement';

/** Writes a SQL condition on a row of the favorites table, which has the alias `f`. */
export interface Condition {
  (f: string, bind: Bind): string;
  /** Whether it reads other favorites. Citus can only do that in a query that joins no entity's table. */
  hasSubquery?: boolean;
}

export function allOf(conditions: readonly Condition[]): Condition {
  const all: Condition = (f, bind) => {
    let sql = 'true';
    for (const condition of conditions) sql = both(sql, condition(f, bind));
    return sql;
  };
  all.hasSubquery = conditions.some(({ hasSubquery }) => hasSubquery);
  return all;
}

function both(first: string, second: string): string {
  if (first === 'true') return second;
  return second === 'true' ? first : `${first} AND ${second}`;
}

export function belongsTo(side: Side, { table, id }: Row): Condition {
  return (f, bind) =>
    `${f}.${side}_type = ${bind.constant(table.type)} AND ${f}.${side}_id = ${asStored(bind(id), table)}`;
}

function isOneOf(column: string, values: readonly string[]): string {
  return values.length === 0 ? 'false' : `${column} IN (${values.join(', ')})`;
}

export function ofTypes(side: Side, types: readonly string[]): Condition {
  return (f, bind) => isOneOf(`${f}.${side}_type`, types.map(bind.constant));
}

export function inScopes(scopes: readonly string[]): Condition {
  return (f, bind) => isOneOf(`${f}.scope`, scopes.map(bind));
}

export function isBlocked(blocked: boolean): Condition {
  return (f) => `${blocked ? '' : 'NOT '}${f}.blocked`;
}

/**
 * True of every block, so the indexes of blocks test none of it. The second half never runs, but makes any other index
 * look dearer, and names a column that no index holds. After a vacuum the planner would otherwise scan only the index by
 * favoritable, and read all of a popular entity's favorites to find its few blocks.
 */
export const prefersBlockIndexes: Condition = (f) =>
  `(${f}.blocked OR to_tsvector('simple', ${f}.metadata) IS NOT NULL)`;

/** One entity's blocks, or else its unblocked favorites, that count in a scope or in `EVERY_SCOPE`. */
export function countsIn(scope: string, blocks: boolean): Condition {
  const isOfKind = blocks ? allOf([isBlocked(true), prefersBlockIndexes]) : isBlocked(false);
  if (scope === EVERY_SCOPE) return isOfKind;
  // A block of every scope also counts as a block of this one.
  return allOf([isOfKind, inScopes(blocks ? [scope, EVERY_SCOPE] : [scope])]);
}

export function madeSince(since: Date): Condition {
  return (f, bind) => `${f}.created_at >= CAST(${bind(since.toISOString())} AS timestamptz)`;
}

/**
 * The index on time alone is partial, on `id > 0`. That is true of every row, but PostgreSQL only uses the index for a
 * query that says so. Lists that have a better index leave this out. Otherwise the planner would now and then walk
 * through everyone's favorites by time, to find those of one popular entity.
 */
export const mayUseTimeIndex: Condition = (f) => `${f}.id > 0`;

/**
 * Always true. It lets PostgreSQL use the partial index by that side, which then tests none of it. The second half never
 * runs, but makes any other index look dearer. If most favoritors have one favorite, the planner would otherwise think
 * the primary key as good, and sort all of a busy one's favorites.
 */
export function prefersIndexBy(side: Side): (f: string) => string {
  return (f) => {
    const isInIndex = `${f}.${side}_type <> ''`;
    return `${isInIndex} AND (${isInIndex} OR to_tsvector('simple', ${f}.scope) IS NULL)`;
  };
}

/** Keeps a pair's earliest row among those that meet `among`. */
export function isEarliest({ table }: SchemaNames, among: Condition): Condition {
  // If the caller's builder has the same alias, TypeORM takes `earlier.id` for its property. Quotes prevent that.
  const e = '"earlier"';
  const earliest: Condition = (f, bind) => `NOT EXISTS (SELECT FROM ${table} ${e}
    WHERE ${e}.favoritor_type = ${byPrimaryKey(`${f}.favoritor_type`)} AND ${e}.favoritor_id = ${f}.favoritor_id
      AND ${e}.favoritable_type = ${byPrimaryKey(`${f}.favoritable_type`)} AND ${e}.favoritable_id = ${f}.favoritable_id
      AND (${e}.created_at, ${e}.id, ${e}.scope) < (${f}.created_at, ${f}.id, ${f}.scope) AND ${among(e, bind)})`;
  earliest.hasSubquery = true;
  return earliest;
}

/**
 * Keeps a favorite whose favoritable has itself made a favorite that meets `back`. It uses `IN` rather than `EXISTS`,
 * since those favorites are on other shards, where Citus cannot run a correlated subquery.
 */
export function isMutual({ table }: SchemaNames, back: Condition): Condition {
  const mutual: Condition = (f, bind) => `(${f}.favoritable_type, ${f}.favoritable_id) IN (
    SELECT back.favoritor_type, back.favoritor_id FROM ${table} back WHERE ${back('back', bind)})`;
  mutual.hasSubquery = true;
  return mutual;
}

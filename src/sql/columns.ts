import type { Side } from '../model/side';
import type { EntityTable } from '../model/store';

/**
 * Hides a type name from the planner, so that a look-up of one pair can only use the primary key. The other
 * indexes are partial, on conditions that take a visible type name to prove. Without this they tie with the
 * primary key, and a popular row's favorites would all be read to find one.
 */
export function byPrimaryKey(typeName: string): string {
  return `concat(${typeName})`;
}

/**
 * A stored id as a key of `table`. Text is passed through a type without a collation, so that the key's own
 * collation, and with it the key's index, decides the comparison rather than our "C".
 */
export function toKey(id: string, { keyType }: EntityTable): string {
  return `CAST(${keyType.family === 'text' ? `textin(textout(${id}))` : id} AS ${keyType.cast})`;
}

/** A favorite's id on one side as a key of `table`. The guard keeps other types' ids away from the cast. */
export function asKey(f: string, side: Side, table: EntityTable, typeName: string): string {
  return `CASE WHEN ${f}.${side}_type = ${typeName} THEN ${toKey(`${f}.${side}_id`, table)} END`;
}

/** A favorite's primary key. */
export interface FavoriteKey {
  favoritorType: string;
  favoritorId: string;
  favoritableType: string;
  favoritableId: string;
  scope: string;
}

/** A favorite's other columns. The times are text, which keeps their microseconds. */
export interface FavoriteDetail {
  id: string;
  blocked: boolean;
  metadata: Record<string, unknown> | null;
  createdAt: string;
  updatedAt: string;
}

// Rows come back as JSON text, which the application's own type parsers cannot alter, and as arrays, which are
// shorter than objects. The functions below are the only ones that know the order.

export type KeyOnWire = [string, string, string, string, string];

export function keyColumns(f: string): string {
  return `${f}.favoritor_type, ${f}.favoritor_id, ${f}.favoritable_type, ${f}.favoritable_id, ${f}.scope`;
}

export function readKey([
  favoritorType,
  favoritorId,
  favoritableType,
  favoritableId,
  scope,
]: KeyOnWire): FavoriteKey {
  return { favoritorType, favoritorId, favoritableType, favoritableId, scope };
}

export type DetailOnWire = [string, boolean, Record<string, unknown> | null, string, string];

export function detailJson(f: string): string {
  return `json_build_array(${f}.id::text, ${f}.blocked, ${f}.metadata, ${f}.created_at, ${f}.updated_at)`;
}

export function readDetail([id, blocked, metadata, createdAt, updatedAt]: DetailOnWire): FavoriteDetail {
  return { id, blocked, metadata, createdAt, updatedAt };
}

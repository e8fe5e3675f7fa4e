import type { Side } from '../model/side';
import type { EntityTable } from '../model/store';

/**
 * Makes a look-up of one pair use the primary key. The planner may think another index as good, and then read all of
 * a popular entity's favorites to find one. Those indexes are partial, on conditions such as `favoritor_type <> ''`.
 * Wrapped in a function, the type name no longer proves that condition, so they cannot be used.
 */
export function byPrimaryKey(typeName: string): string {
  return `concat(${typeName})`;
}

/**
 * Casts a stored id to a key of `table`. Stored ids have the collation "C", and a comparison in that collation cannot
 * use the index on a text key. `textin(textout(…))` drops the collation, so that the key's own is used.
 */
export function toKey(id: string, { keyType }: Pick<EntityTable, 'keyType'>): string {
  return `CAST(${keyType.family === 'text' ? `textin(textout(${id}))` : id} AS ${keyType.cast})`;
}

/** Like `toKey`, but an id that no key of that kind can hold gives NULL, where the cast would fail the statement. */
export function toKeyOrNull(id: string, table: EntityTable): string {
  switch (table.keyType.family) {
    case 'integer':
      // The first branch only saves time: nearly every id takes it.
      return `CASE WHEN octet_length(${id}) BETWEEN 1 AND 18 AND ltrim(${id}, '1234567890') = '' THEN ${id}::bigint
        WHEN ${id} !~ '^-?[0-9]+$' THEN NULL
        WHEN ${id}::numeric BETWEEN ${-(2n ** 63n)} AND ${2n ** 63n - 1n} THEN ${id}::bigint END`;
    case 'uuid':
      return `CASE WHEN translate(${id}, '123456789abcdef', repeat('0', 15)) = '${ZERO_UUID}' THEN ${id}::uuid END`;
    case 'text':
      return toKey(id, table);
  }
}

const ZERO_UUID = '00000000-0000-0000-0000-000000000000';

/**
 * A favorite's id on one side as a key of `table`, or NULL if it is of another type. PostgreSQL may cast before it
 * has applied `WHERE`, and without the `CASE` another type's id, such as a uuid, would fail a cast to integer.
 */
export function asKey(f: string, side: Side, table: EntityTable, typeName: string): string {
  return `CASE WHEN ${f}.${side}_type = ${typeName} THEN ${toKey(`${f}.${side}_id`, table)} END`;
}

/** The primary key without the scope. */
export const PAIR_COLUMNS = 'favoritor_type, favoritor_id, favoritable_type, favoritable_id';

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
// shorter than objects. The functions below write and read them. A statement may put fields of its own around these.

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

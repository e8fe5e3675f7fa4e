// The tables as the database has them now. A move may run in a migration, before later ones have added the columns that
// the entities declare. And favorites may name a table that only another application maps.

import { misconfigured } from '../errors';
import { keyTypeOf } from '../model/keys';
import { counterColumnsOf, type Side, SIDES } from '../model/side';
import type { EntityTable } from '../model/store';
import { selectKnownTables, type TriggerArgument } from '../sql/known-tables';
import { quoteName } from '../sql/quote';
import type { Move } from './atomically';

/** An entity's table, with only those counters and other columns that it really has. */
export interface FoundTable extends Pick<
  EntityTable,
  'type' | 'path' | 'key' | 'keyType' | 'cached' | 'deletedAt' | 'discriminator'
> {
  /** Missing for a table that is not among this data source's entities. */
  mapped?: EntityTable;
  root?: EntityTable['root'];
  /** Whether row-level security applies to the role. */
  hasPolicies: boolean;
}

interface CatalogEntry {
  type: string;
  path: string;
  trigger: TriggerArgument | null;
  columns: string[];
  hasPolicies: boolean;
}

/** The tables of these types, in the order that every writer locks them in. A type that has none is left out. */
export async function findTables(move: Move, types: readonly string[]): Promise<FoundTable[]> {
  const { names, tables } = move.store;
  const distinct = [...new Set(types)];
  const paths = distinct.map((type) => tables.get(type)?.path ?? null);
  const entries = await move.query<CatalogEntry>(
    (bind) => `
WITH known AS MATERIALIZED (
  ${selectKnownTables(`to_regclass(${bind(names.stamps)})`, `to_regproc(${bind(names.forgetFunction)})`)})
SELECT json_build_object('type', wanted.type, 'path', c.oid::regclass::text, 'trigger', t.argument,
  'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND NOT attisdropped),
  'hasPolicies', row_security_active(c.oid))::text AS answer
FROM unnest(${bind(distinct)}::text[], ${bind(paths)}::text[]) wanted (type, path)
LEFT JOIN LATERAL (SELECT * FROM known WHERE argument ->> 'type' = wanted.type LIMIT 1) t ON true
JOIN pg_class c ON c.oid = coalesce(to_regclass(wanted.path), t.relid)
ORDER BY wanted.type COLLATE "C"`,
  );
  return entries.flatMap((entry) => describeTable(entry, tables.get(entry.type)) ?? []);
}

function describeTable(entry: CatalogEntry, mapped: EntityTable | undefined): FoundTable | undefined {
  const { type, path, trigger, hasPolicies } = entry;
  const columns = entry.columns.map(quoteName);
  const ifPresent = (column: string | undefined): string | undefined =>
    columns.find((found) => found === column);
  const isCached = (side: Side): boolean =>
    [mapped, trigger].some((source) => source?.cached.includes(side)) &&
    counterColumnsOf([side]).every((column) => entry.columns.includes(column));

  const key = ifPresent(mapped?.key) ?? trigger?.key;
  const columnType = trigger?.cast === 'bpchar' ? 'character' : trigger?.cast;
  const keyType = mapped?.keyType ?? keyTypeOf(columnType ?? '', undefined);
  if (!key || !keyType) return undefined;
  return {
    type,
    path,
    key,
    keyType,
    cached: SIDES.filter(isCached),
    deletedAt: ifPresent(mapped?.deletedAt),
    discriminator: ifPresent(mapped?.discriminator),
    mapped,
    root: mapped?.root,
    hasPolicies,
  };
}

/** The one of `found` that a call's own entity or class has. */
export function tableOf(found: readonly FoundTable[], { type, path }: EntityTable): FoundTable {
  const table = found.find((each) => each.type === type);
  if (table) return table;
  throw misconfigured(
    `The database lacks the table ${path}, or its key. Run the migration that makes it first.`,
  );
}

export interface FavoritesTable {
  hasPolicies: boolean;
  /** Quoted: the columns that take a value, the application's own included. */
  columns: string[];
}

export function findFavoritesTable(move: Move): Promise<FavoritesTable> {
  return move.queryOne(
    (bind) => `
SELECT json_build_object('hasPolicies', row_security_active(favorites), 'columns', ARRAY(
  SELECT '"' || replace(attname, '"', '""') || '"' FROM pg_attribute
  WHERE attrelid = favorites AND attnum > 0 AND NOT attisdropped AND attgenerated = ''))::text AS answer
FROM CAST(${bind(move.store.names.table)}::text AS regclass) favorites`,
  );
}

import type { EntityTable, Store } from '../model/store';
import { isCounter } from './columns';
import { quotedPathOf } from './names';

/** A table of the application's, as its entities declare it. */
export interface MappedTable {
  /** The entity's name. */
  name: string;
  path: string;
  /** Whether TypeORM's own schema work covers it. */
  synchronized: boolean;
  /** The names of its declared columns that are not our counters. */
  ownColumns: string[];
  /** The counters that TypeORM makes nullable, since only a subclass has them. */
  nullableCounters: string[];
  decorated?: EntityTable;
}

export function mappedTables({ dataSource, favorite, tables }: Store): MappedTable[] {
  return dataSource.entityMetadatas
    .filter((metadata) => metadata !== favorite && ['regular', 'closure'].includes(metadata.tableType))
    .map((metadata) => ({
      name: metadata.name,
      path: quotedPathOf(metadata),
      synchronized: metadata.synchronize,
      ownColumns: metadata.columns
        .filter((column) => !isCounter(column))
        .map(({ databaseName }) => databaseName),
      nullableCounters: metadata.columns
        .filter((column) => isCounter(column) && column.isNullable)
        .map(({ databaseName }) => databaseName),
      decorated: [...tables.values()].find(({ root }) => root === metadata.target),
    }));
}

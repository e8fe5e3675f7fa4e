import type { EntityTable, Store } from '../model/store';
import { quotePath } from '../sql/quote';
import { isCounter } from './columns';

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
    .map(({ name, target, schema, tableName, synchronize, columns }) => ({
      name,
      path: quotePath(schema, tableName),
      synchronized: synchronize,
      ownColumns: columns.filter((column) => !isCounter(column)).map(({ databaseName }) => databaseName),
      nullableCounters: columns
        .filter((column) => isCounter(column) && column.isNullable)
        .map(({ databaseName }) => databaseName),
      decorated: [...tables.values()].find(({ root }) => root === target),
    }));
}

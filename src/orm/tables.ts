import type { DataSource, EntityMetadata } from 'typeorm';
import { type EntityClass, hasEitherSide, isFavoritesView } from '../model/declarations';
import type { EntityTable, Store } from '../model/store';
import { quoteName, quotePath } from '../sql/quote';
import { type ColumnMetadata, isCounter } from './columns';

// How TypeORM's metadata maps classes to tables.

export function isDecorated({ target }: EntityMetadata): boolean {
  return hasEitherSide(target);
}

/** The class of a decorated entity, or of another in its table. Only an `EntitySchema` can have a name instead. */
export function entityClassOf({ target }: EntityMetadata): EntityClass {
  return target as EntityClass;
}

/** The entity itself, or the root of its single-table hierarchy. */
export function rootOf(metadata: EntityMetadata): EntityMetadata {
  return metadata.tableType === 'entity-child' ? metadata.parentEntityMetadata : metadata;
}

/** The entities that share a table, the root first. */
export function familyOf(dataSource: DataSource, root: EntityMetadata): EntityMetadata[] {
  return [root, ...dataSource.entityMetadatas.filter((other) => other !== root && rootOf(other) === root)];
}

/** The discriminator values of an entity's rows, if it is a child in a single-table hierarchy. */
export function discriminatorValuesOf(metadata: EntityMetadata): string[] | undefined {
  if (metadata.tableType !== 'entity-child') return undefined;
  return [metadata, ...metadata.childEntityMetadatas].map(({ discriminatorValue }) =>
    String(discriminatorValue),
  );
}

/** Where TypeORM puts a table. If the table's name has a dot, it takes what is before that for the schema. */
export function tableLocation({ tablePath }: { tablePath: string }): {
  schema: string | undefined;
  name: string;
} {
  const parts = tablePath.split('.');
  return { schema: parts.at(-2), name: parts.at(-1) ?? tablePath };
}

export function quotedPathOf(metadata: EntityMetadata): string {
  const { schema, name } = tableLocation(metadata);
  return quotePath(schema, name);
}

/** A table of the application's, as its entities declare it. */
export interface MappedTable {
  /** The entity's name. */
  name: string;
  path: string;
  /** The parts of `path`, not quoted. */
  schema: string | undefined;
  tableName: string;
  /** Whether TypeORM's own schema work covers it. */
  synchronized: boolean;
  /** The names of its declared columns that are not our counters. On a table that is not decorated, none is. */
  ownColumns: string[];
  /** The counters that TypeORM makes nullable, since only a subclass has them. */
  nullableCounters: string[];
  decorated?: EntityTable;
}

export function mappedTables({ dataSource, favorite, tables }: Store): MappedTable[] {
  return dataSource.entityMetadatas
    .filter((metadata) => metadata !== favorite && ['regular', 'closure'].includes(metadata.tableType))
    .filter((metadata) => !isView(metadata))
    .map((metadata) => {
      const decorated = [...tables.values()].find(({ root }) => root === metadata.target);
      const counters = decorated ? metadata.columns.filter(isCounter) : [];
      return {
        name: metadata.name,
        path: quotedPathOf(metadata),
        schema: tableLocation(metadata).schema,
        tableName: tableLocation(metadata).name,
        synchronized: metadata.synchronize,
        ownColumns: metadata.columns
          .filter((column) => !counters.includes(column))
          .map(({ databaseName }) => databaseName),
        nullableCounters: counters
          .filter(({ isNullable }) => isNullable)
          .map(({ databaseName }) => databaseName),
        decorated,
      };
    });
}

/** Those of all entities, join tables and views. */
export function entityPaths({ dataSource }: Store): string[] {
  return [...new Set(dataSource.entityMetadatas.map(quotedPathOf))];
}

export function isView({ tableType, target }: EntityMetadata): boolean {
  return tableType === 'view' || isFavoritesView(target);
}

/** A column's type as PostgreSQL names it, whichever of TypeORM's names the entity gave it. */
export function columnTypeOf({ driver }: DataSource, column: ColumnMetadata): string {
  return driver.normalizeType(column) + (column.isArray ? '[]' : '');
}

/** TypeORM 0.3 does not escape a double quote in a name. */
export function canQuote({ driver }: DataSource, name: string): boolean {
  return driver.escape(name) === quoteName(name);
}

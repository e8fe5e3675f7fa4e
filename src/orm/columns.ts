import { Column, type DataSource, type EntityMetadata, getMetadataArgsStorage } from 'typeorm';
import { misconfigured } from '../errors';
import type { EntityClass } from '../model/declarations';
import { COUNTER_COMMENT, countersOf, type Side, SIDES } from '../model/side';

type ColumnMetadata = EntityMetadata['columns'][number];

/**
 * TypeORM checks column types before it calls us. Declaring ours as a type that every database has, and changing
 * it in `settleColumn`, lets us be the one to say that the database is not PostgreSQL.
 */
export const PORTABLE_JSON = 'simple-json';

export function declareCounters(target: EntityClass, side: Side): void {
  for (const { property, column } of countersOf(side)) {
    Column({
      type: PORTABLE_JSON,
      name: column,
      default: {},
      insert: false,
      update: false,
      comment: COUNTER_COMMENT,
    })(target.prototype as object, property);
  }
}

export function isCounter(column: ColumnMetadata): boolean {
  return column.comment === COUNTER_COMMENT;
}

/** Gives a column of ours its real type, and the name that our SQL uses whatever the naming strategy says. */
export function settleColumn(column: ColumnMetadata): void {
  if (column.type === PORTABLE_JSON) column.type = 'jsonb';
  const name = column.givenDatabaseName as string;
  Object.assign(column, { databaseName: name, databaseNameWithoutPrefixes: name, databasePath: name });
}

/** The sides whose counters the table has. */
export function settleCounters(root: EntityMetadata): Side[] {
  const counters = root.columns.filter(isCounter);
  counters.forEach(settleColumn);
  const declared = getMetadataArgsStorage().columns.filter(({ target }) =>
    root.inheritanceTree.includes(target as never),
  );

  return SIDES.filter((side) =>
    countersOf(side)
      .map(({ property, column }) => {
        if (
          !declared.some((args) => args.propertyName === property && args.options.comment === COUNTER_COMMENT)
        ) {
          return false;
        }
        const clash = root.columns.find(
          (other) => !isCounter(other) && (other.databaseName === column || other.propertyPath === property),
        );
        if (clash) {
          throw misconfigured(
            `${root.name}.${clash.propertyPath} takes the name of the counter ${column}. Rename it, or turn "cache" ` +
              `off. If acts_as_favoritor filled it, drop the property and run "typeorm-favoritor generate --from-gem".`,
          );
        }
        return true;
      })
      .every(Boolean),
  );
}

/** Has TypeORM ask for an entity's table name at each `initialize()`, rather than when the class is defined. */
export function nameTableLate(target: EntityClass, name: () => string): void {
  for (const table of getMetadataArgsStorage().filterTables(target))
    Object.defineProperty(table, 'name', { get: name });
}

/** The names of an entity's columns, relations and embedded objects. */
export function mappedProperties(dataSource: DataSource, target: EntityClass): string[] {
  const metadata = dataSource.entityMetadatasMap.get(target);
  if (!metadata) return [];
  return [...metadata.ownColumns, ...metadata.ownRelations, ...metadata.embeddeds].map(
    ({ propertyName }) => propertyName,
  );
}

import {
  Column,
  type DataSource,
  type EntityMetadata,
  getMetadataArgsStorage,
  type ValueTransformer,
} from 'typeorm';
import { misconfigured } from '../errors';
import type { EntityClass } from '../model/declarations';
import { COUNTER_COMMENT, countersOf, type Side, SIDES } from '../model/side';

export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];

/**
 * TypeORM checks column types before it calls us, and on another database would only complain of `jsonb`. So our
 * columns are declared with a type that every database has, and `settleColumn` changes it. That leaves it to us to
 * say that PostgreSQL is needed.
 */
export const PORTABLE_JSON = 'simple-json';

/** An application's type parser may leave jsonb as text. */
export const AS_OBJECT: ValueTransformer = {
  from: (stored: unknown): unknown =>
    typeof stored === 'string' && stored.startsWith('{') ? JSON.parse(stored) : stored,
  to: (value: unknown) => value,
};

export function declareCounters(target: EntityClass, side: Side): void {
  for (const { property, column } of countersOf(side)) {
    Column({
      type: PORTABLE_JSON,
      name: column,
      default: {},
      insert: false,
      update: false,
      comment: COUNTER_COMMENT,
      transformer: AS_OBJECT,
    })(target.prototype as object, property);
  }
}

/** An embedded object of a decorated class has copies of the columns, which are no counters. */
export function isCounter(column: ColumnMetadata): boolean {
  return column.comment === COUNTER_COMMENT && !column.embeddedMetadata;
}

export function removeCounters(metadata: EntityMetadata): void {
  for (const list of ['columns', 'ownColumns', 'nonVirtualColumns'] as const)
    metadata[list] = metadata[list].filter((column) => !isCounter(column));
  metadata.propertiesMap = metadata.createPropertiesMap();
}

/** Gives a column of ours its real type, and the name that our SQL uses whatever the naming strategy says. */
function settleColumn(column: ColumnMetadata): void {
  if (column.type === PORTABLE_JSON) column.type = 'jsonb';
  const name = column.givenDatabaseName;
  Object.assign(column, { databaseName: name, databaseNameWithoutPrefixes: name, databasePath: name });
}

/** Settles the columns of `Favorite`, if the data source has it, and the counters of the decorated tables. */
export function settleColumns(favorite: EntityMetadata | undefined, roots: readonly EntityMetadata[]): void {
  favorite?.columns.forEach(settleColumn);
  for (const root of roots) root.columns.filter(isCounter).forEach(settleColumn);
}

/** The sides that have counter columns in a table. It throws if a column of the application's has a counter's name. */
export function sidesWithCounters(root: EntityMetadata): Side[] {
  // The decorators are asked, since the metadata also lists the counters that only a subclass has, and keeps only one
  // of two columns with the same property.
  const classes: unknown[] = root.inheritanceTree;
  const declared = getMetadataArgsStorage()
    .columns.filter(({ target, options }) => classes.includes(target) && options.comment === COUNTER_COMMENT)
    .map(({ propertyName }) => propertyName);
  const isDeclared = ({ property }: { property: string }): boolean => declared.includes(property);

  for (const counter of SIDES.flatMap((side) => countersOf(side)).filter(isDeclared))
    assertNameIsFree(root, counter);
  return SIDES.filter((side) => countersOf(side).every(isDeclared));
}

function assertNameIsFree(
  root: EntityMetadata,
  { property, column }: { property: string; column: string },
): void {
  const clash = root.columns.find(
    (other) => !isCounter(other) && (other.databaseName === column || other.propertyPath === property),
  );
  if (!clash) return;
  throw misconfigured(
    `${root.name}.${clash.propertyPath} takes the name of the counter ${column}. Rename it, or turn "cache" ` +
      `off. If acts_as_favoritor filled it, drop the property and run "typeorm-favoritor generate --from-gem".`,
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

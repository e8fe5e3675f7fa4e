import type { EntityMetadata } from 'typeorm';
import type { EntityModel, EntityTable, Store } from '../model/store';
import { quoteName } from '../sql/quote';
import type { ColumnMetadata, RelationMetadata } from './columns';

/** The column that a foreign key points to. */
export interface Reference {
  /** The name of its class, for messages. */
  className: string;
  /** Missing if the class takes no part in favorites. */
  table?: EntityTable;
  /** Quoted. */
  column: string;
}

/** Compares by name, since several classes can map one table, and each has its own metadata for a column. */
function isSameColumn(a: ColumnMetadata, b: ColumnMetadata): boolean {
  return a.databaseName === b.databaseName && a.entityMetadata.tablePath === b.entityMetadata.tablePath;
}

function targetsOfRelation(relation: RelationMetadata, column: ColumnMetadata): ColumnMetadata[] {
  const { joinColumns, inverseEntityMetadata } = relation;
  const target = joinColumns.find((other) => isSameColumn(other, column))?.referencedColumn;
  if (!target) return [];
  // If several relations share a column, TypeORM records the target of only one. The others point to their key.
  const isOwn = target.entityMetadata.tablePath === inverseEntityMetadata.tablePath;
  return isOwn ? [target] : inverseEntityMetadata.primaryColumns;
}

function targetsOfColumn(metadata: EntityMetadata, column: ColumnMetadata): ColumnMetadata[] {
  return [
    ...metadata.relations.flatMap((relation) => targetsOfRelation(relation, column)),
    ...metadata.foreignKeys.flatMap(({ columns, referencedColumns }) =>
      columns.flatMap((each, n) => (isSameColumn(each, column) ? (referencedColumns[n] ?? []) : [])),
    ),
  ];
}

/**
 * A column, those that it points to, those that they point to, and so on. They all hold the same values: a post may
 * point to a profile whose key is its user's key.
 */
function withItsTargets(column: ColumnMetadata): ColumnMetadata[] {
  const found = new Set([column]);
  // A loop over a Set also visits what is added on the way.
  for (const each of found)
    for (const target of targetsOfColumn(each.entityMetadata, each)) found.add(target);
  return [...found];
}

/** Finds the decorated table, if any, whose rows the values of `target` identify. */
function describeTarget(
  { dataSource, tables }: Store,
  target: ColumnMetadata,
  usual: EntityTable,
): Reference {
  const className = target.entityMetadata.name;
  const shared = withItsTargets(target);
  for (const { entityMetadata, databaseName } of shared) {
    const table = [...tables.values()].find(
      ({ root }) => dataSource.getMetadata(root).tablePath === entityMetadata.tablePath,
    );
    if (table) return { className, table, column: quoteName(databaseName) };
  }
  const sharesUsualKey = dataSource
    .getMetadata(usual.root)
    .primaryColumns.flatMap(withItsTargets)
    .some((column) => shared.some((other) => isSameColumn(column, other)));
  return sharesUsualKey
    ? { className, table: usual, column: usual.key }
    : { className, column: quoteName(target.databaseName) };
}

/**
 * What a relation or a foreign key column points to. That is nothing for a plain column, and several columns for one
 * that several relations share. If the class it points to is not decorated, but has the same key values as the
 * `usual` table, it counts as that table.
 */
export function findReferences(
  store: Store,
  { target }: EntityModel,
  property: string,
  usual: EntityTable,
): Reference[] {
  const metadata = store.dataSource.getMetadata(target);
  const column = metadata.findColumnWithPropertyPath(property);
  if (!column) return [];
  const relation = metadata.findRelationWithPropertyPath(property);
  const targets = relation ? targetsOfRelation(relation, column) : targetsOfColumn(metadata, column);
  return targets.map((each) => describeTarget(store, each, usual));
}

// A trigger keeps each count column right, whatever is written to it. This file keeps TypeORM from acting on a stale one.

import { type DataSource, type EntityMetadata, UpdateQueryBuilder } from 'typeorm';
import type { CountProperty, EntityTable, Store } from '../model/store';
import { isObject } from '../model/values';
import type { ColumnMetadata } from './columns';
import { asBigint } from './driver';
import { overrideOnce, wrapOnce } from './patch';
import { columnTypeOf } from './tables';

const countColumns = new WeakSet<ColumnMetadata>();

export function isCountColumn(column: ColumnMetadata): boolean {
  return countColumns.has(column);
}

/** Settles the count columns of its table on one class, and gives those that it has a property for. */
export function settleCountColumns(
  dataSource: DataSource,
  entity: EntityMetadata,
  table: EntityTable,
): CountProperty[] {
  const properties: CountProperty[] = [];
  const own: ColumnMetadata[] = [];
  for (const counted of table.countColumns) {
    const column = entity.findColumnWithDatabaseName(counted.name);
    if (!column) continue;
    countColumns.add(column);
    // Otherwise a `save()` that changes nothing would update the row, with its date and version.
    column.isUpdate = false;
    allowUpdates();
    // TypeORM lists the columns of its subclasses too.
    if (entity.childEntityMetadatas.some(({ target }) => target === column.target)) continue;
    own.push(column);
    properties.push({ ...counted, show: (instance, count) => show(dataSource, column, instance, count) });
  }
  // An insert reads back only the columns that have a default.
  if (own.length > 0)
    wrapOnce(entity, 'getInsertionReturningColumns', (list) => () => [...new Set([...list(), ...own])]);
  return properties;
}

/** TypeORM's own setter would throw on a frozen entity, and fail a write that is already done. */
function show(dataSource: DataSource, column: ColumnMetadata, entity: object, count: number): void {
  let holder: unknown = entity;
  for (const name of column.embeddedMetadata?.parentPropertyNames ?? [])
    holder = isObject(holder) ? Reflect.get(holder, name) : undefined;
  const read = columnTypeOf(dataSource, column) === 'bigint' ? asBigint(dataSource, count) : count;
  if (isObject(holder))
    Reflect.set(holder, column.propertyName, dataSource.driver.prepareHydratedValue(read, column));
}

/** What TypeORM would declare of a table's column besides its type. The default is SQL. */
export function declarationOf(
  { dataSource }: Store,
  { root }: EntityTable,
  name: string,
): { isNullable: boolean; default?: string } {
  const column = dataSource.getMetadata(root).findColumnWithDatabaseName(name) as ColumnMetadata;
  return { isNullable: column.isNullable, default: dataSource.driver.normalizeDefault(column) };
}

interface UpdateWriter {
  expressionMap: { mainAlias?: { hasMetadata: boolean; metadata: EntityMetadata } };
  createUpdateExpression: (this: UpdateWriter) => string;
}

/**
 * TypeORM throws if it may set none of an update's columns, as in `increment()`. So while it writes the statement, it
 * may set the count columns. The patch is on the prototype, and changes nothing for any other column.
 */
function allowUpdates(): void {
  overrideOnce(
    UpdateQueryBuilder.prototype as unknown as UpdateWriter,
    'createUpdateExpression',
    (write) =>
      function () {
        const { mainAlias } = this.expressionMap;
        const columns = mainAlias?.hasMetadata ? mainAlias.metadata.columns.filter(isCountColumn) : [];
        for (const column of columns) column.isUpdate = true;
        try {
          return write.call(this);
        } finally {
          for (const column of columns) column.isUpdate = false;
        }
      },
  );
}

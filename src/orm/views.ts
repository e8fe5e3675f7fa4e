// Has TypeORM read a class with `@FavoritesView()` as any entity, and neither write it nor make its table.

import type { DataSource, EntityMetadata, EntitySubscriberInterface } from 'typeorm';
import { misconfigured, misuse } from '../errors';
import { isFavoritesView } from '../model/declarations';
import { isIntegerType } from '../sql/casts';
import { readOnlyMessage } from '../sql/views';
import type { ColumnMetadata, RelationMetadata } from './columns';
import { wrapOnce } from './patch';
import { columnTypeOf } from './tables';

export function viewEntities({ entityMetadatas }: DataSource): EntityMetadata[] {
  return entityMetadatas.filter(({ target }) => isFavoritesView(target));
}

/** Gives the views' entities. */
export function settleViews(dataSource: DataSource): EntityMetadata[] {
  const views = viewEntities(dataSource);
  // The join table of a `@ManyToMany` may be a view too.
  const isView = (entity: EntityMetadata | undefined): boolean =>
    views.some(({ tablePath }) => tablePath === entity?.tablePath);

  for (const entity of dataSource.entityMetadatas) {
    if (isView(entity)) entity.synchronize = false;
    for (const relation of entity.relations) {
      if (![entity, relation.inverseEntityMetadata, relation.junctionEntityMetadata].some(isView)) continue;
      stopCascades(relation);
      // A join column belongs to its own entity's table, and is written with that.
      if (!relation.isWithJoinColumn) relation.persistenceEnabled = false;
    }
    const pointer = entity.foreignKeys.find(({ referencedEntityMetadata }) =>
      isView(referencedEntityMetadata),
    );
    if (pointer && entity.synchronize) {
      throw misconfigured(
        `${entity.name} has a foreign key to ${pointer.referencedEntityMetadata.name}, which is a view. Point to the ` +
          'favoritor and the favoritable instead, or give the relation "createForeignKeyConstraints: false".',
      );
    }
  }
  for (const view of views) {
    checkJoinTables(dataSource, view);
    for (const id of view.generatedColumns) readAsDeclared(id, columnTypeOf(dataSource, id));
  }
  return views;
}

/** Otherwise the migration would succeed, and every read of the relation would fail after it. */
function checkJoinTables({ entityMetadatas }: DataSource, view: EntityMetadata): void {
  for (const { isJunction, tablePath, columns } of entityMetadatas) {
    if (!isJunction || tablePath !== view.tablePath) continue;
    const names = columns.map(({ databaseName }) => databaseName);
    if (names.every((name) => view.findColumnWithDatabaseName(name))) continue;
    throw misconfigured(
      `A @ManyToMany reads the columns "${names.join('" and "')}" of the view "${view.tableName}". ` +
        `Give the join columns of ${view.name} those names.`,
    );
  }
}

function stopCascades(relation: RelationMetadata): void {
  relation.isCascadeInsert = false;
  relation.isCascadeUpdate = false;
  relation.isCascadeRemove = false;
  relation.isCascadeSoftRemove = false;
  relation.isCascadeRecover = false;
}

/** The view's id is a `bigint`, which pg gives as text. TypeORM parses that for the type `Number` alone. */
function readAsDeclared(id: ColumnMetadata, declared: string): void {
  if (declared === 'bigint' || !isIntegerType(declared)) return;
  id.type = Number;
  // With `relationLoadStrategy: 'query'`, it compares the parsed id with one that it has not parsed.
  wrapOnce(
    id,
    'compareEntityValue',
    (compare) =>
      (entity, value): unknown =>
        compare(entity, Number(value)),
  );
}

/** The view's triggers refuse every write. But PostgreSQL fails an `upsert()` before those, for want of a unique index. */
export function insertRefuser({ target, name }: EntityMetadata): EntitySubscriberInterface {
  return {
    listenTo: () => target,
    beforeInsert() {
      throw misuse(readOnlyMessage(name));
    },
  };
}

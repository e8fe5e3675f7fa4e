import type { DataSource, EntityManager } from 'typeorm';
import { isCounter } from './columns';
import { wrapOnce } from './hook';
import { recordOrigin } from './origins';

type Method = (this: EntityManager, ...args: unknown[]) => unknown;

let choosingUpsertColumns = false;

function inherited(manager: EntityManager, name: 'save' | 'upsert'): Method {
  return (Object.getPrototypeOf(manager) as Record<typeof name, Method>)[name];
}

/** Covers the two gaps that no subscriber can, on every manager of one data source. */
export function watchManagers(dataSource: DataSource): void {
  const overrides: Record<'save' | 'upsert', Method> = {
    // A save that finds nothing to change raises no event, but the entity has been saved in that transaction.
    save(...args) {
      for (const entity of args.flat()) recordOrigin(entity, dataSource, this.queryRunner);
      return inherited(this, 'save').apply(this, args);
    },
    // TypeORM 0.3 overwrites every column that the entity has a value for, and picks them before its first await.
    upsert(...args) {
      choosingUpsertColumns = true;
      try {
        return inherited(this, 'upsert').apply(this, args);
      } finally {
        choosingUpsertColumns = false;
      }
    },
  };

  for (const column of dataSource.entityMetadatas.flatMap(({ columns }) => columns.filter(isCounter))) {
    wrapOnce(
      column,
      'getEntityValue',
      (read) =>
        (entity, transform): unknown =>
          choosingUpsertColumns ? undefined : read(entity, transform),
    );
  }
  Object.assign(dataSource.manager, overrides);
  wrapOnce(
    dataSource,
    'createEntityManager',
    (create) => (runner) => Object.assign(create(runner), overrides),
  );
}

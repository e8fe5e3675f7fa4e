import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { isCounter } from '../orm/columns';
import { isDecorated } from '../orm/describe';
import { dataSourceOf } from '../orm/driver';
import { overrideOnce, wrapOnce } from '../orm/hook';
import { watchRunner, withRunner } from '../orm/runner';
import { recordBeforeListeners, recordOrigin } from './origins';
import { asOperation } from './typeorm-operations';

type Method = (this: EntityManager, ...args: unknown[]) => Promise<unknown>;
type Name = 'save' | 'remove' | 'softRemove' | 'recover' | 'transaction' | 'upsert';

let choosingUpsertColumns = false;

function callInherited(manager: EntityManager, name: Name, args: unknown[]): Promise<unknown> {
  return (Object.getPrototypeOf(manager) as Record<Name, Method>)[name].apply(manager, args);
}

/** Makes the runner that TypeORM would otherwise make itself, so that it is known for a temporary one. */
function onRunner(
  manager: EntityManager,
  work: (manager: EntityManager, runner: QueryRunner) => Promise<unknown>,
): Promise<unknown> {
  if (manager.queryRunner) return work(manager, manager.queryRunner);
  return withRunner(dataSourceOf(manager), (runner) => work(runner.manager, runner));
}

function persisting(name: Name): Method {
  return function (...args) {
    return onRunner(this, (manager, runner) => asOperation(runner, () => callInherited(manager, name, args)));
  };
}

const save = persisting('save');

/** What no subscriber can learn. */
const OVERRIDES: Record<Name, Method> = {
  // A save that finds nothing to change raises no event, but the entity has been saved in that transaction.
  save(...args) {
    for (const entity of args.flat()) recordOrigin(entity, dataSourceOf(this), this.queryRunner);
    return save.apply(this, args);
  },
  remove: persisting('remove'),
  softRemove: persisting('softRemove'),
  recover: persisting('recover'),
  transaction(...args) {
    return onRunner(this, (manager) => callInherited(manager, 'transaction', args));
  },
  // TypeORM 0.3 overwrites every column that the entity has a value for, and picks them before its first await.
  upsert(...args) {
    choosingUpsertColumns = true;
    try {
      return callInherited(this, 'upsert', args);
    } finally {
      choosingUpsertColumns = false;
    }
  },
};

const withListeners = new WeakSet<DataSource>();

/** Follows every manager and runner of a data source, and of those that wrap it by copying its members. */
export function watchManagers(dataSource: DataSource): void {
  const { entityMetadatas } = dataSource;
  for (const column of entityMetadatas.flatMap(({ columns }) => columns.filter(isCounter))) {
    wrapOnce(
      column,
      'getEntityValue',
      (read) =>
        (entity, transform): unknown =>
          choosingUpsertColumns ? undefined : read(entity, transform),
    );
  }
  if (entityMetadatas.some((metadata) => metadata.listeners.length > 0 && isDecorated(metadata)))
    withListeners.add(dataSource);

  Object.assign(dataSource.manager, OVERRIDES);
  overrideOnce(
    dataSource,
    'createEntityManager',
    (create) =>
      function (this: DataSource, runner) {
        if (runner && watchRunner(runner) && withListeners.has(dataSource)) recordBeforeListeners(runner);
        return Object.assign(create.call(this, runner), OVERRIDES);
      },
  );
}

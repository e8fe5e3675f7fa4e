import {
  type DataSource,
  type EntityManager,
  type QueryRunner,
  QueryRunnerAlreadyReleasedError,
} from 'typeorm';
import { isCounter } from './columns';
import { isCountColumn } from './count-columns';
import { dataSourceOf } from './driver';
import { inheritedMethod, overrideOnce, wrapOnce } from './patch';
import { watchRunner, withRunner } from './runner';

/** What a manager does that no subscriber is told of. */
export interface ManagerHooks {
  onNewRunner: (runner: QueryRunner) => void;
  /** Is told of each argument of `save()`, even of an entity that has not changed and so raises no event. */
  beforeSave: (entity: unknown, dataSource: DataSource, runner: QueryRunner | undefined) => void;
  /** Wraps `save()`, `remove()`, `softRemove()` and `recover()`, which open a transaction unless they are in one. */
  aroundPersist: (runner: QueryRunner, persist: () => Promise<unknown>) => Promise<unknown>;
}

/**
 * Patches every manager and runner of a data source. A wrapper copies its members, and so gets the patches too. Without
 * hooks, it only keeps `upsert()` from the counters.
 */
export function watchManagers(dataSource: DataSource, hooks?: ManagerHooks): void {
  const overrides = { ...(hooks && overridesFor(hooks)), upsert };
  Object.assign(dataSource.manager, overrides);
  // TypeORM calls this for each new runner, whichever way the runner was made.
  overrideOnce(
    dataSource,
    'createEntityManager',
    (create) =>
      function (this: DataSource, runner) {
        if (runner && hooks) watchRunner(runner, hooks.onNewRunner);
        return Object.assign(create.call(this, runner), overrides);
      },
  );
  hideCountersFromUpsert(dataSource);
}

type ManagerMethod = (this: EntityManager, ...args: unknown[]) => Promise<unknown>;
type ManagerMethodName = 'save' | 'remove' | 'softRemove' | 'recover' | 'transaction' | 'upsert';

function overridesFor({
  beforeSave,
  aroundPersist,
}: ManagerHooks): Partial<Record<ManagerMethodName, ManagerMethod>> {
  const persisting = (name: ManagerMethodName): ManagerMethod =>
    function (...args) {
      return onRunner(this, (manager, runner) =>
        aroundPersist(runner, () => callInherited(manager, name, args)),
      );
    };
  const save = persisting('save');
  return {
    save(...args) {
      for (const entity of args.flat()) beforeSave(entity, dataSourceOf(this), this.queryRunner);
      return save.apply(this, args);
    },
    remove: persisting('remove'),
    softRemove: persisting('softRemove'),
    recover: persisting('recover'),
    transaction(...args) {
      return onRunner(this, (manager) => callInherited(manager, 'transaction', args));
    },
  };
}

function callInherited(manager: EntityManager, name: ManagerMethodName, args: unknown[]): Promise<unknown> {
  return inheritedMethod(manager, name).apply(manager, args) as Promise<unknown>;
}

/**
 * A manager without a runner makes one for the call, which would look like a runner that the application holds.
 * Making it here instead marks it as temporary.
 */
function onRunner(
  manager: EntityManager,
  work: (manager: EntityManager, runner: QueryRunner) => Promise<unknown>,
): Promise<unknown> {
  if (manager.queryRunner) return work(manager, manager.queryRunner);
  return withRunner(dataSourceOf(manager), (runner) => work(runner.manager, runner));
}

// In TypeORM 0.3, `upsert()` overwrites every column that the entity has a value for, so it would reset the counters.
// It picks those columns before its first await. For that moment, the counters and count columns report no value.

let isPickingUpsertColumns = false;

function upsert(this: EntityManager, ...args: unknown[]): Promise<unknown> {
  isPickingUpsertColumns = true;
  try {
    return callInherited(this, 'upsert', args);
  } finally {
    isPickingUpsertColumns = false;
  }
}

function hideCountersFromUpsert({ entityMetadatas }: DataSource): void {
  const columns = entityMetadatas.flatMap((entity) => entity.columns);
  for (const column of columns.filter((each) => isCounter(each) || isCountColumn(each))) {
    wrapOnce(
      column,
      'getEntityValue',
      (read) =>
        (entity, transform): unknown =>
          isPickingUpsertColumns ? undefined : read(entity, transform),
    );
  }
}

/** Sets a manager's runner, which TypeORM declares read-only. Without one, the manager uses the pool. */
export function setRunner(manager: EntityManager, queryRunner: QueryRunner | undefined): void {
  Object.assign(manager, { queryRunner });
}

/** The runner of a manager that was made for one. It is missing only if `setRunner` took it away after its release. */
export function runnerOf({ queryRunner }: EntityManager): QueryRunner {
  if (!queryRunner) throw new QueryRunnerAlreadyReleasedError();
  return queryRunner;
}

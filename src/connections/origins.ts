import type { DataSource, EntityMetadata, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { isObject } from '../model/values';
import { dataSourceOf } from '../orm/driver';
import { hasEntityListeners, hookListeners } from '../orm/listeners';
import { findStore } from '../orm/registry';
import { isTemporary } from '../orm/runner';
import { isDecorated } from '../orm/tables';
import { type AsyncScope, currentScopes } from './async-scope';
import { operationIn } from './operations';
import { sessionOf, type Transaction, transactionOf } from './transactions';

/** Its constructor gives the object back, so a subclass puts its private fields on that object. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Only a constructor can do this.
class OnObject {
  constructor(object: object) {
    return object;
  }
}

/**
 * Like a `WeakMap`, but keeps each value in a private field of its key, which no copy, comparison or reflection can see.
 * A `WeakMap` of all loaded entities slows garbage collection, as the benchmark's "newest 20 liked posts" shows.
 */
function privateSlot<V>(): { get(key: object): V | undefined; set(key: object, value: V): void } {
  /** A future JavaScript may refuse a new private field on a frozen object. */
  const ofFrozen = new WeakMap<object, V>();

  class Holder extends OnObject {
    #value: V | undefined;

    static get(key: object): V | undefined {
      return #value in key ? key.#value : ofFrozen.get(key);
    }

    static set(key: object, value: V): void {
      if (#value in key) key.#value = value;
      else if (Object.isExtensible(key)) new Holder(key).#value = value;
      else ofFrozen.set(key, value);
    }
  }
  return Holder;
}

/** Where an instance was last loaded or saved. Its calls run there, unless they are told otherwise. */
export interface Origin {
  /** It may be a wrapper. */
  dataSource: DataSource;
  /** The store's `database`. Once the data source is destroyed, another on the same database can take its calls. */
  database?: string;
  transaction?: Transaction;
  /** Set only for a runner that the application made, and not for one that TypeORM made for a single query. */
  runner?: QueryRunner;
}

const origins = privateSlot<Origin>();

/**
 * The origins that each operation recorded. While one `save()` is under way, other code may save the same instance,
 * which replaces its origin. The listeners of the first must still join the first's transaction, and find it here.
 */
const originsByOperation = new WeakMap<AsyncScope, WeakMap<object, Origin>>();

export function originOf(entity: unknown): Origin | undefined {
  if (!isObject(entity)) return undefined;
  let origin = origins.get(entity);
  for (const scope of currentScopes() ?? []) {
    const inOperation = originsByOperation.get(scope)?.get(entity);
    if (inOperation?.transaction?.isOpen) origin = inOperation;
  }
  return origin;
}

export function recordOrigin(entity: unknown, dataSource: DataSource, runner?: QueryRunner): void {
  if (!isObject(entity)) return;
  const origin: Origin = {
    dataSource: runner ? dataSourceOf(runner) : dataSource,
    database: findStore(dataSource)?.database,
    transaction: transactionOf(runner),
    runner: runner && !isTemporary(runner) ? runner : undefined,
  };
  origins.set(entity, origin);
  const operation = runner && origin.transaction && operationIn(sessionOf(runner));
  if (!operation?.isCurrent) return;
  getOrCreate(originsByOperation, operation, () => new WeakMap<object, Origin>()).set(entity, origin);
}

interface EntityEvent {
  queryRunner: QueryRunner;
  entity?: unknown;
}

/** A subscriber that records the origin of every instance of an entity's class and of its subclasses. */
export function originWatcher({ target }: EntityMetadata): EntitySubscriberInterface {
  const record = (entity: unknown, event?: EntityEvent): void => {
    if (event) recordOrigin(entity, dataSourceOf(event.queryRunner), event.queryRunner);
  };
  const recordWritten = (event: EntityEvent): void => record(event.entity, event);
  return {
    listenTo: () => target,
    afterLoad: record,
    beforeInsert: recordWritten,
    beforeUpdate: recordWritten,
    beforeRemove: recordWritten,
    beforeSoftRemove: recordWritten,
    beforeRecover: recordWritten,
  };
}

// An entity's own listeners, such as `@AfterLoad()`, run before any subscriber. A call that one of them made would
// find no origin yet. So where a decorated class has listeners, each runner records origins ahead of them.

const withEntityListeners = new WeakSet<DataSource>();

export function detectEntityListeners(dataSource: DataSource): void {
  if (dataSource.entityMetadatas.filter(isDecorated).some(hasEntityListeners))
    withEntityListeners.add(dataSource);
}

export function recordBeforeEntityListeners(dataSource: DataSource, runner: QueryRunner): void {
  if (!withEntityListeners.has(dataSource)) return;
  hookListeners(runner, {
    beforeEntityListeners: (entity) => recordOrigin(entity, dataSourceOf(runner), runner),
  });
}

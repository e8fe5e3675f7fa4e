import type { DataSource, EntityMetadata, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { dataSourceOf } from '../orm/driver';
import { ownSubscriber } from '../orm/hook';
import { findStore } from '../orm/registry';
import { isTemporary } from '../orm/runner';
import { type AsyncScope, currentScopes } from './async-scope';
import { sessionOf } from './sessions';
import { type Transaction, transactionOf } from './transactions';
import { operationIn } from './typeorm-operations';

/** Where an instance was last loaded or saved. */
export interface Origin {
  /** It may be a wrapper. */
  dataSource: DataSource;
  /** The store's `database`, to find a stand-in once the data source is destroyed. */
  database?: string;
  transaction?: Transaction;
  /** Set if the application made it. */
  runner?: QueryRunner;
}

const origins = new WeakMap<object, Origin>();
/** Other code may save an entity while an operation is at it. The operation's listeners must not follow that. */
const originsByOperation = new WeakMap<AsyncScope, WeakMap<object, Origin>>();

export function originOf(entity: object): Origin | undefined {
  let origin = origins.get(entity);
  for (const scope of currentScopes() ?? []) {
    const own = originsByOperation.get(scope)?.get(entity);
    if (own?.transaction?.isOpen) origin = own;
  }
  return origin;
}

export function recordOrigin(entity: unknown, dataSource: DataSource, runner?: QueryRunner): void {
  if (typeof entity !== 'object' || entity === null) return;
  const origin: Origin = {
    dataSource: runner ? dataSourceOf(runner) : dataSource,
    database: findStore(dataSource)?.database,
    transaction: transactionOf(runner),
    runner: runner && !isTemporary(runner) ? runner : undefined,
  };
  origins.set(entity, origin);
  const operation = runner && origin.transaction && operationIn(sessionOf(runner));
  if (!operation?.isCurrent) return;
  const own = originsByOperation.get(operation) ?? new WeakMap<object, Origin>();
  originsByOperation.set(operation, own.set(entity, origin));
}

/** Records the origin of every instance of `classes`. */
export function originWatcher(classes: ReadonlySet<unknown>): EntitySubscriberInterface {
  const record = (entity: unknown, event?: { queryRunner: QueryRunner; metadata: EntityMetadata }): void => {
    if (event && classes.has(event.metadata.target))
      recordOrigin(entity, dataSourceOf(event.queryRunner), event.queryRunner);
  };
  const written = (event: Parameters<typeof record>[1] & { entity?: unknown }): void => {
    record(event.entity, event);
  };
  return ownSubscriber({
    afterLoad: record,
    beforeInsert: written,
    beforeUpdate: written,
    beforeRemove: written,
    beforeSoftRemove: written,
    beforeRecover: written,
  });
}

type Broadcast = (result: unknown, metadata: EntityMetadata, entities: unknown, ...more: unknown[]) => void;

const EVENTS = ['Load', 'BeforeInsert', 'BeforeUpdate', 'BeforeRemove', 'BeforeSoftRemove', 'BeforeRecover'];
const BROADCASTS = EVENTS.map((event) => `broadcast${event}Event`);

/** An entity's own listeners run ahead of subscribers, and may call a method. This records its origin before them. */
export function recordBeforeListeners(runner: QueryRunner): void {
  const broadcaster = runner.broadcaster as unknown as Record<string, Broadcast>;
  for (const name of BROADCASTS) {
    const broadcast = broadcaster[name] as Broadcast;
    broadcaster[name] = (result, metadata, entities, ...more) => {
      if (metadata.listeners.length > 0)
        for (const entity of [entities].flat()) recordOrigin(entity, dataSourceOf(runner), runner);
      broadcast.call(broadcaster, result, metadata, entities, ...more);
    };
  }
}

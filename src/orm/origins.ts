import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { findStore } from './registry';
import { type Transaction, transactionOf } from './transactions';

/** Where an instance was last loaded or saved. */
export interface Origin {
  dataSource: DataSource;
  /** The store's `database`, to find a stand-in once the data source is destroyed. */
  database?: string;
  transaction?: Transaction;
}

const origins = new WeakMap<object, Origin>();

export function originOf(entity: object): Origin | undefined {
  return origins.get(entity);
}

export function recordOrigin(entity: unknown, dataSource: DataSource, runner?: QueryRunner): void {
  if (typeof entity !== 'object' || entity === null) return;
  origins.set(entity, {
    dataSource,
    database: findStore(dataSource)?.database,
    transaction: transactionOf(runner),
  });
}

/** Records the origin of every instance of `classes`. */
export function originWatcher(
  dataSource: DataSource,
  classes: ReadonlySet<unknown>,
): EntitySubscriberInterface {
  const record = (
    entity: unknown,
    event?: { queryRunner: QueryRunner; metadata: { target: unknown } },
  ): void => {
    if (event && classes.has(event.metadata.target)) recordOrigin(entity, dataSource, event.queryRunner);
  };
  const written = (event: Parameters<typeof record>[1] & { entity?: unknown }): void => {
    record(event.entity, event);
  };
  return {
    afterLoad: record,
    // Also before, since the entity's own listeners run ahead of subscribers, and may call a method.
    beforeInsert: written,
    beforeUpdate: written,
    beforeRemove: written,
    beforeSoftRemove: written,
    beforeRecover: written,
  };
}

import { QueryBuilder, type QueryRunner, SelectQueryBuilder } from 'typeorm';
import { dataSourceOf } from '../orm/driver';
import { isOwnSubscriber, overrideOnce, wrapOnce } from '../orm/hook';
import { markTemporary } from '../orm/runner';
import { Slot } from '../orm/slot';
import { AsyncScope } from './async-scope';
import { type Session, sessionOf } from './sessions';
import { hasTransaction, transactionOf } from './transactions';

/**
 * A `save()`, a `remove()` or a builder for which TypeORM opens a transaction of its own. Other code can reach its
 * entities meanwhile, but only its listeners and subscribers belong to that transaction.
 */
export class Operation extends AsyncScope {
  /** Operations that overlap in one session share a transaction, so they count as one. */
  parts = 0;
  finish!: () => void;
  readonly finished = new Promise<void>((resolve) => (this.finish = resolve));
}

const operations = new Slot<Session, Operation>();

export function operationIn(session: Session): Operation | undefined {
  return operations.get(session);
}

/** The operation under way in the session, unless the calling code is one of its listeners or subscribers. */
export function foreignOperationIn(session: Session): Operation | undefined {
  const operation = operations.get(session);
  return operation?.isCurrent ? undefined : operation;
}

/** Runs one of a manager's methods that open a transaction unless the runner is in one. */
export async function asOperation<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
  if (hasTransaction(runner) && !operations.get(sessionOf(runner))) return work();
  const end = begin(runner);
  try {
    return await work();
  } finally {
    end();
  }
}

function begin(runner: QueryRunner): () => void {
  const session = sessionOf(runner);
  const operation = operations.get(session) ?? new Operation();
  operations.set(session, operation);
  operation.parts++;
  if (hasListeners(runner)) scopeListeners(runner);
  return () => {
    if (--operation.parts > 0) return;
    operations.set(session, undefined);
    operation.close();
    operation.finish();
  };
}

function hasListeners(runner: QueryRunner): boolean {
  const { subscribers, entityMetadatas } = dataSourceOf(runner);
  return !subscribers.every(isOwnSubscriber) || entityMetadatas.some(({ listeners }) => listeners.length > 0);
}

type Broadcast = (...args: unknown[]) => unknown;

const EVENTS = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover', 'Query']
  .concat('TransactionStart', 'TransactionCommit', 'TransactionRollback')
  .flatMap((event) => [`Before${event}`, `After${event}`])
  .concat('Load');

/** TypeORM calls every listener and subscriber from one of these methods of the runner's broadcaster. */
function scopeListeners(runner: QueryRunner): void {
  const broadcaster = runner.broadcaster as unknown as Record<string, Broadcast>;
  for (const event of EVENTS) {
    wrapOnce(broadcaster, `broadcast${event}Event`, (broadcast) => (...args) => {
      const operation = operations.get(sessionOf(runner));
      return operation ? operation.run(() => broadcast(...args)) : broadcast(...args);
    });
  }
}

interface Builder {
  queryRunner?: QueryRunner;
  expressionMap: { useTransaction: boolean };
  obtainQueryRunner: (this: Builder) => QueryRunner;
}

/** Done on the prototypes, since builders make one another with `new`. It only observes. */
export function watchBuilders(): void {
  for (const { prototype } of [QueryBuilder, SelectQueryBuilder]) {
    overrideOnce(
      prototype as unknown as Builder,
      'obtainQueryRunner',
      (obtain) =>
        function () {
          const runner = obtain.call(this);
          if (hasTransaction(runner)) return runner;
          if (runner !== this.queryRunner) markTemporary(runner);
          if (this.expressionMap.useTransaction) beginForBuilder(runner);
          return runner;
        },
    );
  }
}

const builderEnds = new WeakMap<QueryRunner, () => void>();

/** A builder starts its transaction as soon as it has the runner. Its operation lasts as long as that transaction. */
function beginForBuilder(runner: QueryRunner): void {
  const end = (): void => {
    builderEnds.get(runner)?.();
    builderEnds.delete(runner);
  };
  if (!builderEnds.has(runner)) builderEnds.set(runner, begin(runner));
  // A select builder's execute() ignores the option.
  queueMicrotask(() => {
    if (!runner.isTransactionActive) end();
  });
  for (const name of ['startTransaction', 'commitTransaction', 'rollbackTransaction'] as const) {
    wrapOnce(runner, name, (send: (...args: never[]) => Promise<void>) => async (...args: unknown[]) => {
      try {
        await send(...(args as never[]));
      } catch (error) {
        end();
        throw error;
      }
      if (!transactionOf(runner)) end();
    });
  }
}

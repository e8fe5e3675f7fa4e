import type { QueryRunner } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { dataSourceOf } from '../orm/driver';
import { hasApplicationListeners, hookListeners } from '../orm/listeners';
import { afterTransactionMethods, type BuilderRun, markTemporary } from '../orm/runner';
import { AsyncScope } from './async-scope';
import { hasTransaction, type Session, sessionOf, transactionOf } from './transactions';

/**
 * A `save()`, a `remove()` or a builder for which TypeORM opens a transaction of its own.
 *
 * Other code can use the same entities meanwhile. If its calls joined that transaction, a failed `save()` would undo
 * favorites that have nothing to do with it. So only the operation's listeners and subscribers join: they run in its
 * async scope, which tells them from other code. See "The transaction of a save()" in docs/transactions.md.
 */
export class Operation extends AsyncScope {
  /** Operations that overlap in one session share a transaction, so one object stands for them. This counts them. */
  overlapping = 0;
  private resolveFinished?: () => void;
  readonly finished = new Promise<void>((resolve) => {
    this.resolveFinished = resolve;
  });

  override close(): void {
    super.close();
    this.resolveFinished?.();
  }
}

const operations = new WeakMap<Session, Operation>();

export function operationIn(session: Session): Operation | undefined {
  return operations.get(session);
}

/** The operation under way in the session, unless the calling code is one of its listeners or subscribers. */
export function foreignOperationIn(session: Session): Operation | undefined {
  const operation = operations.get(session);
  return operation?.isCurrent ? undefined : operation;
}

/** Runs a `save()` or the like as an operation. In a transaction of the application's it opens none, and is none. */
export async function asOperation<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
  if (hasTransaction(runner) && !operations.get(sessionOf(runner))) return work();
  const end = beginOperation(runner);
  try {
    return await work();
  } finally {
    end();
  }
}

/** Returns the function that ends it. */
function beginOperation(runner: QueryRunner): () => void {
  const session = sessionOf(runner);
  const operation = getOrCreate(operations, session, () => new Operation());
  operation.overlapping++;
  // An async scope has a cost, and only the application's listeners can make calls in it.
  if (hasApplicationListeners(dataSourceOf(runner))) runListenersInScope(runner);
  return () => {
    operation.overlapping--;
    if (operation.overlapping > 0) return;
    operations.delete(session);
    operation.close();
  };
}

function runListenersInScope(runner: QueryRunner): void {
  hookListeners(runner, {
    around(callListeners) {
      const operation = operations.get(sessionOf(runner));
      if (operation) operation.run(callListeners);
      else callListeners();
    },
  });
}

/** Notes what a query builder is about to do with its runner. */
export function noteBuilderRun({ runner, madeRunner, usesTransaction }: BuilderRun): void {
  if (hasTransaction(runner)) return;
  if (madeRunner) markTemporary(runner);
  if (usesTransaction) beginBuilderOperation(runner);
}

/** For each runner that a builder's operation is using, the function that ends the operation. */
const builderOperations = new WeakMap<QueryRunner, () => void>();

/** Nothing tells when a builder is done, so its operation lasts as long as the transaction that it starts. */
function beginBuilderOperation(runner: QueryRunner): void {
  const end = (): void => {
    builderOperations.get(runner)?.();
    builderOperations.delete(runner);
  };
  if (!builderOperations.has(runner)) builderOperations.set(runner, beginOperation(runner));
  // A builder starts its transaction before its first await, or never: a select's execute() ignores `useTransaction`.
  queueMicrotask(() => {
    if (!runner.isTransactionActive) end();
  });
  afterTransactionMethods(runner, ({ failed }) => {
    if (failed || !transactionOf(runner)) end();
  });
}

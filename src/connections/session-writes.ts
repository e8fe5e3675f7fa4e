import type { EntitySubscriberInterface } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { AsyncScope } from './async-scope';
import { foreignOperationIn, type Operation, operationIn } from './operations';
import { type Session, sessionOf, transactionIn } from './transactions';

// A write that is called outside any transaction may still share its session with other code: on a runner that the
// application holds, or under typeorm-pglite. If that code's transaction took the write in, a rollback would undo it
// after it had resolved. So the two take turns: the write waits for an operation, such as a `save()`, that is under
// way, and a new transaction waits for the writes that were called before it.

interface PendingWrite {
  done: Promise<unknown>;
  /** The operation that must finish before the write starts. */
  waitsFor?: Operation;
  /** Its `allow` rule runs in this scope. What the rule does in the session must not wait for the write. */
  scope: AsyncScope;
}

const pendingWrites = new WeakMap<Session, Set<PendingWrite>>();

/** Whether the calling code was started by a pending write, which is waiting for it. */
function isInsideWrite(session: Session): boolean {
  return [...(pendingWrites.get(session) ?? [])].some(({ scope }) => scope.isCurrent);
}

/** Runs a write after the operation that is under way, and before any transaction that starts later. */
export function writeBetweenTransactions<T>(session: Session, work: () => Promise<T>): Promise<T> {
  const pending = getOrCreate(pendingWrites, session, () => new Set<PendingWrite>());
  const waitsFor = isInsideWrite(session) ? undefined : foreignOperationIn(session);
  const scope = new AsyncScope();
  const done = scope.run(() => (waitsFor ? waitsFor.finished.then(work) : work()));
  const write: PendingWrite = { done, waitsFor, scope };
  pending.add(write);
  return done.finally(() => {
    pending.delete(write);
    scope.close();
  });
}

/** Delays the start of a transaction until the writes that were called before it are done. */
export const earlierWritesFirst: EntitySubscriberInterface = {
  beforeTransactionStart({ queryRunner }) {
    const session = sessionOf(queryRunner);
    const pending = pendingWrites.get(session);
    if (!pending?.size || transactionIn(session) || isInsideWrite(session)) return undefined;
    // If an operation is starting this transaction, it must not wait for the writes that are waiting for it.
    const operation = operationIn(session);
    const earlier = [...pending].filter(({ waitsFor }) => !waitsFor || waitsFor !== operation);
    return Promise.allSettled(earlier.map(({ done }) => done));
  },
};

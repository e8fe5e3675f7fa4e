import type { EntitySubscriberInterface } from 'typeorm';
import { ownSubscriber } from '../orm/hook';
import { AsyncScope } from './async-scope';
import { type Session, sessionOf } from './sessions';
import { transactionIn } from './transactions';
import { foreignOperationIn, type Operation, operationIn } from './typeorm-operations';

/** A write that was called outside any transaction, in a session where other code may begin one. */
interface Write {
  done: Promise<unknown>;
  /** The operation that it lets finish first. */
  after?: Operation;
  /** Covers its `allow` rule, which may use the session and so must not wait for it. */
  scope: AsyncScope;
}

const writes = new WeakMap<Session, Set<Write>>();

function isInsideWrite(session: Session): boolean {
  return [...(writes.get(session) ?? [])].some(({ scope }) => scope.isCurrent);
}

/** Keeps a write out of transactions that it was not called in, whose rollback would undo it after it had resolved. */
export function writeBetweenTransactions<T>(session: Session, work: () => Promise<T>): Promise<T> {
  const pending = writes.get(session) ?? new Set();
  writes.set(session, pending);
  const after = isInsideWrite(session) ? undefined : foreignOperationIn(session);
  const scope = new AsyncScope();
  const done = scope.run(() => (after ? after.finished.then(work) : work()));
  const write: Write = { done, after, scope };
  pending.add(write);
  return done.finally(() => {
    pending.delete(write);
    scope.close();
  });
}

/** Holds a transaction's start until the writes that were called before it are done. */
export const earlierWritesFirst: EntitySubscriberInterface = ownSubscriber({
  beforeTransactionStart({ queryRunner }) {
    const session = sessionOf(queryRunner);
    const pending = writes.get(session);
    if (!pending?.size || transactionIn(session) || isInsideWrite(session)) return undefined;
    const operation = operationIn(session);
    const earlier = [...pending].filter(({ after }) => !after || after !== operation);
    return Promise.allSettled(earlier.map(({ done }) => done));
  },
});

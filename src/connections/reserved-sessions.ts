import type { QueryRunner } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { delayQueries } from '../orm/runner';
import { AsyncScope } from './async-scope';
import { type Session, sessionOf } from './transactions';

// An import, a merge or a clear sends several statements inside a transaction or savepoint of its own. On a connection
// that other code uses too, a query that got in between them would be undone with them, or would commit half of them.
// So they reserve the session, and all other queries wait. To other code they then look like one statement.

interface Reservation {
  /** The work runs in this scope, and so do the subscribers that its statements call. Their queries do not wait. */
  scope: AsyncScope;
  /** Never rejects. */
  ended: Promise<unknown>;
}

/** The reservation that is in force, and after it those that wait for their turn. */
const reservations = new WeakMap<Session, Reservation[]>();

/** Runs `work` while no other code's query can reach the session. The work must leave the transaction as it finds it. */
export function withSessionReserved<T>(session: Session, work: () => Promise<T>): Promise<T> {
  const queue = getOrCreate(reservations, session, (): Reservation[] => []);
  const scope = new AsyncScope();
  const done = Promise.resolve(queue.at(-1)?.ended)
    .then(() => scope.run(work))
    .finally(() => {
      queue.shift();
      scope.close();
    });
  queue.push({ scope, ended: Promise.allSettled([done]) });
  return done;
}

/** Makes the runner's queries wait for the reservations of its session. Call it for each runner of a reserved session. */
export function respectReservations(runner: QueryRunner): void {
  delayQueries(runner, () =>
    isInReservedSession(runner) ? undefined : reservations.get(sessionOf(runner))?.at(-1)?.ended,
  );
}

/** Whether the calling code is the work that has reserved the runner's session. */
export function isInReservedSession(runner: QueryRunner): boolean {
  return reservations.get(sessionOf(runner))?.at(0)?.scope.isCurrent === true;
}

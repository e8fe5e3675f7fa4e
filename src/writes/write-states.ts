// How a write waits for rows that others have locked, and when it tries again. Nothing here changes anything: each
// `after…` function gives the write's next state, or `undefined` if the write ends with the answer that it has.
//
// Outside a transaction, a write does not wait while it holds a lock, so it cannot deadlock. It takes its rows if they
// are all free. If one is locked, it writes nothing, lets go of the others, and waits for that row alone. The one
// exception is a bulk call that keeps finding other rows locked, which waits for each, but only for a moment.
//
//   When                                                        The next state is
//   it finds a row locked                                       waitingForRow
//   it is bulk, and finds another row locked than last time     waitingBriefly
//   a brief wait times out                                      waitingForRow
//   the queue has no connection for it to wait on               polling
//
// A write in a transaction has the one state `inTransaction`.

import { isTransient, LOCK_TIMEOUT, sqlState } from '../connections/database-errors';
import { isSameRow, type Row } from '../model/store';

export type WriteState =
  /** It has found no row locked yet, and waits for none. */
  | { name: 'new'; failures: number; lockedRow?: undefined }
  /** It waits for `lockedRow`, and then takes its other rows if they are free. */
  | { name: 'waitingForRow'; failures: number; lockedRow: Row; futileWaits: number }
  /** A bulk call may never find all its rows free at once. So it does wait for each, but only for a moment. */
  | { name: 'waitingBriefly'; failures: number; lockedRow: Row }
  /** The queue could spare no connection for it to wait on. After a pause it looks again, without waiting. */
  | { name: 'polling'; failures: number; lockedRow: Row }
  /** A transaction cannot let go of a lock. So it waits for each row, in the order that every writer uses. */
  | { name: 'inTransaction'; isSecondAttempt: boolean; lockedRow?: undefined };

/** Below PostgreSQL's `deadlock_timeout`, so that the waiter gives way before PostgreSQL fails someone else. */
export const BRIEF_WAIT = '200ms';

export const NEW: WriteState = { name: 'new', failures: 0 };
export const IN_TRANSACTION: WriteState = { name: 'inTransaction', isSecondAttempt: false };

/**
 * A limit on `failures`, which counts deadlocks and serialization failures. It is high, since under REPEATABLE READ
 * every other write that gets to a popular row first causes one.
 */
const MAX_FAILURES = 100;

/** A limit on `futileWaits`, which counts how often in a row a write waited for its row and still did not get it. */
const MAX_FUTILE_WAITS = 3;

/**
 * After an attempt that wrote nothing, because it could see `lockedRow` but not lock it.
 *
 * That can happen even though it waited for the row. If the row was deleted meanwhile, the next attempt sees that it
 * is gone. But a security policy may show a row and never let it be locked, so in the end the write has to give up.
 */
export function afterLockedRow(state: WriteState, lockedRow: Row, bulk: boolean): WriteState | undefined {
  if (state.name === 'inTransaction') {
    return state.isSecondAttempt ? undefined : { name: 'inTransaction', isSecondAttempt: true };
  }
  const { failures } = state;
  const isAnotherRow = state.lockedRow !== undefined && !isSameRow(state.lockedRow, lockedRow);
  if (bulk && isAnotherRow) return { name: 'waitingBriefly', failures, lockedRow };

  const futileWaits = state.name === 'waitingForRow' && !isAnotherRow ? state.futileWaits + 1 : 0;
  if (futileWaits === MAX_FUTILE_WAITS) return undefined;
  return { name: 'waitingForRow', failures, lockedRow, futileWaits };
}

/** After an attempt that failed. It is only repeated if it was surely rolled back, and may succeed next time. */
export function afterError(state: WriteState, error: unknown): WriteState | undefined {
  // The error has aborted the caller's transaction, which only the caller can run again.
  if (state.name === 'inTransaction') return undefined;
  const { failures } = state;
  if (state.name === 'waitingBriefly' && sqlState(error) === LOCK_TIMEOUT) {
    return { name: 'waitingForRow', failures, lockedRow: state.lockedRow, futileWaits: 0 };
  }
  return isTransient(error) && failures < MAX_FAILURES ? { ...state, failures: failures + 1 } : undefined;
}

/** After the queue could spare no connection for the write to wait on. */
export function afterNoConnection(state: WriteState): WriteState {
  if (state.lockedRow === undefined) return state;
  return { name: 'polling', failures: state.failures, lockedRow: state.lockedRow };
}

/** Whether a statement in this state may wait for a row, and so keep its connection for long. */
export function mayWait({ name }: WriteState): boolean {
  return name !== 'new' && name !== 'polling';
}

/** The row that a statement in this state waits for before it locks any other. */
export function awaitedRowOf(state: WriteState): Row | undefined {
  return state.name === 'waitingForRow' ? state.lockedRow : undefined;
}

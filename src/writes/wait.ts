// How a write or a move waits for rows that others have locked, and when it tries again.
//
// A call that waits while it holds a lock can deadlock, and keeps that row from its other writers. So at first it takes
// its rows only if all are free. If one is locked, it lets go of the others, waits for that row alone, and tries again.
// But busy rows may never be free all at once. So a call that keeps finding one locked comes to wait for each in turn.

import { isTransient, LOCK_TIMEOUT, sqlState } from '../connections/database-errors';
import { type CancelWarning, type NamedRow, warnOfLockedRow } from '../connections/long-waits';
import type { Row, Store } from '../model/store';

/** How one attempt waits. With neither `forRow` nor `forEach`, it does not. */
export interface Patience<R = Row> {
  /** It waits for this row, and then takes its other rows if they are free. */
  forRow?: R;
  /** It waits for each row, in the order that every writer uses, and keeps those that it has. */
  forEach?: boolean;
  /** It gives up a wait after `BRIEF_WAIT`. Otherwise only the application's timeouts end one. */
  isBrief?: boolean;
}

export const NO_PATIENCE: Patience<never> = {};
export const FOR_EACH: Patience<never> = { forEach: true };
const BRIEFLY_FOR_EACH: Patience<never> = { forEach: true, isBrief: true };

export function mayWait({ forRow, forEach }: Patience<unknown>): boolean {
  return forRow !== undefined || forEach === true;
}

/**
 * What a call does each time that it has found a row locked. Brief waits get it past other short writes. If those fail
 * too, it waits as a transaction would. Should that end in a deadlock, it starts from the top.
 */
const STEPS = ['forRow', 'forRow', BRIEFLY_FOR_EACH, 'forRow', FOR_EACH] as const;

/** Among short writes, two rows are soon free at once. So for this long, a write to one pair waits only for a row alone. */
const PAIR_GIVES_WAY_MS = 1000;

/**
 * A limit on deadlocks and serialization failures. It is high, since under REPEATABLE READ every other write that gets
 * to a popular row first causes one.
 */
const MAX_FAILURES = 100;

/** A limit on how often in a row a call waits for one row and still does not get it. */
const MAX_FUTILE_WAITS = 3;

/** A write to one `pair`, a call on `many` rows, or a write `inTransaction`, which can let go of no row. */
type Caller = 'pair' | 'many' | 'inTransaction';

/** One call's waiting, from its first attempt to its last. `R` is its kind of row. */
export class Wait<R extends NamedRow = Row> {
  /** How the next attempt should wait, if it gets a connection to wait on. */
  patience: Patience<R>;
  /** The row that it last found locked. */
  lockedRow?: R;
  /** Since when it has only been able to look at its rows, for want of a connection to wait on. */
  inLineSince?: number;
  private firstLockedAt?: number;
  private step = 0;
  private failures = 0;
  private futileWaits = 0;
  private cancelWarning?: CancelWarning;

  constructor(
    private readonly store: Store,
    private readonly caller: Caller,
  ) {
    this.patience = caller === 'inTransaction' ? FOR_EACH : NO_PATIENCE;
  }

  /** Whether the long-wait warning is set to name its locked row. */
  get isWatched(): boolean {
    return this.cancelWarning !== undefined;
  }

  /**
   * After an attempt with the patience `used` wrote nothing, because it could see a row but not lock it.
   *
   * That can happen even though it waited for the row. If the row was deleted meanwhile, the next attempt sees that it
   * is gone. But a security policy may show a row and never let it be locked, so in the end this answers false: give up.
   */
  afterLockedRow(row: R, used: Patience<R>): boolean {
    const isSameRow = row.table.type === this.lockedRow?.table.type && row.id === this.lockedRow.id;
    if (!isSameRow) this.futileWaits = 0;
    else if (mayWait(used)) this.futileWaits++;
    this.lockedRow = row;
    if (this.caller === 'inTransaction') return this.futileWaits === 0;

    // The clock runs on through all later attempts.
    this.cancelWarning ??= warnOfLockedRow(this.store, () => this.lockedRow ?? row);
    if (mayWait(this.patience) && !mayWait(used)) {
      this.inLineSince ??= performance.now();
      if (this.patience.forRow) this.patience = { forRow: row };
    } else {
      this.takeNextStep();
    }
    return this.futileWaits < MAX_FUTILE_WAITS;
  }

  /** After an attempt that found a row locked. It may not know which, since the row may have been let go since. */
  takeNextStep(): void {
    this.firstLockedAt ??= performance.now();
    const next = STEPS[this.step % STEPS.length];
    const isTooEarly = this.caller === 'pair' && performance.now() - this.firstLockedAt < PAIR_GIVES_WAY_MS;
    const forEach = typeof next === 'object' && !isTooEarly ? next : undefined;
    if (forEach || next === 'forRow') this.step++;
    this.setPatience(forEach ?? { forRow: this.lockedRow });
  }

  /** After an attempt that failed. It answers true, try again, if that was surely rolled back and may succeed next time. */
  afterError(error: unknown, used: Patience<R>): boolean {
    // The error has aborted the caller's transaction, which only the caller can run again.
    if (this.caller === 'inTransaction') return false;
    const gaveWay = used.isBrief === true && sqlState(error) === LOCK_TIMEOUT;
    if (!gaveWay && !(isTransient(error) && this.failures++ < MAX_FAILURES)) return false;
    if (mayWait(used)) this.setPatience({ forRow: this.lockedRow });
    return true;
  }

  /** To be called when the call has its rows, or has failed. */
  end(): void {
    this.cancelWarning?.();
    this.cancelWarning = undefined;
  }

  private setPatience(patience: Patience<R>): void {
    this.patience = patience;
    this.inLineSince = undefined;
  }
}

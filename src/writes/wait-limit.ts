import { connect, runOn } from '../connections/run';
import type { Store } from '../model/store';
import { hasQueryTimeout } from '../orm/driver';
import { mayWait, type WriteState } from './write-states';

/** Keeps statements that wait for a lock to a third of the pool. Otherwise a few locked rows could stop every call. */
export class WaitLimit {
  private readonly limit: number;
  private waiting = 0;
  /** Whether a timeout ends every wait. It is only looked up for a pool of one. */
  private timeouts: 'unknown' | 'lookingUp' | 'set' | 'unset' = 'unknown';

  constructor(
    private readonly store: Store,
    poolSize: number,
  ) {
    this.limit = Math.min(8, Math.floor((poolSize + 1) / 3));
  }

  /** Whether a statement in this state may start now. */
  allows(state: WriteState): boolean {
    if (!mayWait(state) || this.waiting < this.limit) return true;
    // A pool of one has no connection to spare. But a write that only ever polled would never meet the
    // application's timeout, so it may wait if the wait is sure to end.
    return this.waiting === 0 && (state.name === 'waitingBriefly' || this.timeouts === 'set');
  }

  /** Whether the pool is so small that a write can only poll. */
  get allowsNoWait(): boolean {
    return this.limit === 0;
  }

  start(state: WriteState): void {
    if (mayWait(state)) this.waiting++;
  }

  end(state: WriteState): void {
    if (mayWait(state)) this.waiting--;
  }

  /** To be called when a statement was not allowed. If a timeout could allow the next, this finds out. */
  lookUpTimeouts(): void {
    if (this.waiting > 0 || this.timeouts !== 'unknown') return;
    this.timeouts = 'lookingUp';
    hasTimeout(this.store).then(
      (isSet) => {
        this.timeouts = isSet ? 'set' : 'unset';
      },
      () => {
        this.timeouts = 'unknown';
      },
    );
  }
}

/** Whether pg or the server ends every wait after a time. */
function hasTimeout(store: Store): Promise<boolean> {
  const text = `SELECT WHERE current_setting('lock_timeout') <> '0' OR current_setting('statement_timeout') <> '0'`;
  return connect({ store }, 'primary', async (on) => {
    if (hasQueryTimeout(await on.manager.queryRunner?.connect())) return true;
    return (await runOn(on, { text, values: [] })).length > 0;
  });
}

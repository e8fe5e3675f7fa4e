import type { Store } from '../model/store';
import { run } from './run';
import type { Attempt } from './write-job';

const HAS_TIMEOUT = `SELECT WHERE current_setting('lock_timeout') <> '0' OR current_setting('statement_timeout') <> '0'`;

function waits({ locking, first }: Attempt): boolean {
  return locking !== 'skip' || first !== undefined;
}

/** Keeps statements that wait for a lock to a third of the pool, so that locked rows delay no other call. */
export class WaitBudget {
  private readonly limit: number;
  private waiting = 0;
  /** Whether the server ends every wait after a time. Only a pool of one asks. */
  private hasTimeout?: boolean;

  constructor(
    private readonly store: Store,
    poolSize: number,
  ) {
    this.limit = Math.min(8, Math.floor((poolSize + 1) / 3));
  }

  /** Whether the attempt may start now. If so, it must be given back. */
  take(attempt: Attempt): boolean {
    if (!waits(attempt)) return true;
    // A pool of one has nothing to spare, but makes a wait that is sure to end: else no timeout would ever apply.
    const allowed =
      this.waiting < this.limit || (this.waiting === 0 && (attempt.locking === 'brief' || this.timesOut()));
    if (allowed) this.waiting++;
    return allowed;
  }

  giveBack(attempt: Attempt): void {
    if (waits(attempt)) this.waiting--;
  }

  private timesOut(): boolean {
    if (this.hasTimeout !== undefined) return this.hasTimeout;
    run({ store: this.store }, 'primary', { text: HAS_TIMEOUT, values: [] }).then(
      (rows) => (this.hasTimeout = rows.length > 0),
      () => (this.hasTimeout = undefined),
    );
    return (this.hasTimeout = false);
  }
}

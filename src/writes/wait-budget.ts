import { connect, run } from '../connections/run';
import type { Store } from '../model/store';
import { hasQueryTimeout } from '../orm/driver';
import type { Attempt } from './job';

const HAS_TIMEOUT = `SELECT WHERE current_setting('lock_timeout') <> '0' OR current_setting('statement_timeout') <> '0'`;

function waits({ locking, first }: Attempt): boolean {
  return locking !== 'skip' || first !== undefined;
}

/** Whether the server or pg ends every wait after a time. */
function endsEveryWait(store: Store): Promise<boolean> {
  return connect({ store }, 'primary', async (on) => {
    if (hasQueryTimeout(await on.manager.queryRunner?.connect())) return true;
    return (await run(on, 'primary', { text: HAS_TIMEOUT, values: [] })).length > 0;
  });
}

/** Keeps statements that wait for a lock to a third of the pool, so that locked rows delay no other call. */
export class WaitBudget {
  private readonly limit: number;
  private waiting = 0;
  /** Whether every wait ends after a time. Only a pool of one asks. */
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
    endsEveryWait(this.store).then(
      (ends) => (this.hasTimeout = ends),
      () => (this.hasTimeout = undefined),
    );
    return (this.hasTimeout = false);
  }
}

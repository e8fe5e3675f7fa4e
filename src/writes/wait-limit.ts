import { clearTimeout, setTimeout } from 'node:timers';
import { QueryFailedError } from 'typeorm';
import { isTimeout } from '../connections/database-errors';
import { connect, runOn } from '../connections/run';
import { getOrCreate } from '../model/collections';
import type { Store } from '../model/store';
import { hasQueryTimeout, poolSizeOf } from '../orm/driver';
import { mayWait, NO_PATIENCE, type Patience } from './wait';

/** Lets one attempt wait with this patience. */
export interface Permit<R> {
  patience: Patience<R>;
  /** To be called if the attempt fails. */
  noteFailure(error: unknown): void;
  /** To be called when it waits no more. Later calls do nothing. */
  release(): void;
}

/** For an attempt that takes none of the pool's connections to wait on. */
export function freePermit<R>(patience: Patience<R>): Permit<R> {
  return { patience, noteFailure: () => undefined, release: () => undefined };
}

/** A call in line looks at its rows after a pause, which grows with the time that it has stood there. */
const SHORTEST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 200;

interface InLine {
  since: number;
  admit(): void;
}

/** A data source and its wrappers draw on one pool, and so share one limit. */
const limits = new WeakMap<Store, WaitLimit>();

export function waitLimitOf(store: Store): WaitLimit {
  return getOrCreate(limits, store, () => new WaitLimit(store));
}

/**
 * Keeps the writes and moves that wait for a row to a third of the pool. Otherwise a few locked rows could stop every
 * query. The others stand in line, and now and then look whether their rows have come free.
 */
export class WaitLimit {
  private readonly limit: number;
  private waiting = 0;
  private readonly line = new Set<InLine>();
  private lastTimeout?: { driverError: Error; at: number; afterMs: number };
  /** Whether a timeout ends every wait. It is only looked up for a pool of one. */
  private hasTimeout?: boolean;

  constructor(private readonly store: Store) {
    this.limit = Math.min(8, Math.floor((poolSizeOf(store.dataSource) + 1) / 3));
  }

  tryTake<R>(wanted: Patience<R>): Permit<R> | undefined {
    if (!mayWait(wanted)) return freePermit(wanted);
    if (this.waiting >= this.limit) return undefined;
    this.waiting++;
    return this.permit(wanted);
  }

  /** Stands in line for one pause. If its turn has not come by then, the permit is only to look. Never rejects. */
  async take<R>(wanted: Patience<R>, since = performance.now()): Promise<Permit<R>> {
    const atOnce = this.tryTake(wanted);
    if (atOnce) return atOnce;
    if (await this.standInLine(since)) return this.permit(wanted);
    if (this.limit > 0 || this.waiting > 0) return freePermit(NO_PATIENCE);

    // A pool of one has no connection to spare. But a call that only ever looked might never find a busy row free, and
    // would meet no timeout. So it waits briefly, unless the wait is sure to end, or it has seen its rows come and go.
    this.waiting++;
    this.hasTimeout ??= await lookUpTimeout(this.store).catch(() => undefined);
    return this.permit(this.hasTimeout === true || wanted.forEach ? wanted : { ...wanted, isBrief: true });
  }

  /** No timeout reaches a call in line. So it shares the error of a wait that timed out sooner than it has stood there. */
  timeoutOf(inLineSince: number | undefined): Error | undefined {
    if (!this.lastTimeout || inLineSince === undefined) return undefined;
    const { driverError, at, afterMs } = this.lastTimeout;
    const isDue = at > inLineSince && performance.now() - inLineSince >= afterMs;
    return isDue ? new QueryFailedError('', [], driverError) : undefined;
  }

  private permit<R>(patience: Patience<R>): Permit<R> {
    const takenAt = performance.now();
    let isReleased = false;
    return {
      patience,
      noteFailure: (error) => {
        if (isReleased || patience.isBrief || !isTimeout(error)) return;
        const at = performance.now();
        this.lastTimeout = { driverError: error.driverError, at, afterMs: at - takenAt };
      },
      release: () => {
        if (!isReleased) this.handOn();
        isReleased = true;
      },
    };
  }

  /** Gives a connection that has come free to the call that has stood in line longest. */
  private handOn(): void {
    let first: InLine | undefined;
    for (const call of this.line) if (!first || call.since < first.since) first = call;
    if (first && this.limit > 0) first.admit();
    else this.waiting--;
  }

  /** Resolves to whether it was admitted. */
  private standInLine(since: number): Promise<boolean> {
    const pauseMs = Math.min(SHORTEST_PAUSE_MS + (performance.now() - since) / 5, LONGEST_PAUSE_MS);
    return new Promise((resolve) => {
      const leave = (isAdmitted: boolean): void => {
        clearTimeout(timer);
        this.line.delete(call);
        resolve(isAdmitted);
      };
      const call: InLine = { since, admit: () => leave(true) };
      const timer = setTimeout(leave, pauseMs, false);
      this.line.add(call);
    });
  }
}

/** Whether pg or the server ends every wait after a time. */
function lookUpTimeout(store: Store): Promise<boolean> {
  const text = `SELECT WHERE current_setting('lock_timeout') <> '0' OR current_setting('statement_timeout') <> '0'
  OR current_setting('transaction_timeout', true) <> '0'`;
  return connect({ store }, 'primary', async (on) => {
    if (hasQueryTimeout(await on.manager.queryRunner?.connect())) return true;
    return (await runOn(on, { text, values: [] })).length > 0;
  });
}

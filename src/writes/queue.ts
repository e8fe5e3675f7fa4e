import { setImmediate, setTimeout } from 'node:timers';
import { mayBeOneRowsFault } from '../connections/database-errors';
import { type CallContext, type Row, rowKey, type Store } from '../model/store';
import { poolSizeOf } from '../orm/driver';
import {
  attemptWrite,
  shouldRetry,
  wasRebuffed,
  watchBlocked,
  WITHOUT_WAITING,
  type WriteJob,
  type WriteResult,
} from './job';
import type { WriteRequest } from './requests';
import { WaitBudget } from './wait-budget';

const MAX_BATCH = 1000;
/** Metadata and many scopes make some calls far larger than others. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
const REQUEST_BYTES = 400;
/** How soon a call looks at a locked row again, when no connection can be spared to wait for it: later each time. */
const POLL_STEP_MS = 20;
const LONGEST_POLL_MS = 200;

interface Queued extends WriteJob {
  /** The `rowKey`s of its favoritor and, unless it is bulk, its favoritable. */
  rows: string[];
  /** Calls may share a statement if this is equal; a call without it runs alone. */
  kind?: string;
  /** Its place among all calls, by when it was made. */
  ticket: number;
  pollMs?: number;
  resolve(result: WriteResult): void;
  reject(error: unknown): void;
}

/** Calls that could share a statement. */
interface Lane {
  key: unknown;
  jobs: Queued[];
  running: number;
}

/** The queues of a data source and of its wrappers draw on one pool. */
const budgets = new WeakMap<Store, WaitBudget>();

function keyOf({ table, id }: Row): string {
  return rowKey(table.type, id);
}

/**
 * Runs a data source's writes outside transactions, those made together in one statement.
 *
 * No two of its statements go for the same row at once, so calls on a popular row gather here rather than in
 * PostgreSQL. Calls that find a row locked by someone else wait for it together, on one connection, and only a part
 * of the pool is ever spent on waiting.
 */
export class WriteQueue {
  private readonly lanes = new Map<unknown, Lane>();
  /** The lanes that got a call or finished a statement since the last flush. */
  private readonly stirred = new Set<Lane>();
  /** The rows that a running statement has or waits for, with the calls that are next in line. */
  private readonly claims = new Map<string, Queued[]>();
  private readonly maxRunning: number;
  private readonly waits: WaitBudget;
  private tickets = 0;

  constructor(
    private readonly store: Store,
    private readonly wrapper: CallContext['wrapper'],
  ) {
    const poolSize = poolSizeOf(store.dataSource);
    this.maxRunning = Math.max(1, Math.min(4, Math.floor(poolSize / 4)));
    this.waits = budgets.get(store) ?? new WaitBudget(store, poolSize);
    budgets.set(store, this.waits);
  }

  submit(requests: readonly WriteRequest[], bulk: boolean): Promise<WriteResult> {
    const { favoritor, favoritable } = requests[0] as WriteRequest;
    return new Promise((resolve, reject) => {
      const rows = bulk ? [keyOf(favoritor)] : [keyOf(favoritor), keyOf(favoritable)];
      const kind = bulk ? undefined : rowKey(favoritor.table.type, favoritable.table.type);
      const ticket = this.tickets++;
      this.enqueue({
        requests,
        bulk,
        attempt: WITHOUT_WAITING,
        failures: 0,
        rows,
        kind,
        ticket,
        resolve,
        reject,
      });
    });
  }

  private enqueue(job: Queued): void {
    const { first } = job.attempt;
    const key = job.kind === undefined ? job : first ? `${job.kind}\0${keyOf(first)}` : job.kind;
    let lane = this.lanes.get(key);
    if (!lane) this.lanes.set(key, (lane = { key, jobs: [], running: 0 }));
    lane.jobs.push(job);
    this.stir(lane);
  }

  /** After I/O callbacks, not on the next tick: the calls of separate requests arrive in separate callbacks. */
  private stir(lane: Lane): void {
    if (this.stirred.size === 0) setImmediate(() => this.flush());
    this.stirred.add(lane);
  }

  /** The oldest call goes first, or a steady stream in one lane would keep a row from the others for good. */
  private flush(): void {
    const lanes = [...this.stirred].sort((a, b) => (a.jobs[0]?.ticket ?? 0) - (b.jobs[0]?.ticket ?? 0));
    this.stirred.clear();
    for (const lane of lanes) {
      while (lane.jobs.length > 0 && lane.running < this.maxRunning) this.startBatch(lane);
      if (lane.jobs.length === 0 && lane.running === 0) this.lanes.delete(lane.key);
    }
  }

  private startBatch(lane: Lane): void {
    const { attempt } = lane.jobs[0] as Queued;
    // A statement that waits holds nothing yet, so it must not keep others from the rest of its rows.
    const awaited = attempt.first && [keyOf(attempt.first)];
    const batch: Queued[] = [];
    const rows = new Set<string>();
    let bytes = 0;
    let taken = 0;
    while (taken < lane.jobs.length && batch.length < MAX_BATCH && bytes < MAX_BATCH_BYTES) {
      const job = lane.jobs[taken++] as Queued;
      const needed = awaited ?? job.rows;
      const claimed = needed.find((row) => this.claims.has(row));
      if (claimed !== undefined) {
        this.claims.get(claimed)?.push(job);
        continue;
      }
      batch.push(job);
      for (const row of needed) rows.add(row);
      bytes += job.requests.length * (REQUEST_BYTES + (job.requests[0]?.data?.length ?? 0));
    }
    lane.jobs.splice(0, taken);

    if (batch.length === 0) return;
    if (this.waits.take(attempt)) void this.runBatch(lane, batch, rows);
    else this.poll(batch);
  }

  private poll(batch: readonly Queued[]): void {
    const pollMs = Math.min((batch[0]?.pollMs ?? 0) + POLL_STEP_MS, LONGEST_POLL_MS);
    setTimeout(() => {
      for (const job of batch) {
        job.pollMs = pollMs;
        job.attempt = WITHOUT_WAITING;
        this.enqueue(job);
      }
    }, pollMs);
  }

  private async runBatch(lane: Lane, batch: Queued[], rows: ReadonlySet<string>): Promise<void> {
    const { attempt } = batch[0] as Queued;
    lane.running++;
    for (const row of rows) this.claims.set(row, []);

    await this.settle(batch);

    lane.running--;
    this.waits.giveBack(attempt);
    for (const row of rows) {
      for (const job of this.claims.get(row) ?? []) this.enqueue(job);
      this.claims.delete(row);
    }
    this.stir(lane);
  }

  /** Answers each call, or puts it back in the queue. Never rejects. */
  private async settle(batch: readonly Queued[]): Promise<void> {
    let results: WriteResult[];
    try {
      results = await attemptWrite({ store: this.store, wrapper: this.wrapper }, batch);
    } catch (error) {
      if (batch.length > 1 && mayBeOneRowsFault(error)) {
        // Halving finds the calls at fault in a few statements, and lets the others through.
        const half = batch.length >> 1;
        await this.settle(batch.slice(0, half));
        await this.settle(batch.slice(half));
        return;
      }
      for (const job of batch) {
        if (shouldRetry(job, error)) {
          this.enqueue(job);
        } else {
          job.endWatch?.();
          job.reject(error);
        }
      }
      return;
    }
    batch.forEach((job, n) => {
      const result = results[n] as WriteResult;
      if (wasRebuffed(job, result)) {
        watchBlocked(this.store, job);
        this.enqueue(job);
      } else {
        job.endWatch?.();
        job.resolve(result);
      }
    });
  }
}

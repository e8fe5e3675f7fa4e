import { setImmediate, setTimeout } from 'node:timers';
import { type Row, rowKey, type Store } from '../model/store';
import { primaryPool } from '../orm/driver';
import type { WriteRequest } from '../sql/write';
import { mayBeOneRowsFault } from './database-errors';
import { type Attempt, attemptWrite, nextAttempt, shouldRetry, wasRebuffed } from './write-job';
import type { WriteJob, WriteResult } from './write-job';

export const MAX_BATCH = 1000;
/** Metadata and many scopes make some calls far larger than others. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
const REQUEST_BYTES = 400;
/** How soon a call looks at a locked row again, when no connection can be spared to wait for it. */
const POLL_MS = 20;

interface Queued extends WriteJob {
  /** The `rowKey`s of its favoritor and, unless it is bulk, its favoritable. */
  rows: string[];
  /** Calls may share a statement if this is equal; a call without it runs alone. */
  kind?: string;
  resolve(result: WriteResult): void;
  reject(error: unknown): void;
}

/** Calls that could share a statement. */
interface Lane {
  jobs: Queued[];
  running: number;
}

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
  /** The rows that a running statement has or waits for, with the calls that are next in line. */
  private readonly claims = new Map<string, Queued[]>();
  private readonly maxRunning: number;
  private spareConnections: number;
  private flushing = false;

  constructor(private readonly store: Store) {
    const poolSize = primaryPool(store.dataSource).options.max;
    this.maxRunning = Math.max(1, Math.min(4, Math.floor(poolSize / 4)));
    this.spareConnections = Math.min(8, Math.floor((poolSize + 1) / 3));
  }

  submit(requests: readonly WriteRequest[], bulk: boolean): Promise<WriteResult> {
    const { favoritor, favoritable } = requests[0] as WriteRequest;
    return new Promise((resolve, reject) => {
      const rows = bulk ? [keyOf(favoritor)] : [keyOf(favoritor), keyOf(favoritable)];
      const kind = bulk ? undefined : rowKey(favoritor.table.type, favoritable.table.type);
      this.enqueue({ requests, bulk, rebuffs: 0, failures: 0, rows, kind, resolve, reject });
    });
  }

  private enqueue(job: Queued): void {
    const key =
      job.kind === undefined ? job : job.blockedOn ? `${job.kind}\0${keyOf(job.blockedOn)}` : job.kind;
    const lane = this.lanes.get(key);
    if (lane) lane.jobs.push(job);
    else this.lanes.set(key, { jobs: [job], running: 0 });
    this.scheduleFlush();
  }

  /** After I/O callbacks, not on the next tick: the calls of separate requests arrive in separate callbacks. */
  private scheduleFlush(): void {
    if (this.flushing) return;
    this.flushing = true;
    setImmediate(() => {
      this.flushing = false;
      for (const [key, lane] of this.lanes) {
        while (lane.jobs.length > 0 && lane.running < this.maxRunning) this.startBatch(lane);
        if (lane.jobs.length === 0 && lane.running === 0) this.lanes.delete(key);
      }
    });
  }

  private startBatch(lane: Lane): void {
    const attempt = nextAttempt(lane.jobs[0] as Queued);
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
    if (awaited && this.spareConnections === 0) this.poll(batch);
    else void this.runBatch(lane, batch, attempt, rows);
  }

  private poll(batch: readonly Queued[]): void {
    setTimeout(() => {
      for (const job of batch) {
        job.blockedOn = undefined;
        this.enqueue(job);
      }
    }, POLL_MS);
  }

  private async runBatch(
    lane: Lane,
    batch: Queued[],
    attempt: Attempt,
    rows: ReadonlySet<string>,
  ): Promise<void> {
    lane.running++;
    if (attempt.first) this.spareConnections--;
    for (const row of rows) this.claims.set(row, []);

    await this.settle(batch, attempt);

    lane.running--;
    if (attempt.first) this.spareConnections++;
    for (const row of rows) {
      for (const job of this.claims.get(row) ?? []) this.enqueue(job);
      this.claims.delete(row);
    }
    this.scheduleFlush();
  }

  /** Answers each call, or puts it back in the queue. Never rejects. */
  private async settle(batch: readonly Queued[], attempt: Attempt): Promise<void> {
    let results: WriteResult[];
    try {
      results = await attemptWrite({ store: this.store }, batch, attempt);
    } catch (error) {
      if (batch.length > 1 && mayBeOneRowsFault(error)) {
        // Halving finds the calls at fault in a few statements, and lets the others through.
        const half = batch.length >> 1;
        await this.settle(batch.slice(0, half), attempt);
        await this.settle(batch.slice(half), attempt);
        return;
      }
      for (const job of batch) {
        if (shouldRetry(job, attempt, error)) this.enqueue(job);
        else job.reject(error);
      }
      return;
    }
    batch.forEach((job, n) => {
      const result = results[n] as WriteResult;
      if (wasRebuffed(job, result)) this.enqueue(job);
      else job.resolve(result);
    });
  }
}

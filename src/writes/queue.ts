import { setImmediate } from 'node:timers';
import { mayBeOneRowsFault } from '../connections/database-errors';
import { getOrCreate, isNonEmpty, type NonEmpty } from '../model/collections';
import { type CallContext, type Row, rowKey } from '../model/store';
import { poolSizeOf } from '../orm/driver';
import { needsVersion2, type WriteRequest } from '../sql/functions/write-request';
import type { WriteResult } from './answers';
import { attempt, goesOnAfter, type Write } from './attempt';
import { SteadyStream } from './steady-stream';
import { keyOf } from './turns';
import type { Patience } from './wait';
import { type Permit, type WaitLimit, waitLimitOf } from './wait-limit';

const MAX_BATCH_WRITES = 1000;
/** Metadata and many scopes make some writes far larger than others, so a batch's size is limited too. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
/** A generous estimate of a request's size without its metadata. */
const REQUEST_BYTES = 400;

interface QueuedWrite extends Write {
  /** The `rowKey`s of its favoritor and, unless it is bulk, its favoritable. */
  rowKeys: string[];
  /** Lower for a write that was submitted earlier. */
  sequence: number;
  /** Whether it must not share a statement. */
  isAlone: boolean;
  resolve(result: WriteResult): void;
  reject(error: unknown): void;
}

/** Writes that may share a statement. */
interface Group {
  key: unknown;
  writes: QueuedWrite[];
  runningBatches: number;
  /** How many writes those batches hold. */
  runningWrites: number;
}

/** By store, or by wrapper: a wrapper's calls must go through it, so they share statements with no others. */
const queues = new WeakMap<object, WriteQueue>();

export function queueOf({ store, wrapper }: CallContext): WriteQueue {
  return getOrCreate(queues, wrapper ?? store, () => new WriteQueue({ store, wrapper }));
}

/**
 * Runs a data source's writes on its pool. Those that are made together share a statement, as a batch.
 *
 * No two of its statements need the same row at once. So writes to a popular row gather here and leave as the next
 * batch, where in PostgreSQL each would take up a connection. Writes that find a row locked by someone else wait for
 * it together, on one connection.
 */
class WriteQueue {
  private readonly groups = new Map<unknown, Group>();
  /** The groups that got a write or finished a batch since the last flush. */
  private readonly groupsToFlush = new Set<Group>();
  /** By `rowKey`: the rows that a running statement has or waits for, each with the writes that need it next. */
  private readonly rowsInUse = new Map<string, QueuedWrite[]>();
  private readonly maxBatchesPerGroup: number;
  private readonly waitLimit: WaitLimit;
  private readonly stream = new SteadyStream();
  private nextSequence = 0;

  constructor(private readonly context: CallContext) {
    const { store } = context;
    const poolSize = poolSizeOf(store.dataSource);
    this.maxBatchesPerGroup = Math.max(1, Math.min(4, Math.floor(poolSize / 4)));
    this.waitLimit = waitLimitOf(store);
  }

  submit({ requests, bulk, wait }: Write, isAlone: boolean): Promise<WriteResult> {
    const [{ favoritor, favoritable }] = requests;
    const rowKeys = bulk ? [keyOf(favoritor)] : [keyOf(favoritor), keyOf(favoritable)];
    const sequence = this.nextSequence++;
    return new Promise((resolve, reject) => {
      this.enqueue({ requests, bulk, wait, rowKeys, sequence, isAlone, resolve, reject });
    });
  }

  private enqueue(write: QueuedWrite): void {
    const key = groupKeyOf(write);
    const group = getOrCreate(this.groups, key, (): Group => ({
      key,
      writes: [],
      runningBatches: 0,
      runningWrites: 0,
    }));
    group.writes.push(write);
    this.flushSoon(group);
  }

  /** Separate HTTP requests make their calls in separate I/O callbacks. `setImmediate` runs after all of those. */
  private flushSoon(group: Group): void {
    if (this.groupsToFlush.size === 0) setImmediate(() => this.flush());
    this.groupsToFlush.add(group);
  }

  /** The group with the oldest write goes first, or a steady stream in one group could keep a row from the others. */
  private flush(): void {
    const oldestIn = ({ writes }: Group): number => writes[0]?.sequence ?? 0;
    const groups = [...this.groupsToFlush].sort((a, b) => oldestIn(a) - oldestIn(b));
    this.groupsToFlush.clear();
    for (const group of groups) {
      while (group.writes.length > 0 && group.runningBatches < this.maxBatchesPerGroup)
        this.startBatch(group);
      if (group.writes.length === 0 && group.runningBatches === 0) this.groups.delete(group.key);
    }
  }

  /** Takes a batch from the front of the group. A write whose row is in use is set aside until that row is free. */
  private startBatch(group: Group): void {
    const batch: QueuedWrite[] = [];
    const rowKeys = new Set<string>();
    const share = this.stream.shareOf(group.writes.length + group.runningWrites, this.maxBatchesPerGroup);
    const passedOver: QueuedWrite[] = [];
    let bytes = 0;
    let taken = 0;
    for (const write of group.writes) {
      if (batch.length >= MAX_BATCH_WRITES || bytes >= MAX_BATCH_BYTES) break;
      taken++;
      const needed = rowsNeededBy(write);
      const inUse = needed.find((key) => this.rowsInUse.has(key));
      if (inUse !== undefined) {
        this.rowsInUse.get(inUse)?.push(write);
        continue;
      }
      // A write that needs one of this batch's rows could not run beside it, so it joins even beyond the share.
      if (batch.length >= share && !needed.some((key) => rowKeys.has(key))) {
        passedOver.push(write);
        continue;
      }
      batch.push(write);
      for (const key of needed) rowKeys.add(key);
      bytes += write.requests.length * (REQUEST_BYTES + (write.requests[0].data?.length ?? 0));
    }
    group.writes.splice(0, taken, ...passedOver);

    if (isNonEmpty(batch)) void this.runBatch(group, batch, rowKeys);
  }

  private async runBatch(
    group: Group,
    batch: NonEmpty<QueuedWrite>,
    rowKeys: ReadonlySet<string>,
  ): Promise<void> {
    group.runningBatches++;
    group.runningWrites += batch.length;
    for (const key of rowKeys) this.rowsInUse.set(key, []);

    const { patience, inLineSince } = batch[0].wait;
    const permit = this.waitLimit.tryTake(patience) ?? (await this.waitLimit.take(patience, inLineSince));
    await this.attemptBatch(batch, permit);
    permit.release();

    group.runningBatches--;
    group.runningWrites -= batch.length;
    this.stream.noteEndOfBatch(batch.length);
    for (const key of rowKeys) {
      for (const write of this.rowsInUse.get(key) ?? []) this.enqueue(write);
      this.rowsInUse.delete(key);
    }
    this.flushSoon(group);
  }

  /** Ends each write, or puts it back in the queue. Never rejects. */
  private async attemptBatch(batch: NonEmpty<QueuedWrite>, permit: Permit<Row>): Promise<void> {
    const { patience } = permit;
    let result: WriteResult;
    try {
      result = await attempt(this.context, batch, patience);
    } catch (error) {
      if (batch.length > 1 && mayBeOneRowsFault(error)) {
        // One caller's failure must not fail the others. Halving finds the writes at fault in a few statements.
        const middle = Math.floor(batch.length / 2);
        for (const half of [batch.slice(0, middle), batch.slice(middle)]) {
          if (isNonEmpty(half)) await this.attemptBatch(half, permit);
        }
      } else {
        permit.noteFailure(error);
        for (const write of batch) this.onError(write, error, patience);
      }
      return;
    }
    if (batch.length === 1) this.onResult(batch[0], result, patience);
    else for (const share of splitResult(batch, result)) this.onResult(share.write, share, patience);
  }

  private onResult(write: QueuedWrite, result: WriteResult, patience: Patience): void {
    if (!goesOnAfter(write, result, patience)) {
      write.wait.end();
      write.resolve(result);
      return;
    }
    const timeout = this.waitLimit.timeoutOf(write.wait.inLineSince);
    if (timeout) this.onError(write, timeout, patience);
    else this.enqueue(write);
  }

  private onError(write: QueuedWrite, error: unknown, patience: Patience): void {
    if (write.wait.afterError(error, patience)) {
      this.enqueue(write);
    } else {
      write.wait.end();
      write.reject(error);
    }
  }
}

/** Writes may share a statement if they are about the same two types, and wait for the same row or for none. */
function groupKeyOf(write: QueuedWrite): unknown {
  const { forRow, forEach } = write.wait.patience;
  // A write that waits for each row would keep the rows of the others meanwhile.
  if (write.isAlone || forEach) return write;
  const [{ favoritor, favoritable }] = write.requests;
  // A write that needs the migration must not fail the others before that has run.
  const kind = `${favoritor.table.type}\0${favoritable.table.type}\0${needsVersion2(write.requests)}`;
  return forRow ? `${kind}\0${keyOf(forRow)}` : kind;
}

/** A write that waits for a row holds no other yet, so it must not keep other writes from the rest of its rows. */
function rowsNeededBy({ wait, rowKeys }: QueuedWrite): string[] {
  const { forRow } = wait.patience;
  return forRow ? [keyOf(forRow)] : rowKeys;
}

interface Share extends WriteResult {
  write: QueuedWrite;
}

/** Gives each write of a batch the effects on its pair. No two are about one pair, since those take turns. */
function splitResult(batch: readonly QueuedWrite[], { effects, counters }: WriteResult): Share[] {
  const shares = batch.map((write): Share => ({ write, effects: [], counters }));
  const byPair = new Map(shares.map((share) => [pairKeyOf(share.write.requests[0]), share]));
  for (const effect of effects) {
    const { favoritorType, favoritorId, favoritableType, favoritableId } = effect.key;
    byPair.get(pairKey(favoritorType, favoritorId, favoritableType, favoritableId))?.effects.push(effect);
  }
  return shares;
}

function pairKeyOf({ favoritor, favoritable }: WriteRequest): string {
  return pairKey(favoritor.table.type, favoritor.id, favoritable.table.type, favoritable.id);
}

function pairKey(
  favoritorType: string,
  favoritorId: string,
  favoritableType: string,
  favoritableId: string,
): string {
  return `${rowKey(favoritorType, favoritorId)}\0${rowKey(favoritableType, favoritableId)}`;
}

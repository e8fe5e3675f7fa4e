import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import { isTransient, LOCK_TIMEOUT, sqlState } from '../../connections/database-errors';
import { warnOfSlowCheckup } from '../../connections/long-waits';
import type { SchemaNames, Store } from '../../model/store';
import { cancelStatement } from '../../orm/cancel';
import { BRIEF_WAIT } from '../../sql/locks';
import { quoteBody } from '../../sql/quote';
import { AWAIT_SHARDS, ON_CITUS } from '../../sql/shards';
import { type Bind, statement, withoutComments } from '../../sql/statement';

/** One run of `doctor` or `repair`, on one connection to the primary. */
export interface Checkup {
  store: Store;
  names: SchemaNames;
  runner: QueryRunner;
  repairing: boolean;
  /** Once it is aborted, no further batch starts. */
  signal: AbortSignal;
  /** How many rows a statement reads, and a transaction changes. */
  batchSize: number;
  /** Whether the server runs Citus. The favorites may then lie on shards, which share no snapshot with other tables. */
  isSharded: boolean;
  /** The shorter of the session's `lock_timeout` and `statement_timeout`. */
  timeoutMs: number;
}

export async function startCheckup(parts: Omit<Checkup, 'isSharded' | 'timeoutMs'>): Promise<Checkup> {
  const [found] = (await parts.runner.query(`
SELECT (${ON_CITUS})::text AS citus, min(setting::bigint)::text AS timeout
FROM pg_settings WHERE name IN ('lock_timeout', 'statement_timeout') AND setting <> '0'`)) as [
    { citus: string; timeout: string | null },
  ];
  return { ...parts, isSharded: found.citus === 'true', timeoutMs: Number(found.timeout ?? Infinity) };
}

/**
 * Citus commits a write to an entity's row a moment before it commits the favorites on their shards. Call this between
 * reading the rows and reading their favorites, so that the second read misses nothing that the first one saw.
 */
export async function awaitShards({ runner, isSharded }: Checkup): Promise<void> {
  if (isSharded) await runner.query(`DO ${quoteBody(`BEGIN ${withoutComments(AWAIT_SHARDS)} END`)}`);
}

/**
 * Sends a statement in a batch's transaction. One that returns rows must give each as JSON text, in a column called
 * `answer`, because the application's type parsers could change a value of any other type.
 */
export type Query = <Answer>(write: (bind: Bind) => string) => Promise<Answer[]>;

const ISOLATION = {
  /** A writer changes favorites and counters in one transaction, so they agree within one snapshot. */
  read: 'REPEATABLE READ, READ ONLY',
  /** Each statement has a new snapshot, so one that follows a lock sees what the lock's last holder wrote. */
  write: 'READ COMMITTED',
  /** If someone has changed a row since the batch began, writing to it fails and the batch starts again. */
  writeIfUnchanged: 'REPEATABLE READ',
};

/** Sends one statement that only reads. */
export function read<Answer>(checkup: Checkup, write: (bind: Bind) => string): Promise<Answer[]> {
  return inBatch(checkup, 'read', (query) => query<Answer>(write));
}

/**
 * Runs `work` in a transaction that waits only briefly for a lock, so that it gives way to the application. It starts
 * again after each such wait or conflict, until the session's timeout has passed.
 */
export async function inBatch<T>(
  { store, runner, signal, timeoutMs }: Checkup,
  mode: keyof typeof ISOLATION,
  work: (query: Query) => Promise<T>,
): Promise<T> {
  const query: Query = async <Answer>(write: (bind: Bind) => string) => {
    const { text, values } = statement(write);
    const result: { records?: { answer: string }[] } = await runner.query(text, values, true);
    return (result.records ?? []).map(({ answer }) => JSON.parse(answer) as Answer);
  };
  const deadline = performance.now() + timeoutMs;
  const cancelWarning = warnOfSlowCheckup(store);
  try {
    for (;;) {
      signal.throwIfAborted();
      // A row that a security policy hides would look deleted. With row_security off, the query fails instead.
      await runner.query(`BEGIN ISOLATION LEVEL ${ISOLATION[mode]};
SET LOCAL lock_timeout = '${BRIEF_WAIT}'; SET LOCAL row_security = off; SET LOCAL jit = off`);
      try {
        const result = await work(query);
        await runner.query('COMMIT');
        return result;
      } catch (error) {
        await runner.query('ROLLBACK').catch(() => undefined);
        signal.throwIfAborted();
        const gaveWay = sqlState(error) === LOCK_TIMEOUT && performance.now() < deadline;
        if (!gaveWay && !isTransient(error)) throw error;
        await sleep(Math.random() * 10);
      }
    }
  } finally {
    cancelWarning();
  }
}

/**
 * Lets the first statement of a batch wait for a row as long as the session allows. Brief waits would lose their place
 * behind the row's other writers each time.
 */
export async function waitInFull(
  { store, runner, signal }: Checkup,
  lock: () => Promise<unknown>,
): Promise<void> {
  const client: unknown = await runner.connect();
  const interrupt = (): void => void cancelStatement(store.dataSource, client).catch(() => undefined);
  await runner.query('SET LOCAL lock_timeout TO DEFAULT');
  signal.throwIfAborted();
  signal.addEventListener('abort', interrupt);
  await lock().finally(() => signal.removeEventListener('abort', interrupt));
  await runner.query(`SET LOCAL lock_timeout = '${BRIEF_WAIT}'`);
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import { isTransient, LOCK_TIMEOUT, sqlState } from '../../connections/database-errors';
import type { SchemaNames } from '../../model/store';
import { quoteBody } from '../../sql/quote';
import { AWAIT_SHARDS, ON_CITUS } from '../../sql/shards';
import { type Bind, statement, withoutComments } from '../../sql/statement';

/** One run of `doctor` or `repair`, on one connection to the primary. */
export interface Checkup {
  names: SchemaNames;
  runner: QueryRunner;
  repairing: boolean;
  /** Once it is aborted, no further batch starts. */
  signal: AbortSignal;
  /** How many rows a statement reads, and a transaction changes. */
  batchSize: number;
  /** Whether the server runs Citus. The favorites may then lie on shards, which share no snapshot with other tables. */
  isSharded: boolean;
}

export async function startCheckup(parts: Omit<Checkup, 'isSharded'>): Promise<Checkup> {
  const rows = (await parts.runner.query(`SELECT WHERE ${ON_CITUS}`)) as unknown[];
  return { ...parts, isSharded: rows.length > 0 };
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

/** Far below PostgreSQL's `deadlock_timeout`, so that a batch gives way before the application's transaction fails. */
const LOCK_WAIT_MS = 100;

/** Sends one statement that only reads. */
export function read<Answer>(checkup: Checkup, write: (bind: Bind) => string): Promise<Answer[]> {
  return inBatch(checkup, 'read', (query) => query<Answer>(write));
}

/** Runs `work` in a transaction, and starts it again after each lock timeout or conflict with another transaction. */
export async function inBatch<T>(
  { runner, signal }: Checkup,
  mode: keyof typeof ISOLATION,
  work: (query: Query) => Promise<T>,
): Promise<T> {
  const query: Query = async <Answer>(write: (bind: Bind) => string) => {
    const { text, values } = statement(write);
    const result: { records?: { answer: string }[] } = await runner.query(text, values, true);
    return (result.records ?? []).map(({ answer }) => JSON.parse(answer) as Answer);
  };
  for (;;) {
    signal.throwIfAborted();
    // A row that a security policy hides would look deleted. With row_security off, the query fails instead.
    await runner.query(`BEGIN ISOLATION LEVEL ${ISOLATION[mode]};
SET LOCAL lock_timeout = ${LOCK_WAIT_MS}; SET LOCAL row_security = off; SET LOCAL jit = off`);
    try {
      const result = await work(query);
      await runner.query('COMMIT');
      return result;
    } catch (error) {
      await runner.query('ROLLBACK').catch(() => undefined);
      if (sqlState(error) !== LOCK_TIMEOUT && !isTransient(error)) throw error;
      await sleep(Math.random() * 10);
    }
  }
}

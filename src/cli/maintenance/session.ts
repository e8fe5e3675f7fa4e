import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import { isTransient, LOCK_TIMEOUT, sqlState } from '../../connections/database-errors';
import type { SchemaNames } from '../../model/store';
import { quoteBody } from '../../sql/quote';
import { AWAIT_SHARDS, ON_CITUS } from '../../sql/shards';
import { type Statement, withoutComments } from '../../sql/statement';

/** One run of `doctor` or `repair`, on one connection to the primary. */
export interface Session {
  names: SchemaNames;
  runner: QueryRunner;
  /** Once aborted, no further batch starts. */
  signal: AbortSignal;
  /** How many rows a statement reads, and a transaction changes. */
  batchSize: number;
  /** Whether the favorites may lie on shards, which share no snapshot with the entities' tables. */
  isSharded: boolean;
}

export async function startSession(parts: Omit<Session, 'isSharded'>): Promise<Session> {
  const rows = (await parts.runner.query(`SELECT WHERE ${ON_CITUS}`)) as unknown[];
  return { ...parts, isSharded: rows.length > 0 };
}

/** For after a look at entities' rows and before one at their favorites: a shard may still be committing. */
export async function awaitShards({ runner, isSharded }: Session): Promise<void> {
  if (isSharded) await runner.query(`DO ${quoteBody(`BEGIN ${withoutComments(AWAIT_SHARDS)} END`)}`);
}

export type Select = <T>(statement: Statement) => Promise<T[]>;

const MODES = {
  /** Writers move favorites and counters together, so one snapshot shows them in agreement. */
  read: 'REPEATABLE READ, READ ONLY',
  /** Each statement sees what was committed before the locks that came before it. */
  write: 'READ COMMITTED',
  /** Fails, and so starts again, rather than change a row that someone has changed since it looked. */
  exact: 'REPEATABLE READ',
};

/** Far below PostgreSQL's `deadlock_timeout`, so that we give way before it picks a victim. */
const LOCK_WAIT_MS = 100;

/**
 * Runs one batch, again and again while a lock is in its way. Every statement answers in one column of JSON text,
 * `answer`, out of reach of the application's type parsers.
 */
export async function inBatch<T>(
  { runner, signal }: Session,
  mode: keyof typeof MODES,
  work: (select: Select) => Promise<T>,
): Promise<T> {
  const select: Select = async <R>({ text, values }: Statement) => {
    const { records } = (await runner.query(text, values, true)) as { records?: { answer: string }[] };
    return (records ?? []).map(({ answer }) => JSON.parse(answer) as R);
  };
  for (;;) {
    signal.throwIfAborted();
    // A row that a security policy hides would pass for deleted. With row_security off, that is an error instead.
    await runner.query(`BEGIN ISOLATION LEVEL ${MODES[mode]};
SET LOCAL lock_timeout = ${LOCK_WAIT_MS}; SET LOCAL row_security = off; SET LOCAL jit = off`);
    try {
      const result = await work(select);
      await runner.query('COMMIT');
      return result;
    } catch (error) {
      await runner.query('ROLLBACK').catch(() => undefined);
      if (sqlState(error) !== LOCK_TIMEOUT && !isTransient(error)) throw error;
      await sleep(Math.random() * 10);
    }
  }
}

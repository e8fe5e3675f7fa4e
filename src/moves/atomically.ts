// A move is an import, a merge or a clear. It changes any number of favorites with a fixed number of statements, which
// this file makes all or nothing.

import { cancelAfterTimeout } from '../connections/cancel';
import { explain } from '../connections/database-errors';
import { whileOpen } from '../connections/lifetime';
import { warnOfSlowMove } from '../connections/long-waits';
import { respectReservations, withSessionReserved } from '../connections/reserved-sessions';
import { connect, type Connected, parseAnswers } from '../connections/run';
import { confine, sessionOf, sharedSessionOf, transactionIn } from '../connections/transactions';
import type { CallContext, EntityTable, Store } from '../model/store';
import { runnerOf } from '../orm/managers';
import { delayRelease, keepUntil } from '../orm/runner';
import { ON_CITUS } from '../sql/shards';
import { type Bind, type Statement, statement, withoutComments } from '../sql/statement';
import type { Wait } from '../writes/wait';
import type { Permit, WaitLimit } from '../writes/wait-limit';

/** A row that someone else has locked. Its table may be one that only another application maps. */
export interface LockedRow {
  table: Pick<EntityTable, 'type' | 'path' | 'key' | 'keyType'> & Partial<Pick<EntityTable, 'root'>>;
  id: string;
}

/** How a move waits for its rows. This outlasts its transaction, which it may have to begin again. */
export interface Waiting {
  wait: Wait<LockedRow>;
  /** Missing on the caller's own connection, which takes none from the pool. */
  limit?: WaitLimit;
  /** That of the attempt under way. */
  permit: Permit<LockedRow>;
}

/** A move that is under way, on one connection. */
export interface Move {
  store: Store;
  /** If so, it runs in a savepoint, and only the caller can start the transaction again. */
  isInCallersTransaction: boolean;
  /** Whether the server runs Citus. */
  isSharded: boolean;
  waiting: Waiting;
  /** Sends a statement of ours. One that returns rows gives each as JSON text, in a column called `answer`. */
  query<Answer>(write: (bind: Bind) => string): Promise<Answer[]>;
  /** Like `query`, for a statement that always gives one row. */
  queryOne<Answer>(write: (bind: Bind) => string): Promise<Answer>;
  /** Like `query`, for a statement that is written already. */
  run<Answer>(sql: Statement): Promise<Answer[]>;
  /** Sends a statement that has the application's SQL in it. Neither its text nor its errors are touched. */
  sendAsItIs(sql: Statement): Promise<unknown>;
}

/** Whatever the database's default is, a statement that follows a lock must see what the lock's last holder wrote. */
const OWN_TRANSACTION = {
  begin: ['BEGIN ISOLATION LEVEL READ COMMITTED'],
  keep: ['COMMIT'],
  undo: ['ROLLBACK'],
};

const SAVEPOINT = {
  begin: ['SAVEPOINT favoritor_move'],
  keep: ['RELEASE favoritor_move'],
  undo: ['ROLLBACK TO favoritor_move', 'RELEASE favoritor_move'],
};

/** Runs `work` in a transaction of its own, or in a savepoint of the caller's, which a failure then leaves usable. */
export function atomically<T>(
  context: CallContext,
  waiting: Waiting,
  work: (move: Move) => Promise<T>,
): Promise<T> {
  const start = (): Promise<T> => connect(context, 'write', (on) => transact(context, on, waiting, work));
  const runner = context.manager?.queryRunner;
  const session = runner ? sessionOf(runner) : sharedSessionOf(context.store.dataSource);
  if (runner) {
    respectReservations(runner);
    // A release in the middle would give the pool a connection whose transaction is open.
    if (!context.level) delayRelease(runner);
  }
  return keepUntil(runner, session ? withSessionReserved(session, start) : start());
}

async function transact<T>(
  { level }: CallContext,
  on: Connected,
  waiting: Waiting,
  work: (move: Move) => Promise<T>,
): Promise<T> {
  const { store } = on;
  const runner = runnerOf(on.manager);
  const send = <Row>({ text, values }: Statement): Promise<Row[]> => {
    if (level) confine(values, level);
    return whileOpen(store, () => runner.query(text, values) as Promise<Row[]>);
  };
  const startedAt = performance.now();
  const run = async <Answer>(sql: Statement): Promise<Answer[]> => {
    const cancelWarning = waiting.wait.isWatched
      ? undefined
      : warnOfSlowMove(store, performance.now() - startedAt);
    try {
      const rows = await send<{ answer: string }>(sql);
      // For an UPDATE or a DELETE, TypeORM gives a count in place of rows.
      return /^\s*(WITH|SELECT)/.test(sql.text) ? parseAnswers(rows) : [];
    } catch (error) {
      throw explain(store, sql, error);
    } finally {
      cancelWarning?.();
    }
  };
  const query = <Answer>(write: (bind: Bind) => string): Promise<Answer[]> =>
    run(statement((bind) => withoutComments(write(bind))));
  const queryOne = async <Answer>(write: (bind: Bind) => string): Promise<Answer> =>
    (await query<Answer>(write))[0] as Answer;

  const isSharded = await queryOne<boolean>(() => `SELECT to_json(${ON_CITUS})::text AS answer`);
  // This is asked only now, when a BEGIN that was sent just before the call has been answered too.
  const isInCallersTransaction = transactionIn(sessionOf(runner)) !== undefined;
  const { begin, keep, undo } = isInCallersTransaction ? SAVEPOINT : OWN_TRANSACTION;
  const move: Move = {
    store,
    isInCallersTransaction,
    isSharded,
    waiting,
    query,
    queryOne,
    run,
    sendAsItIs: send,
  };

  for (const command of begin) await query(() => command);
  try {
    // Compiling these long statements takes more time than it saves.
    const result = await withSettings(move, { jit: 'off' }, () => work(move));
    for (const command of keep) await query(() => command);
    return result;
  } catch (error) {
    // pg has only stopped waiting, and the rollback would queue behind the statement.
    await cancelAfterTimeout(on, error, true);
    for (const command of undo) await runner.query(command).catch(() => undefined);
    throw error;
  }
}

type Settings = Record<string, string>;

/** Runs `work` under other settings of PostgreSQL's. If it fails, the rollback that follows restores them. */
export async function withSettings<T>(move: Move, settings: Settings, work: () => Promise<T>): Promise<T> {
  const replace = (values: Settings): Promise<Settings> =>
    move.queryOne(
      (bind) => `
WITH former AS MATERIALIZED (
  SELECT key, value, current_setting(key) AS setting FROM json_each_text(${bind(JSON.stringify(values))}))
SELECT json_object_agg(key, setting)::text AS answer FROM former WHERE set_config(key, value, true) IS NOT NULL`,
    );
  const former = await replace(settings);
  const result = await work();
  await replace(former);
  return result;
}

import type { ClientBase } from 'pg';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors';
import type { CallContext, Store } from '../model/store';
import { discardConnection, isQueryTimeout, nameNextStatement, takeRows } from '../orm/client';
import { runnerOf } from '../orm/managers';
import { keepUntil, markTemporary } from '../orm/runner';
import { compareWithDatabase } from '../schema/comparison';
import type { Statement } from '../sql/statement';
import { cancelAfterTimeout } from './cancel';
import { isInTransaction } from './context';
import { explain, isConnectionLost, isLostPreparation, mayBeStalePreparation } from './database-errors';
import { whileOpen } from './lifetime';
import { warnOfSlowRead } from './long-waits';
import { preparedNameOf, stopPreparing, stopPreparingText } from './prepared';

/** `read` goes where TypeORM's own reads would. `primary` is for a read that a write depends on. */
export type Access = 'read' | 'primary' | 'write';

/** A context that has its connection. It is for reads: a write needs the `level` of the call's own context. */
export interface Connected {
  store: Store;
  manager: EntityManager;
}

/** Lends `work` one connection: the context's own, or else one from the pool. */
export function connect<T>(
  { store, manager, wrapper }: CallContext,
  access: Access,
  work: (on: Connected) => Promise<T>,
): Promise<T> {
  const done = whileOpen(store, async () => {
    const on: Connected = {
      store,
      manager: manager ?? borrowRunner(wrapper ?? store.dataSource, access).manager,
    };
    const borrowed = manager ? undefined : on.manager.queryRunner;
    // Writes and moves have warnings of their own.
    const cancelWarning = access === 'write' ? undefined : warnOfSlowRead(store);
    try {
      // The comparison uses the call's own connection, since only that may see a tenant's schema, or the tables of
      // a migration that is under way.
      if (!store.isConfirmed) await compareWithDatabase(store, runnerOf(on.manager));
      if (store.nameClash) throw misconfigured(store.nameClash);
      return await work(on);
    } catch (error) {
      // A read on a caller's connection is left to finish, since cancelling it would abort the caller's transaction.
      if (borrowed || access !== 'read') await cancelAfterTimeout(on, error, access === 'write');
      if (borrowed && (isConnectionLost(error) || isQueryTimeout(error))) await discardConnection(borrowed);
      throw error;
    } finally {
      cancelWarning?.();
      await borrowed?.release();
    }
  });
  return keepUntil(manager?.queryRunner, done);
}

/** `dataSource.query` would be simpler, but a library may have patched it to join whatever transaction is ambient. */
function borrowRunner(dataSource: DataSource, access: Access): QueryRunner {
  const runner = dataSource.createQueryRunner(
    access === 'read' ? dataSource.defaultReplicationModeForReads() : 'master',
  );
  markTemporary(runner);
  return runner;
}

/** For each manager, when the last statement that was queued on it will have ended. */
const lastStatements = new WeakMap<EntityManager, Promise<unknown>>();

/**
 * Runs one statement. pg wants one query at a time on a connection, so statements on a caller's connection take
 * turns. `onTurn` is called when this one's turn has come.
 */
export function run<T>(
  context: CallContext,
  access: Access,
  statement: Statement,
  onTurn?: () => void,
): Promise<T[]> {
  const start = (): Promise<T[]> => {
    onTurn?.();
    return connect(context, access, (on) => send<T>(on, statement)).catch((error: unknown) => {
      throw explain(context.store, statement, error);
    });
  };
  return context.manager ? afterLastStatement(context.manager, start) : start();
}

/** Like `run`, for work that already has its connection from `connect`. */
export function runOn<T>(on: Connected, statement: Statement): Promise<T[]> {
  return afterLastStatement(on.manager, () =>
    send<T>(on, statement).catch((error: unknown) => {
      throw explain(on.store, statement, error);
    }),
  );
}

function afterLastStatement<T>(manager: EntityManager, start: () => Promise<T>): Promise<T> {
  const result = (lastStatements.get(manager) ?? Promise.resolve()).then(start, start);
  lastStatements.set(manager, result.then(nothing, nothing));
  return result;
}

function nothing(): void {
  // The queue holds on to its last promise, which must not keep a result or an error in memory.
}

async function send<T>({ store, manager }: Connected, statement: Statement): Promise<T[]> {
  const runner = runnerOf(manager);
  const query = (): Promise<T[]> => runner.query(statement.text, statement.values) as Promise<T[]>;
  // A prepared query of an entity fails once a column has another type. In a transaction it could not be sent again.
  const readsEntities = statement.entityQueryAt !== undefined;
  const name = readsEntities && isInTransaction(manager) ? undefined : preparedNameOf(store, statement);
  if (name === undefined || runner.isReleased) return query();

  nameNextStatement((await runner.connect()) as ClientBase, statement.values, name);
  try {
    return await query();
  } catch (error) {
    if (readsEntities && mayBeStalePreparation(error)) {
      const rows = await query();
      stopPreparingText(store, statement);
      return rows;
    }
    if (!isLostPreparation(error)) throw error;
    stopPreparing(store);
    // The error has aborted the transaction, so only outside one can the statement be sent again, unprepared.
    if (isInTransaction(manager)) throw error;
    return query();
  }
}

/** The rows of a statement that answers in JSON. */
export async function runForAnswers<T>(
  context: CallContext,
  access: Access,
  statement: Statement,
  onTurn?: () => void,
): Promise<T[]> {
  return parseAnswers(await run<{ answer: string }>(context, access, statement, onTurn));
}

/** Like `runForAnswers`, for work that already has its connection from `connect`. */
export async function runOnForAnswers<T>(on: Connected, statement: Statement): Promise<T[]> {
  return parseAnswers(await runOn<{ answer: string }>(on, statement));
}

export function parseAnswers<T>(rows: { answer: string }[]): T[] {
  return takeRows(rows).map(({ answer }) => JSON.parse(answer) as T);
}

/** The manager to hand to the application, for queries of its own or a builder that it will run. */
export function managerOf({ store, manager, wrapper }: CallContext): EntityManager {
  return manager ?? (wrapper ?? store.dataSource).manager;
}

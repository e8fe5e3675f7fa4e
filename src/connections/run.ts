import type { ClientBase } from 'pg';
import type { EntityManager, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors';
import type { CallContext } from '../model/store';
import { cancelStatement } from '../orm/cancel';
import { keepUntil, markTemporary } from '../orm/runner';
import { compareWithDatabase } from '../schema/comparison';
import type { Statement } from '../sql/statement';
import { isInTransaction } from './context';
import { explain, isConnectionLost, isLostPreparation, isQueryTimeout } from './database-errors';
import { whileOpen } from './lifetime';
import { prepareOn, shouldPrepare, stopPreparing } from './prepared';

/** `read` goes where TypeORM's own reads would; `primary` is for writes, and for reads that a write depends on. */
export type Access = 'read' | 'primary';

/** A context that has its connection. */
export type Connected = CallContext & { manager: EntityManager };

/** Lends `work` one connection: the context's own, or else one from the pool. */
export function connect<T>(
  { store, manager, wrapper }: CallContext,
  access: Access,
  work: (on: Connected) => Promise<T>,
): Promise<T> {
  const done = whileOpen(store, async () => {
    const dataSource = wrapper ?? store.dataSource;
    // A runner of our own, since `dataSource.query` may be patched to join whatever transaction is ambient.
    const borrowed = manager
      ? undefined
      : dataSource.createQueryRunner(
          access === 'read' ? dataSource.defaultReplicationModeForReads() : 'master',
        );
    if (borrowed) markTemporary(borrowed);
    const on: Connected = { store, manager: manager ?? (borrowed as QueryRunner).manager };
    try {
      // On the call's own connection, which may see a tenant's schema, or a migration that is under way.
      if (!store.isConfirmed) await compareWithDatabase(store, on.manager.queryRunner as QueryRunner);
      if (store.nameClash) throw misconfigured(store.nameClash);
      return await work(on);
    } catch (error) {
      // A read on a caller's connection is left to finish, since cancelling it would abort the caller's transaction.
      if (isQueryTimeout(error) && (borrowed || access === 'primary')) await cancel(on);
      if (borrowed && (isConnectionLost(error) || isQueryTimeout(error))) await discard(borrowed);
      throw error;
    } finally {
      await borrowed?.release();
    }
  });
  return keepUntil(manager?.queryRunner, done);
}

/** Stops a statement that pg has given up on. Else a write would take effect long after its caller saw it fail. */
async function cancel({ store, manager }: Connected): Promise<void> {
  try {
    await cancelStatement(store.dataSource, await manager.queryRunner?.connect());
  } catch (error) {
    process.emitWarning(
      `typeorm-favoritor: a statement ran into query_timeout and could not be cancelled. If it is a write, it may still take effect. ${String(error)}`,
    );
  }
}

/** The pool does not know that the connection is lost or still busy, and would hand it on. */
async function discard(runner: QueryRunner): Promise<void> {
  const client = (await runner.connect().catch(() => undefined)) as { end(): Promise<void> } | undefined;
  client?.end().catch(() => undefined);
}

const lastStatements = new WeakMap<EntityManager, Promise<unknown>>();

/** Runs one statement. Those on a caller's connection take turns, as pg asks; `onTurn` is told when this one's comes. */
export function run<T>(
  context: CallContext,
  access: Access,
  statement: Statement,
  onTurn?: () => void,
): Promise<T[]> {
  const start = (): Promise<T[]> => {
    onTurn?.();
    return connect(context, access, (on) => send<T>(on, statement)).catch((error: unknown) => {
      throw explain(context.store, error);
    });
  };
  return context.manager ? inTurn(context.manager, start) : start();
}

/** Like `run`, for work that already has its connection from `connect`. */
export function runOn<T>(on: Connected, statement: Statement): Promise<T[]> {
  return inTurn(on.manager, () =>
    send<T>(on, statement).catch((error: unknown) => {
      throw explain(on.store, error);
    }),
  );
}

function inTurn<T>(manager: EntityManager, start: () => Promise<T>): Promise<T> {
  const result = (lastStatements.get(manager) ?? Promise.resolve()).then(start, start);
  lastStatements.set(manager, result.then(nothing, nothing));
  return result;
}

function nothing(): void {
  // Keeps neither a result nor an error alive.
}

async function send<T>({ store, manager }: Connected, statement: Statement): Promise<T[]> {
  const runner = manager.queryRunner as QueryRunner;
  const query = (): Promise<T[]> => runner.query(statement.text, statement.values) as Promise<T[]>;
  if (!shouldPrepare(store, statement) || runner.isReleased) return query();

  prepareOn((await runner.connect()) as ClientBase, statement);
  try {
    return await query();
  } catch (error) {
    if (!isLostPreparation(error)) throw error;
    stopPreparing(store);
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

function parseAnswers<T>(rows: { answer: string }[]): T[] {
  // Emptied: pg's results stay reachable until a full garbage collection, and a long iteration would pile them up.
  return rows.splice(0).map(({ answer }) => JSON.parse(answer) as T);
}

/** The manager to hand to the application, for queries of its own or a builder that it will run. */
export function managerOf({ store, manager, wrapper }: CallContext): EntityManager {
  return manager ?? (wrapper ?? store.dataSource).manager;
}

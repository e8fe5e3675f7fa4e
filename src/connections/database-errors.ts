import { QueryFailedError } from 'typeorm';
import { FavoritorError, misconfigured } from '../errors';
import type { Store } from '../model/store';

interface DatabaseError {
  code?: string;
  where?: string;
  routine?: string;
  message: string;
}

/** The SQLSTATE, if the server sent the error. Node's own codes, such as EPIPE, come without a severity. */
export function sqlState(error: unknown): string | undefined {
  const { code, severity } = (error ?? {}) as { code?: string; severity?: string };
  return severity === undefined ? undefined : code;
}

export const LOCK_TIMEOUT = '55P03';

/** The server has closed the connection, or is about to. */
export function isConnectionLost(error: unknown): boolean {
  return /^(08|57P)/.test(sqlState(error) ?? '');
}

/** pg has stopped waiting after its `query_timeout`, and the server goes on with the statement. It has no code. */
export function isQueryTimeout(error: unknown): boolean {
  return (error as Partial<DatabaseError> | null | undefined)?.message === 'Query read timeout';
}

/** A serialization failure or a deadlock: the statement was rolled back, and may well succeed if run again. */
export function isTransient(error: unknown): boolean {
  return ['40001', '40P01'].includes(sqlState(error) ?? '');
}

/**
 * The statement was surely rolled back, and one of its rows may be to blame: a constraint or trigger of the
 * application's, say. Lost connections, exhausted resources, timeouts and missing rights would fail any row alike.
 */
export function mayBeOneRowsFault(error: unknown): boolean {
  const state = sqlState(error);
  return state !== undefined && !/^(08|25|28|3D|53|55P03|57|58)/.test(state);
}

/** Neither a failed query nor a refusal, so it may come from the application's code that ran for one row. */
export function mayBeApplicationsFault(error: unknown): boolean {
  return !(error instanceof QueryFailedError || error instanceof FavoritorError);
}

/** Something between us and the server did not keep a prepared statement to its connection. */
export function isLostPreparation(error: unknown): boolean {
  return ['26000', '42P05'].includes(sqlState(error) ?? '');
}

/** Turns a missing table, column or function of ours into advice. Every other error stays as it is. */
export function explain(store: Store, error: unknown): unknown {
  if (!['42P01', '42703', '42883', '3F000'].includes(sqlState(error) ?? '')) return error;
  const { where, message, routine } = error as DatabaseError;
  // `where` lists the running functions, innermost first. If that is another's, so is the fault.
  const innermost = where?.split('\n').find((line) => line.includes('PL/pgSQL'));
  if (where !== undefined && !innermost?.includes(store.names.derive('write'))) return error;
  // No migration of ours helps where PostgreSQL cannot compare a key with the type that its entity declares.
  if (routine === 'op_error')
    return misconfigured(
      `An entity's key is declared as another type than its column has (${message}).`,
      error,
    );
  return misconfigured(
    `The database lacks a part of the schema (${message}). Run "typeorm-favoritor generate", then the migrations.`,
    error,
  );
}

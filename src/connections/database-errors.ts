import { QueryFailedError } from 'typeorm';
import { FavoritorError, misconfigured } from '../errors';
import type { Store } from '../model/store';
import { isObject } from '../model/values';
import { isQueryTimeout } from '../orm/client';
import type { Statement } from '../sql/statement';

/** The fields that pg copies from an error of the server's. */
interface ServerError {
  severity: string;
  code?: string;
  where?: string;
  routine?: string;
  /** Where in the statement's text, in characters from 1. */
  position?: string;
  message: string;
}

/** Errors of pg's or Node's own may have a `code` too, such as EPIPE, but only the server's have a severity. */
export function isFromServer(error: unknown): error is ServerError {
  return isObject(error) && 'severity' in error && error.severity !== undefined;
}

/** The SQLSTATE, if the server sent the error. */
export function sqlState(error: unknown): string | undefined {
  return isFromServer(error) ? error.code : undefined;
}

export const LOCK_TIMEOUT = '55P03';
export const DEADLOCK = '40P01';

/** The server has closed the connection, or is about to. It may translate the severity, so the usual codes count too. */
export function isConnectionLost(error: unknown): boolean {
  return isFromServer(error) && (error.severity === 'FATAL' || /^(08|57P|25P0[34])/.test(error.code ?? ''));
}

/** `lock_timeout`, `statement_timeout`, `transaction_timeout` or pg's `query_timeout` has ended the statement. */
export function isTimeout(error: unknown): error is QueryFailedError {
  if (!(error instanceof QueryFailedError)) return false;
  return isQueryTimeout(error) || [LOCK_TIMEOUT, '57014', '25P04'].includes(sqlState(error) ?? '');
}

/** A serialization failure or a deadlock: the statement was rolled back, and may well succeed if run again. */
export function isTransient(error: unknown): boolean {
  return ['40001', DEADLOCK].includes(sqlState(error) ?? '');
}

/**
 * The statement was surely rolled back, and one of its rows may be to blame: a constraint or trigger of the
 * application's, or a security policy. Lost connections, failed logins, exhausted resources and timeouts would fail
 * any row alike.
 */
export function mayBeOneRowsFault(error: unknown): boolean {
  const state = sqlState(error);
  return state !== undefined && !/^(08|25|28|3D|53|55P03|57|58)/.test(state);
}

/** A failed cast, a subquery that gave several rows, or an error in a function. Each may concern one caller alone. */
export function isAboutValues(error: unknown): boolean {
  return /^(2[12F]|3[89]|P0)/.test(sqlState(error) ?? '');
}

/** Neither a failed query nor a refusal. So the application's code, such as a listener, may have thrown it for one row. */
export function mayBeApplicationsFault(error: unknown): boolean {
  return !(error instanceof QueryFailedError || error instanceof FavoritorError);
}

/** A prepared statement is unknown to the server, or exists already: a pooler has switched connections under us. */
export function isLostPreparation(error: unknown): boolean {
  return ['26000', '42P05'].includes(sqlState(error) ?? '');
}

/**
 * A prepared statement keeps the types of its parameters and results. These are the errors that it gives when a migration,
 * or another tenant's schema, has changed one: a changed result, an operator that is missing, and a dropped type.
 */
export function mayBeStalePreparation(error: unknown): boolean {
  return ['0A000', '42883', 'XX000'].includes(sqlState(error) ?? '');
}

/** An undefined table, column, function or operator, and schema. */
const MISSING_OBJECT = ['42P01', '42703', '42883', '3F000'];

/** A trigger has changed a row that the statement was about to update. PostgreSQL's own hint would mislead. */
const CHANGED_BY_TRIGGER = '27000';
const DEFER_THE_TRIGGER =
  'If a trigger on the favorites table changes an entity that has counters, make it a CONSTRAINT TRIGGER that is INITIALLY DEFERRED.';

/** Turns a missing table, column or function of ours into advice. Every other error keeps its class and code. */
export function explain(store: Store, { entityQueryAt }: Statement, error: unknown): unknown {
  if (isFromServer(error) && error.code === CHANGED_BY_TRIGGER) error.message += `. ${DEFER_THE_TRIGGER}`;
  if (!isFromServer(error) || !MISSING_OBJECT.includes(error.code ?? '')) return error;
  const { where, message, routine, position } = error;
  // What TypeORM's own query lacks is the application's.
  if (entityQueryAt !== undefined && Number(position ?? Infinity) > entityQueryAt) return error;
  // `where` lists the running functions, innermost first. If the innermost is not our write function but, say, a
  // trigger of the application's, then what is missing is not ours either.
  const innermost = where?.split('\n').find((line) => line.includes('PL/pgSQL'));
  if (where !== undefined && !innermost?.includes(store.names.derive('write'))) return error;
  // No migration of ours helps where PostgreSQL cannot compare a key with the type that its entity declares.
  if (routine === 'op_error')
    return misconfigured(
      `An entity's key is declared as another type than its column has (${message}).`,
      error,
    );
  return misconfigured(
    `The database lacks a part of the schema (${message}). Run your migrations. If none is pending, write one with "typeorm migration:generate" or "typeorm-favoritor generate".`,
    error,
  );
}

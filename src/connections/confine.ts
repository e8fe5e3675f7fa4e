import { misconfigured } from '../errors';
import type { TransactionLevel } from '../model/transaction-level';

/** By a statement's array of values, which TypeORM hands to subscribers as it is. */
const confinedStatements = new WeakMap<object, TransactionLevel>();

/**
 * Has the statement with this array of values refused if `level` ends before it is sent. When one call of a
 * `Promise.all` rejects, the transaction is rolled back while the others are under way. Without this, they would run
 * after the rollback and be kept.
 */
export function confine(values: unknown[], level: TransactionLevel): void {
  assertCanWriteIn(level);
  confinedStatements.set(values, level);
}

/** The second check of `confine`, for the moment at which the statement is sent. */
export function checkConfined(values: object): void {
  const level = confinedStatements.get(values);
  if (level) assertCanWriteIn(level);
}

function assertCanWriteIn(level: TransactionLevel): void {
  if (level.transaction.canStillWriteIn(level)) return;
  throw misconfigured(
    'The transaction or savepoint in which the call was made ended before it could write. Await calls inside it.',
  );
}

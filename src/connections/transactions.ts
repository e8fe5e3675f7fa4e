import type { DataSource, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors';
import type { TransactionLevel } from '../model/store';
import { dataSourceOf, isPoolItself, pgPools } from '../orm/driver';
import { unwrap } from '../orm/registry';
import { aroundRelease, withRunner } from '../orm/runner';

// Which transaction is open in each session. transaction-watcher.ts keeps that up to date.

/**
 * Stands for a database session, which is what a transaction belongs to. Each query runner has its own, and stands
 * for it. Under typeorm-pglite all runners share one, and the data source stands for that.
 */
export type Session = QueryRunner | DataSource;

const withOneSession = new WeakSet<DataSource>();

/** typeorm-pglite's pool hands itself to every runner, so they are all in a transaction once one of them is. */
export async function detectSharedSession(dataSource: DataSource): Promise<void> {
  if (pgPools(dataSource).length > 0) return;
  const client: unknown = await withRunner(dataSource, (runner) => runner.connect());
  if (isPoolItself(dataSource, client)) withOneSession.add(dataSource);
}

/** The session that all of the data source's runners share, if they do. */
export function sharedSessionOf(dataSource: DataSource): Session | undefined {
  const original = unwrap(dataSource);
  return withOneSession.has(original) ? original : undefined;
}

export function sessionOf(runner: QueryRunner): Session {
  return sharedSessionOf(dataSourceOf(runner)) ?? runner;
}

/** One database transaction, from `BEGIN` to its end. A query runner may go on to run others. */
export class Transaction {
  private readonly outermost: TransactionLevel = { transaction: this, isRolledBack: false };
  /** The level that its next statement would run in. */
  current = this.outermost;
  /** Whether a statement has failed, after which the server answers `COMMIT` with a rollback. */
  hasFailed = false;
  private hasEnded = false;
  /** The commits and rollbacks that are sent and not yet answered: each one's text, and the level that it ends. */
  private readonly ending = new Map<string, TransactionLevel>();
  private readonly callbacks: (() => void)[] = [];

  constructor(readonly runner: QueryRunner) {}

  /** Stays true if the connection is lost. Until the runner is released, its calls must fail and not run elsewhere. */
  get isOpen(): boolean {
    return !this.hasEnded;
  }

  /** Whether a statement sent now would still be committed or rolled back together with `level`. */
  canStillWriteIn(level: TransactionLevel): boolean {
    const ending = [...this.ending.values()];
    return this.isOpen && !findOutwards(level, (each) => each.isRolledBack || ending.includes(each));
  }

  /**
   * Calls back once the transaction has committed, unless a rollback has undone the write. `level` is where the call
   * was made. A savepoint may have been set before its statement ran, so the current level must survive as well.
   */
  afterCommit(level: TransactionLevel, callback: () => void): void {
    const { current } = this;
    const unlessUndone = (): void => {
      if (!isUndone(level) && !isUndone(current)) callback();
    };
    if (this.hasEnded) unlessUndone();
    else this.callbacks.push(unlessUndone);
  }

  /** Notes that `query` is on its way to end the transaction. A write sent after it would run outside. */
  expectEnd(query: string): void {
    this.ending.set(query, this.outermost);
  }

  /** Notes that `query` is on its way to roll a savepoint back. A write sent after it would be kept. */
  expectRollbackTo(query: string, savepoint: string): void {
    const level = this.levelOf(savepoint);
    if (level) this.ending.set(query, level);
  }

  noteAnswer(query: string): void {
    this.ending.delete(query);
  }

  setSavepoint(savepoint: string): void {
    this.current = { transaction: this, savepoint, parent: this.current, isRolledBack: false };
  }

  leaveSavepoint(savepoint: string, how: 'release' | 'rollback to'): void {
    this.hasFailed = false;
    const level = this.levelOf(savepoint);
    if (!level?.parent) return;
    this.current = level.parent;
    level.isRolledBack = how === 'rollback to';
    // PostgreSQL keeps a savepoint after a rollback to it, so a new level begins under the same name.
    if (level.isRolledBack) this.setSavepoint(savepoint);
  }

  /** Ends it, and returns the callbacks of `afterCommit`. They do nothing if it did not commit. */
  end(committed: boolean): (() => void)[] {
    this.hasEnded = true;
    this.outermost.isRolledBack = !committed;
    return this.callbacks.splice(0);
  }

  private levelOf(savepoint: string): TransactionLevel | undefined {
    return findOutwards(this.current, (level) => level.savepoint === savepoint);
  }
}

/** The level itself, or else the nearest one around it, that passes the test. */
function findOutwards(
  level: TransactionLevel | undefined,
  test: (level: TransactionLevel) => boolean,
): TransactionLevel | undefined {
  while (level && !test(level)) level = level.parent;
  return level;
}

function isUndone(level: TransactionLevel): boolean {
  return findOutwards(level, ({ isRolledBack }) => isRolledBack) !== undefined;
}

const openTransactions = new WeakMap<Session, Transaction>();

export function transactionIn(session: Session | undefined): Transaction | undefined {
  return session && openTransactions.get(session);
}

/** The open transaction that this runner began. In a shared session, another runner's does not count. */
export function transactionOf(runner: QueryRunner | undefined): Transaction | undefined {
  const transaction = runner && openTransactions.get(sessionOf(runner));
  return transaction?.runner === runner ? transaction : undefined;
}

/** Asks TypeORM too: it knows of its own transactions before the server answers, but misses those begun in plain SQL. */
export function hasTransaction(runner: QueryRunner): boolean {
  return runner.isTransactionActive || transactionOf(runner) !== undefined;
}

export function beginTransaction(runner: QueryRunner): void {
  // A transaction that is still open at the release will never commit. TypeORM's `isReleased` cannot tell us of the
  // release, since a lost connection sets it too.
  aroundRelease(runner, async (release) => {
    if (transactionOf(runner)) endTransaction(runner, false);
    try {
      await release();
    } finally {
      runCommitCallbacks(runner);
    }
  });
  const session = sessionOf(runner);
  if (!openTransactions.has(session)) openTransactions.set(session, new Transaction(runner));
}

/** The callbacks of transactions that have ended on the server, until `runCommitCallbacks` runs them. */
const commitCallbacks = new WeakMap<QueryRunner, (() => void)[]>();

export function endTransaction(runner: QueryRunner, committed: boolean): void {
  const session = sessionOf(runner);
  const transaction = openTransactions.get(session);
  if (!transaction) return;
  commitCallbacks.set(runner, [...(commitCallbacks.get(runner) ?? []), ...transaction.end(committed)]);
  openTransactions.delete(session);
  // While TypeORM still takes the transaction for open, a call from a callback would try to join it. So they wait.
  if (!runner.isTransactionActive) runCommitCallbacks(runner);
}

export function runCommitCallbacks(runner: QueryRunner): void {
  const callbacks = commitCallbacks.get(runner) ?? [];
  commitCallbacks.delete(runner);
  for (const callback of callbacks) callback();
}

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

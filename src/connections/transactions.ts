import type { AfterQueryEvent, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors';
import type { TransactionLevel } from '../model/transaction-level';
import { ownSubscriber, wrapOnce } from '../orm/hook';
import { isTemporary } from '../orm/runner';
import { type Session, sessionOf } from './sessions';
import { type TransactionCommand, transactionCommands } from './transaction-commands';

/** The level itself or the nearest one around it that passes the test. */
function enclosing(
  level: TransactionLevel | undefined,
  test: (level: TransactionLevel) => boolean,
): TransactionLevel | undefined {
  while (level && !test(level)) level = level.parent;
  return level;
}

function isUndone(level: TransactionLevel): boolean {
  return enclosing(level, ({ undone }) => undone) !== undefined;
}

/** One database transaction, from `BEGIN` to its end. A query runner may go on to run others. */
export class Transaction {
  private readonly whole: TransactionLevel = { transaction: this, undone: false };
  /** Where its next statement would land. */
  current = this.whole;
  /** Whether a statement has failed, after which the server answers `COMMIT` with a rollback. */
  failed = false;
  private ended = false;
  /** The levels that queries now on their way will end, by query. */
  private readonly ending = new Map<string, TransactionLevel>();
  private readonly effects: (() => void)[] = [];

  constructor(readonly runner: QueryRunner) {}

  /** Still true once its connection is lost: until its owner gives it up, its calls must fail, not go elsewhere. */
  get isOpen(): boolean {
    return !this.ended;
  }

  /** Whether a statement sent now would still share the fate of `level`. */
  admits(level: TransactionLevel): boolean {
    const ending = [...this.ending.values()];
    return this.isOpen && !enclosing(level, (each) => each.undone || ending.includes(each));
  }

  /** Runs `effect` once the transaction has committed, unless a rollback undoes `level` or the current one. */
  afterCommit(level: TransactionLevel, effect: () => void): void {
    const { current } = this;
    const unlessUndone = (): void => {
      if (!isUndone(level) && !isUndone(current)) effect();
    };
    if (this.ended) unlessUndone();
    else this.effects.push(unlessUndone);
  }

  sending(query: string): void {
    for (const command of transactionCommands(query)) {
      const level = command?.verb === 'undo' ? this.savepoint(command.name) : undefined;
      if (level) this.ending.set(query, level);
      if (command?.verb === 'commit' || command?.verb === 'abandon') this.ending.set(query, this.whole);
    }
  }

  answered(query: string): void {
    this.ending.delete(query);
  }

  save(name: string): void {
    this.current = { transaction: this, savepoint: name, parent: this.current, undone: false };
  }

  leave(name: string, how: 'release' | 'undo'): void {
    this.failed = false;
    const level = this.savepoint(name);
    if (!level?.parent) return;
    this.current = level.parent;
    level.undone = how === 'undo';
    // A savepoint outlives a rollback to it.
    if (level.undone) this.save(name);
  }

  /** Ends it, and hands over the effects that were waiting for that. */
  end(committed: boolean): (() => void)[] {
    this.ended = true;
    this.whole.undone = !committed;
    return this.effects.splice(0);
  }

  private savepoint(name: string): TransactionLevel | undefined {
    return enclosing(this.current, ({ savepoint }) => savepoint === name);
  }
}

const running = new WeakMap<Session, Transaction>();
const due = new WeakMap<QueryRunner, (() => void)[]>();
const confined = new WeakMap<object, TransactionLevel>();

export function transactionIn(session: Session | undefined): Transaction | undefined {
  return session && running.get(session);
}

/** The open transaction that this runner began. */
export function transactionOf(runner: QueryRunner | undefined): Transaction | undefined {
  const transaction = runner && running.get(sessionOf(runner));
  return transaction?.runner === runner ? transaction : undefined;
}

/** TypeORM knows of a transaction before it is begun, but not of one in plain SQL. */
export function hasTransaction(runner: QueryRunner): boolean {
  return runner.isTransactionActive || transactionOf(runner) !== undefined;
}

/**
 * Refuses the statement with this array of values unless it gets to the connection while `level` lasts. A call that
 * its caller stopped waiting for, as `Promise.all` does, would otherwise run after the rollback and be kept.
 */
export function confine(values: unknown[], level: TransactionLevel): void {
  assertLasts(level);
  confined.set(values, level);
}

function assertLasts(level: TransactionLevel): void {
  if (level.transaction.admits(level)) return;
  throw misconfigured(
    'The transaction or savepoint in which the call was made ended before it could write. Await calls inside it.',
  );
}

function begin(runner: QueryRunner): void {
  // Only the owner calls this. TypeORM sets `isReleased` also when the connection is lost.
  wrapOnce(runner, 'release', (release) => async () => {
    if (transactionOf(runner)) end(runner, false);
    try {
      await release();
    } finally {
      runDue(runner);
    }
  });
  const session = sessionOf(runner);
  if (!running.has(session)) running.set(session, new Transaction(runner));
}

function end(runner: QueryRunner, committed: boolean): void {
  const session = sessionOf(runner);
  const transaction = running.get(session);
  if (!transaction) return;
  due.set(runner, [...(due.get(runner) ?? []), ...transaction.end(committed)]);
  running.delete(session);
  // If TypeORM runs the transaction, the effects wait until it too knows that it is over.
  if (!runner.isTransactionActive) runDue(runner);
}

/** A temporary runner is released next. Its effects wait for that, so that none starts work on it. */
function afterTransaction({ queryRunner }: { queryRunner: QueryRunner }): void {
  if (!isTemporary(queryRunner)) runDue(queryRunner);
}

function runDue(runner: QueryRunner): void {
  const effects = due.get(runner) ?? [];
  due.delete(runner);
  for (const effect of effects) effect();
}

/** `tag` is what the server says that it did, if the driver passes that on. */
function follow(runner: QueryRunner, command: TransactionCommand, tag?: string): void {
  const transaction = running.get(sessionOf(runner));
  switch (command.verb) {
    case 'begin':
      begin(runner);
      break;
    case 'save':
      transaction?.save(command.name);
      break;
    case 'release':
    case 'undo':
      transaction?.leave(command.name, command.verb);
      break;
    default:
      end(runner, tag === undefined ? command.verb === 'commit' && !transaction?.failed : tag === 'COMMIT');
      if (command.chain) begin(runner);
  }
}

const TAGS = new Set<unknown>(['BEGIN', 'START', 'SAVEPOINT', 'RELEASE', 'COMMIT', 'ROLLBACK', 'PREPARE']);

interface Result {
  command?: string;
}

function followAnswer(runner: QueryRunner, query: string, rawResults: unknown): void {
  const results = (Array.isArray(rawResults) ? rawResults : [rawResults]) as (Result | undefined)[];
  if (sessionOf(runner) !== runner) {
    // typeorm-pglite gives no tags, and only the last statement's result.
    for (const command of transactionCommands(query)) if (command) follow(runner, command);
  } else if (results.some((result) => TAGS.has(result?.command))) {
    transactionCommands(query).forEach((command, n) => {
      const tag = results[n]?.command;
      if (command && TAGS.has(tag)) follow(runner, command, tag);
    });
  }
}

/**
 * Follows transactions by the server's answers rather than by TypeORM's events, which miss savepoints set in plain
 * SQL, and report a commit when the server answers `COMMIT` with `ROLLBACK` because a statement had failed.
 */
export const transactionWatcher: EntitySubscriberInterface = ownSubscriber({
  beforeQuery({ queryRunner, query, parameters }) {
    const values = parameters as unknown[] | undefined;
    if (values?.length) {
      const level = confined.get(values);
      if (level) assertLasts(level);
    } else if (/\b(commit|end|rollback|abort|prepare)\b/i.test(query)) {
      running.get(sessionOf(queryRunner))?.sending(query);
    }
  },
  afterQuery({ queryRunner: runner, query, success, rawResults, error }: AfterQueryEvent) {
    const transaction = running.get(sessionOf(runner));
    transaction?.answered(query);
    if (success) {
      followAnswer(runner, query, rawResults);
    } else if (transaction) {
      // Only the server's errors have a severity. The driver's own leave the transaction as it was.
      transaction.failed ||= (error as { severity?: string } | undefined)?.severity !== undefined;
      if (transactionCommands(query)[0]?.verb === 'commit') end(runner, false);
    }
  },
  afterTransactionCommit: afterTransaction,
  afterTransactionRollback: afterTransaction,
});

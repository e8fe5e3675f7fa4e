import type { EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { commandTagsOf } from '../orm/client';
import { isTemporary } from '../orm/runner';
import { type TransactionCommand, commandsIn } from '../sql/commands';
import { isFromServer } from './database-errors';
import { isInReservedSession } from './reserved-sessions';
import {
  beginTransaction,
  checkConfined,
  endTransaction,
  runCommitCallbacks,
  sessionOf,
  type Transaction,
  transactionIn,
} from './transactions';

/**
 * Follows transactions by the SQL that is sent and the server's answers. TypeORM's transaction events would not do:
 * they miss whatever is done in plain SQL, and they report a commit when the server has answered `COMMIT` with
 * `ROLLBACK` because a statement had failed.
 */
export const transactionWatcher: EntitySubscriberInterface = {
  beforeQuery({ queryRunner, query, parameters }) {
    // A query with parameters is no transaction command. The pattern spares most others from being parsed.
    if (Array.isArray(parameters) && parameters.length > 0) {
      checkConfined(parameters);
    } else if (/\b(commit|end|rollback|abort|prepare)\b/i.test(query) && !isInReservedSession(queryRunner)) {
      const transaction = transactionIn(sessionOf(queryRunner));
      if (transaction) expectEndings(transaction, query);
    }
  },
  afterQuery({ queryRunner: runner, query, success, rawResults, error }) {
    if (isInReservedSession(runner)) return;
    const transaction = transactionIn(sessionOf(runner));
    transaction?.noteAnswer(query);
    if (success) {
      followAnswer(runner, query, rawResults);
    } else if (transaction) {
      // An error that pg raised by itself leaves the transaction as it was.
      if (isFromServer(error)) transaction.hasFailed = true;
      // A `COMMIT` that fails, on a deferred constraint for example, still ends the transaction. Of several
      // statements in one query we cannot tell which failed, so only a leading `COMMIT` counts.
      if (commandsIn(query)[0]?.verb === 'commit') endTransaction(runner, false);
    }
  },
  afterTransactionCommit: runCallbacksUnlessTemporary,
  afterTransactionRollback: runCallbacksUnlessTemporary,
};

/** A temporary runner is about to be released. Its callbacks wait for that, so that none of them starts work on it. */
function runCallbacksUnlessTemporary({ queryRunner }: { queryRunner: QueryRunner }): void {
  if (!isTemporary(queryRunner)) runCommitCallbacks(queryRunner);
}

function expectEndings(transaction: Transaction, query: string): void {
  for (const command of commandsIn(query)) {
    if (command?.verb === 'rollback to') transaction.expectRollbackTo(query, command.savepoint);
    if (command?.verb === 'commit' || command?.verb === 'rollback') transaction.expectEnd(query);
  }
}

/** The tags with which the server answers a transaction command. Only a query that got one needs parsing. */
const TAGS = new Set<unknown>(['BEGIN', 'START', 'SAVEPOINT', 'RELEASE', 'COMMIT', 'ROLLBACK', 'PREPARE']);

function followAnswer(runner: QueryRunner, query: string, rawResults: unknown): void {
  if (sessionOf(runner) !== runner) {
    // The shared session is typeorm-pglite's. It gives no tags, and only the last statement's result.
    for (const command of commandsIn(query)) if (command) follow(runner, command);
    return;
  }
  const tags = commandTagsOf(rawResults);
  if (!tags.some((tag) => TAGS.has(tag))) return;
  commandsIn(query).forEach((command, index) => {
    if (command && TAGS.has(tags[index])) follow(runner, command, tags[index]);
  });
}

/** `tag` is what the server says that it did, if the driver passes that on. */
function follow(runner: QueryRunner, command: TransactionCommand, tag?: string): void {
  const transaction = transactionIn(sessionOf(runner));
  switch (command.verb) {
    case 'begin':
      beginTransaction(runner);
      break;
    case 'savepoint':
      transaction?.setSavepoint(command.savepoint);
      break;
    case 'release':
    case 'rollback to':
      transaction?.leaveSavepoint(command.savepoint, command.verb);
      break;
    case 'commit':
    case 'rollback': {
      const shouldHaveCommitted = command.verb === 'commit' && !transaction?.hasFailed;
      endTransaction(runner, tag === undefined ? shouldHaveCommitted : tag === 'COMMIT');
      if (command.andChain) beginTransaction(runner);
    }
  }
}

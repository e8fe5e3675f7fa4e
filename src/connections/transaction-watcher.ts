import type { EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { commandTagsOf } from '../orm/client';
import { isTemporary } from '../orm/runner';
import { isFromServer } from './database-errors';
import { checkConfined } from './confine';
import { isInReservedSession } from './reserved-sessions';
import {
  beginTransaction,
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
function follow(runner: QueryRunner, command: Command, tag?: string): void {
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

/** A statement that begins or ends a transaction or a savepoint. `AND CHAIN` begins the next transaction at once. */
type Command =
  | { verb: 'begin' }
  | { verb: 'commit' | 'rollback'; andChain: boolean }
  | { verb: 'savepoint' | 'release' | 'rollback to'; savepoint: string };

// A comment, quoted text, a word or a semicolon. The first two are taken whole, since they may hold any of the others.
const TOKEN =
  /--.*|\/\*[^]*?\*\/|e'[^'\\]*(?:\\[^][^'\\]*)*'|'[^']*'|(?:"[^"]*")+|(\$\w*\$)[^]*?\1|[\w$\u0080-\uffff]+|;/gi;

export function countStatements(query: string): number {
  return commandsIn(query).length;
}

/** One entry for each statement of the query: `undefined` for those that are no transaction command. */
function commandsIn(query: string): (Command | undefined)[] {
  let statement: string[] = [];
  const statements = [statement];
  for (const [token] of query.matchAll(TOKEN)) {
    if (token === ';' && !isInFunctionBody(statement)) {
      statement = [];
      statements.push(statement);
    } else if (!/^(--|\/\*)/.test(token)) {
      statement.push(token);
    }
  }
  return statements.filter((tokens) => tokens.length > 0).map(commandOf);
}

/** A function's `BEGIN ATOMIC` body is not quoted. Its semicolons end no statement, and its `END` commits nothing. */
function isInFunctionBody(tokens: readonly string[]): boolean {
  if (tokens[0]?.toLowerCase() !== 'create') return false;
  const text = tokens.join(' ');
  return / begin atomic /i.test(text) && !/(;|atomic) end$/i.test(text);
}

function commandOf(tokens: readonly string[]): Command | undefined {
  const words = tokens.slice(0, 5).map((token) => token.toLowerCase());
  const [firstWord, secondWord] = words;
  const last = tokens.at(-1) ?? '';
  const savepoint = last.startsWith('"') ? last.slice(1, -1) : last.toLowerCase();
  const andChain = words.includes('chain') && !words.includes('no');
  switch (firstWord) {
    case 'begin':
    case 'start':
      return { verb: 'begin' };
    case 'commit':
    case 'end':
      return { verb: 'commit', andChain };
    case 'rollback':
    case 'abort':
      return words.includes('to') ? { verb: 'rollback to', savepoint } : { verb: 'rollback', andChain };
    case 'prepare':
      // A prepared transaction is committed later, on any connection. We cannot see that, so it raises no events.
      return secondWord === 'transaction' ? { verb: 'rollback', andChain: false } : undefined;
    case 'savepoint':
    case 'release':
      return { verb: firstWord, savepoint };
    default:
      return undefined;
  }
}

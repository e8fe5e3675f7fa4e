// Reads the statements of a query that the application wrote.

/** A statement that begins or ends a transaction or a savepoint. `AND CHAIN` begins the next transaction at once. */
export type TransactionCommand =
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
export function commandsIn(query: string): (TransactionCommand | undefined)[] {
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
  return statements.filter((tokens) => tokens.length > 0).map(transactionCommandOf);
}

/** A function's `BEGIN ATOMIC` body is not quoted. Its semicolons end no statement, and its `END` commits nothing. */
function isInFunctionBody(tokens: readonly string[]): boolean {
  if (tokens[0]?.toLowerCase() !== 'create') return false;
  const text = tokens.join(' ');
  return / begin atomic /i.test(text) && !/(;|atomic) end$/i.test(text);
}

function transactionCommandOf(tokens: readonly string[]): TransactionCommand | undefined {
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

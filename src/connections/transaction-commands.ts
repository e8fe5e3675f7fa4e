/** A statement that begins or ends a transaction or a savepoint. */
export type TransactionCommand =
  | { verb: 'begin' }
  | { verb: 'commit' | 'abandon'; chain: boolean }
  | { verb: 'save' | 'release' | 'undo'; name: string };

// Comments and quoted text are tokens of their own, since they may hold anything.
const TOKEN =
  /--.*|\/\*[^]*?\*\/|e'[^'\\]*(?:\\[^][^'\\]*)*'|'[^']*'|(?:"[^"]*")+|(\$\w*\$)[^]*?\1|[\w$\u0080-\uffff]+|;/gi;

/** One entry for each statement of the query: `undefined` for those that are something else. */
export function transactionCommands(query: string): (TransactionCommand | undefined)[] {
  const statements: string[][] = [[]];
  for (const [token] of query.matchAll(TOKEN)) {
    const statement = statements.at(-1) as string[];
    if (token === ';' && !isInFunctionBody(statement)) statements.push([]);
    else if (!/^(--|\/\*)/.test(token)) statement.push(token);
  }
  return statements.filter((tokens) => tokens.length > 0).map(commandOf);
}

/** A `BEGIN ATOMIC` body is not quoted, yet has semicolons, and ends in an `END` that commits nothing. */
function isInFunctionBody(tokens: readonly string[]): boolean {
  if (tokens[0]?.toLowerCase() !== 'create') return false;
  const text = tokens.join(' ');
  return / begin atomic /i.test(text) && !/(;|atomic) end$/i.test(text);
}

function commandOf(tokens: readonly string[]): TransactionCommand | undefined {
  const words = tokens.slice(0, 5).map((token) => token.toLowerCase());
  const last = tokens.at(-1) as string;
  const name = last.startsWith('"') ? last.slice(1, -1) : last.toLowerCase();
  const chain = words.includes('chain') && !words.includes('no');
  switch (words[0]) {
    case 'begin':
    case 'start':
      return { verb: 'begin' };
    case 'commit':
    case 'end':
      return { verb: 'commit', chain };
    case 'rollback':
    case 'abort':
      return words.includes('to') ? { verb: 'undo', name } : { verb: 'abandon', chain };
    case 'prepare':
      // Its fate is decided later, and on any connection.
      return words[1] === 'transaction' ? { verb: 'abandon', chain: false } : undefined;
    case 'savepoint':
      return { verb: 'save', name };
    case 'release':
      return { verb: 'release', name };
    default:
      return undefined;
  }
}

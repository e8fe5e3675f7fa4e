export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quotePath(schema: string | undefined, name: string): string {
  return schema ? `${quoteName(schema)}.${quoteName(name)}` : quoteName(name);
}

/**
 * A string literal that reads the same whatever `standard_conforming_strings` says, and after
 * `migration:generate --pretty`, which indents line breaks and splits an escape string at a doubled quote.
 */
export function quoteText(text: string): string {
  if (!/[\\\n\r]/.test(text)) return `'${text.replaceAll("'", "''")}'`;
  const escape = (special: string): string =>
    special === '\\' ? '\\\\' : `\\x${special.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `E'${text.replace(/[\\'\n\r]/g, escape)}'`;
}

/** Quotes a function's body with a tag that no name inside it holds. */
export function quoteBody(body: string): string {
  let tag = '$$';
  while (body.includes(tag)) tag = `$_${tag.slice(1)}`;
  return `${tag}${body}${tag}`;
}

/**
 * A statement that does the same, but has nothing that a JavaScript template literal would read as an escape or a
 * placeholder. Each such character is written as a marker, which PostgreSQL turns back before it runs the statement.
 */
export function withoutEscapes(statement: string): string {
  // A template literal reads a carriage return as a line feed, and `--pretty` indents after Unicode's separators.
  if (!/[\\\r\u2028\u2029]|\$\{/.test(statement)) return statement;
  let marker = '~';
  while (statement.includes(marker)) marker += '!';
  // Line breaks too, since inside a literal `migration:generate --pretty` would indent them.
  const specials = ['\\', '$', '\n', '\r', '\u2028', '\u2029'].filter((special) =>
    statement.includes(special),
  );
  let text = statement.replaceAll("'", "''");
  for (const special of specials) text = text.replaceAll(special, `${marker}${special.charCodeAt(0)}`);
  let restored = `'${text}'`;
  for (const code of specials.map((special) => special.charCodeAt(0)))
    restored = `replace(${restored}, '${marker}${code}', chr(${code}))`;
  return `DO $$ BEGIN EXECUTE ${restored}; END $$`;
}

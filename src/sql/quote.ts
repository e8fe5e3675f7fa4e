import { createHash } from 'node:crypto';

/** PostgreSQL cuts longer names short, which would make ours collide. */
export const MAX_NAME_BYTES = 63;

/** `stem_suffix`, or a name with a hash in place of the stem if that would be too long. */
export function fitted(stem: string, suffix: string): string {
  const name = `${stem}_${suffix}`;
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  return `favorites_${digest(stem)}_${suffix}`;
}

/** Stands for a text in a name. Stored objects are recognised by it, so it must not change. */
export function digest(text: string, length = 12): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quotePath(schema: string | undefined, name: string): string {
  return schema ? `${quoteName(schema)}.${quoteName(name)}` : quoteName(name);
}

/**
 * A string literal. Text with a backslash or a line break is written as `E'…'`, for two reasons: a plain literal's
 * backslashes depend on `standard_conforming_strings`, and `migration:generate --pretty` indents its line breaks.
 * There a quote is written as an escape too, since `--pretty` would split an `E'…'` at a doubled quote.
 */
export function quoteText(text: string): string {
  if (!/[\\\n\r]/.test(text)) return `'${text.replaceAll("'", "''")}'`;
  const escape = (special: string): string =>
    special === '\\' ? '\\\\' : `\\x${special.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `E'${text.replace(/[\\'\n\r]/g, escape)}'`;
}

/** SQL that PostgreSQL has printed, with its literals as `quoteText` writes them. It prints line breaks as they are. */
export function requoted(sql: string): string {
  return sql.replace(/"[^"]*"|'((?:[^']|'')*)'/g, (name, text?: string) =>
    text === undefined ? name : quoteText(text.replaceAll("''", "'")),
  );
}

/** Dollar-quotes a function's body. The tag grows until the body does not hold it, since a table's name might. */
export function quoteBody(body: string): string {
  let tag = '$$';
  while (body.includes(tag)) tag = `$_${tag.slice(1)}`;
  return `${tag}${body}${tag}`;
}

/**
 * `migration:generate` pastes each statement into a JavaScript template literal, where a backslash or `${` would change
 * its meaning. This gives a statement that does the same without them: each such character is replaced by a marker,
 * and a `DO` block turns the markers back and runs the result.
 */
export function withoutEscapes(statement: string): string {
  // A template literal also turns a carriage return into a line feed, and `--pretty` indents after U+2028 and U+2029.
  if (!/[\\\r\u2028\u2029]|\$\{/.test(statement)) return statement;
  let marker = '~';
  while (statement.includes(marker)) marker += '!';
  // The statement becomes a string literal, so its line breaks are replaced too, or `--pretty` would indent them.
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

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quotePath(schema: string | undefined, name: string): string {
  return schema ? `${quoteName(schema)}.${quoteName(name)}` : quoteName(name);
}

/** A string literal that reads the same whatever `standard_conforming_strings` says. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

/** Quotes a function's body with a tag that no name inside it holds. */
export function quoteBody(body: string): string {
  let tag = '$$';
  while (body.includes(tag)) tag = `$_${tag.slice(1)}`;
  return `${tag}${body}${tag}`;
}

// Casts of text that give NULL where the text does not fit, for the columns of views.
//
// A view's keys are indexed, and `ANALYZE` works them out for favorites of every type, so no text may fail them. But they
// cannot use `CASE`, `AND` or `coalesce`. Those may give a value for NULL, so under a `LEFT JOIN` PostgreSQL sets such an
// expression apart, and it then matches no index. A stored function would match, but each call of one is slow.

import { quoteName, quoteText } from './quote';

/** A column's type, as an entity declares it. */
export interface ColumnType {
  /** As PostgreSQL names it. */
  name: string;
  length?: number;
  collation?: string;
}

const INTEGER_BITS = new Map([
  ['smallint', 16n],
  ['integer', 32n],
  ['bigint', 64n],
]);

export function isIntegerType(name: string): boolean {
  return INTEGER_BITS.has(name);
}

/** `text` must have the collation "C". The type is one that a key may have. Stored indexes hold this SQL. */
export function castOrNull(text: string, { name, length, collation = 'default' }: ColumnType): string {
  const bits = INTEGER_BITS.get(name);
  if (bits) return `CAST(${onlyIf(text, integerTests(text, bits))} AS ${name})`;
  if (name === 'uuid') return `CAST(${onlyIf(text, uuidTests(text))} AS uuid)`;

  // In the collation "C", a join could not use the index on the entity's key.
  const collated = `${text} COLLATE ${quoteName(collation)}`;
  if (length === undefined) return `CAST(${collated} AS ${name})`;
  return `CAST(${onlyIf(collated, [`length(${text}) <= ${length}`])} AS ${name}(${length}))`;
}

/**
 * It appends the array's empty text if all the tests hold, and otherwise its NULL, which makes the whole text NULL. The
 * arrays here are JSON, since `migration:generate --pretty` would garble an expression in square brackets.
 */
function onlyIf(text: string, tests: readonly string[]): string {
  const place = tests.map((test) => `(${test})::integer`).join(' * ');
  return `${text} || ('[null, ""]'::jsonb ->> (${place}))`;
}

/** Numbers of one length and sign compare as their texts do. So the text is compared with the last one of its length. */
function integerTests(text: string, bits: bigint): string[] {
  const bound = 2n ** (bits - 1n);
  const highest = String(bound - 1n);
  const shorter = Array.from(highest, (_, length) => '9'.repeat(length));
  const lastByLength = quoteText(JSON.stringify([...shorter, highest, String(-bound)]));
  return [`${text} ~ '^-?[0-9]+$'`, `${text} <= (${lastByLength}::jsonb ->> octet_length(${text}))`];
}

/** One pattern for it all would take four times as long. */
function uuidTests(text: string): string[] {
  return [
    `${text} LIKE '________-____-____-____-____________'`,
    `${text} !~ '[^0-9a-fA-F-]'`,
    `octet_length(replace(${text}, '-', '')) = 32`,
  ];
}

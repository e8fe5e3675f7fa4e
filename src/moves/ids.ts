// Turns an id of any SQL type into a key, by its value. An id that no key can equal becomes NULL, and never fails a cast.

import { MAX_ID_BYTES } from '../model/keys';
import type { EntityTable } from '../model/store';
import { toKey } from '../sql/columns';

/** Beyond these, a float may be a rounded neighbour of the id that was meant. */
const EXACT_FLOATS: Partial<Record<string, number>> = { real: 2 ** 24, 'double precision': 2 ** 53 };

const INTEGER_TYPES = ['smallint', 'integer', 'bigint'];

// The patterns have no backslash, whose meaning would depend on `standard_conforming_strings`.
const WHOLE_NUMBER = `'^[[:space:]]*[-+]?[0-9]+([.]0*)?[[:space:]]*$'`;
const UUID_DIGITS = '[0-9a-f]{4}(-?[0-9a-f]{4}){7}';
const UUID = `'^[[:space:]]*(${UUID_DIGITS}|[{]${UUID_DIGITS}[}])[[:space:]]*$'`;

/** Far more than any number that fits a key needs, and far less than would overflow `numeric`. */
const MAX_NUMBER_LENGTH = 1000;

/** SQL for the key of `table` that equals `id`, an expression whose type PostgreSQL calls `type`. */
export function keyFor(table: Pick<EntityTable, 'keyType'>, id: string, type = 'text'): string {
  // `json` can hold a NUL, which no text can. Reading it would fail.
  if (type === 'json') {
    const isReadable = `strpos(${id}::text, chr(92) || 'u0000') = 0`;
    return keyFor(table, `(CASE WHEN ${isReadable} THEN ${asText(id, type)} END)`);
  }
  switch (table.keyType.family) {
    case 'integer':
      return asInteger(id, type);
    case 'uuid':
      return asUuid(id, type);
    case 'text':
      return toKey(asStorableText(id, type), table);
  }
}

/** It is always a bigint, which PostgreSQL compares with the smaller integers without a cast. */
function asInteger(id: string, type: string): string {
  if (INTEGER_TYPES.includes(type)) return `${id}::bigint`;
  if (type === 'numeric' || EXACT_FLOATS[type]) return numberAsInteger(id, type);
  const text = asText(id, type);
  // The first case is only for speed: up to 18 plain digits always fit.
  return `CASE WHEN octet_length(${text}) BETWEEN 1 AND 18 AND ltrim(${text}, '0123456789') = '' THEN ${text}::bigint
    WHEN octet_length(${text}) <= ${MAX_NUMBER_LENGTH} AND ${text} ~ ${WHOLE_NUMBER}
    THEN ${numberAsInteger(`${text}::numeric`, 'numeric')} END`;
}

/** NaN and the infinities are outside every range. */
function numberAsInteger(number: string, type: string): string {
  const limit = EXACT_FLOATS[type];
  const fits = limit
    ? `abs(${number}) < ${limit}`
    : `${number} BETWEEN ${String(-(2n ** 63n))} AND ${String(2n ** 63n - 1n)}`;
  return `CASE WHEN ${fits} AND ${number} = trunc(${number}) THEN ${number}::bigint END`;
}

function asUuid(id: string, type: string): string {
  if (type === 'uuid') return id;
  const text = asText(id, type);
  return `CASE WHEN ${text} ~* ${UUID} THEN btrim(${text}, '{} ' || chr(9) || chr(10) || chr(11) || chr(12) || chr(13))::uuid END`;
}

/** Text is taken as it is, so `'007'` is not `'7'`. But a number has no spelling of its own, and 7.0 is `'7'`. */
function asStorableText(id: string, type: string): string {
  if (EXACT_FLOATS[type]) return `(${numberAsInteger(id, type)})::text`;
  const text = asText(type === 'numeric' ? `trim_scale(${id})` : id, type);
  return `CASE WHEN octet_length(${text}) <= ${MAX_ID_BYTES} THEN ${text} END`;
}

/** In the collation "C", since patterns fail under some others. A JSON string loses its quotes. */
export function asText(value: string, type: string): string {
  const text = type === 'json' || type === 'jsonb' ? `(${value} #>> '{}')` : `${value}::text`;
  return `(${text} COLLATE "C")`;
}

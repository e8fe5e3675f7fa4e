import { isStorableText } from './scope';

/** A kind of primary key. Every id has one spelling in the favorites table: that of `key::text`. */
export interface KeyType {
  /** The SQL type that turns the spelling back into a key. */
  cast: string;
  /** Keys of one family can be compared in SQL. */
  family: 'integer' | 'uuid' | 'text';
  /** What an id must be, for messages. */
  expects: string;
  /** The id's spelling, or `undefined` if the key cannot hold it. */
  spell(id: unknown): string | undefined;
}

/** Two ids, two type names and a scope must fit one index entry, which holds about 2,700 bytes. */
export const MAX_ID_BYTES = 900;

function idAsText(id: unknown): string | undefined {
  if (typeof id === 'string') return id;
  return typeof id === 'bigint' || Number.isSafeInteger(id) ? String(id) : undefined;
}

function integerKey(cast: string, bits: number): KeyType {
  const bound = 2n ** BigInt(bits - 1);
  const numericBound = Number(bound);
  return {
    cast,
    family: 'integer',
    expects: `a whole number that fits ${cast}`,
    spell(id) {
      if (typeof id === 'number') {
        return Number.isSafeInteger(id) && id >= -numericBound && id < numericBound ? String(id) : undefined;
      }
      const text = idAsText(id);
      if (text === undefined || !/^-?\d{1,40}$/.test(text)) return undefined;
      const value = BigInt(text);
      return value >= -bound && value < bound ? String(value) : undefined;
    },
  };
}

const UUID_KEY: KeyType = {
  cast: 'uuid',
  family: 'uuid',
  expects: 'a uuid',
  spell: (id) =>
    typeof id === 'string' && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id)
      ? id.toLowerCase()
      : undefined,
};

function textKey(cast: 'text' | 'bpchar', length: number): KeyType {
  return {
    cast,
    family: 'text',
    expects: `text of at most ${length < MAX_ID_BYTES ? `${length} characters` : `${MAX_ID_BYTES} bytes`}`,
    spell(id) {
      const text = idAsText(id);
      if (text === undefined || Buffer.byteLength(text) > MAX_ID_BYTES || !isStorableText(text))
        return undefined;
      // PostgreSQL pads char(n) with spaces, and drops them in the cast to text.
      const spelled = cast === 'bpchar' ? text.replace(/ +$/, '') : text;
      return spelled.length <= length || Array.from(spelled).length <= length ? spelled : undefined;
    },
  };
}

export const SUPPORTED_KEYS = 'smallint, integer, bigint, uuid, text, varchar or char';

/** The key type for a column type as PostgreSQL names it, or `undefined` if it is not supported. */
export function keyTypeOf(columnType: string, length: number | undefined): KeyType | undefined {
  switch (columnType) {
    case 'smallint':
      return integerKey(columnType, 16);
    case 'integer':
      return integerKey(columnType, 32);
    case 'bigint':
      return integerKey(columnType, 64);
    case 'uuid':
      return UUID_KEY;
    case 'text':
    case 'character varying':
      return textKey('text', length ?? Infinity);
    case 'character':
      return textKey('bpchar', length ?? 1);
    default:
      return undefined;
  }
}

/** Whether a stored id can be cast to a key, which is named by its `cast`, and is spelled as that key would be. */
export function canHold(cast: string, id: string): boolean {
  const keyType = keyTypeOf(cast, undefined);
  return !keyType || keyType.family === 'text' || keyType.spell(id) === id;
}

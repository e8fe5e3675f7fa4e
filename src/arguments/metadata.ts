import { validate, type ValidationError } from 'class-validator';
import { invalidOption, limitExceeded, show } from '../errors';
import { isStorableText } from '../model/scope';
import { isPlainObject } from './constraints';

const MAX_BYTES = 64 * 1024;
const MAX_DEPTH = 32;

/** A favorite's metadata as it was when the call was made. */
export interface Metadata {
  json: string;
  value: object | null;
}

export function checkMetadata(given: unknown): Metadata | undefined {
  if (given === undefined) return undefined;
  if (given === null) return { json: 'null', value: null };
  if (tagOf(given) !== 'Object')
    throw invalidOption(`"metadata" must be an object or null, not ${show(given)}.`);

  const value = snapshot(given, [], { left: MAX_BYTES }) as object;
  const json = JSON.stringify(value);
  if (Buffer.byteLength(json) > MAX_BYTES) throw tooLarge();
  if (!json.startsWith('{'))
    throw invalidOption('"metadata" must become an object in JSON, but its toJSON() says otherwise.');
  return { json, value };
}

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

function tooLarge(): Error {
  return limitExceeded('"metadata" is over 64 KiB as JSON. Keep larger data in a table of its own.');
}

/** Copies a value, refusing what JSON would lose or PostgreSQL reject. The budget ends the walk of a huge one early. */
function snapshot(value: unknown, ancestors: readonly unknown[], budget: { left: number }): unknown {
  budget.left -= typeof value === 'string' ? value.length + 1 : 1;
  if (budget.left < 0) throw tooLarge();
  if (typeof value === 'string' && !isStorableText(value)) {
    throw invalidOption('"metadata" holds a NUL or half of a surrogate pair, which PostgreSQL cannot store.');
  }
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    return value;

  const tag = tagOf(value);
  if (tag === 'Date' && !Number.isNaN(Number(value))) return new Date(value as Date);
  if (tag !== 'Object' && tag !== 'Array')
    throw invalidOption(`"metadata" holds ${show(value)}, which JSON cannot keep.`);
  if (ancestors.includes(value)) throw invalidOption('"metadata" holds itself, which JSON cannot keep.');
  if (ancestors.length === MAX_DEPTH)
    throw limitExceeded(`"metadata" is nested more than ${MAX_DEPTH} levels deep.`);

  const copy = (member: unknown): unknown => snapshot(member, [...ancestors, value], budget);
  if (Array.isArray(value)) return Array.from(value, copy);
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON === 'function') return copy(toJSON.call(value));
  const entries = Object.entries(value as object).filter(([, member]) => member !== undefined);
  const copied = Object.fromEntries(entries.map(([key, member]) => [copy(key), copy(member)])) as object;
  // Its class is kept for @ValidateNested.
  return Object.setPrototypeOf(copied, Object.getPrototypeOf(value) as object | null) as object;
}

/** Refuses metadata that does not satisfy the entity's `metadata` class. */
export async function validateMetadata(
  value: object,
  schema: new () => object,
  entity: string,
): Promise<void> {
  const errors = await validate(instantiate(schema, value));
  if (errors.length === 0) return;
  throw invalidOption(
    `"metadata" does not suit ${entity} (${schema.name}): ${errors.flatMap(complaints).join('; ')}.`,
  );
}

function instantiate(schema: new () => object, value: object): object {
  // Not constructed: a default would satisfy the check, yet never be stored.
  const instance = Object.create(schema.prototype as object) as object;
  const reflection = Reflect as { getMetadata?(key: string, target: object, property: string): unknown };
  for (const [key, member] of Object.entries(value)) {
    // class-validator finds its rules through this property.
    if (key === 'constructor') continue;
    const declared = reflection.getMetadata?.('design:type', instance, key);
    const isOwnClass = typeof declared === 'function' && Reflect.get(globalThis, declared.name) !== declared;
    const nested: unknown =
      isOwnClass && isPlainObject(member) ? instantiate(declared as new () => object, member) : member;
    Object.defineProperty(instance, key, { value: nested, enumerable: true });
  }
  return instance;
}

export function complaints({ constraints = {}, children = [] }: ValidationError): string[] {
  return [...Object.values(constraints), ...children.flatMap(complaints)];
}

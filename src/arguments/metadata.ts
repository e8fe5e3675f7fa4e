import { validate, type ValidationError } from 'class-validator';
import { invalidOption, limitExceeded, show } from '../errors';
import { isStorableText } from '../model/scope';
import { isArray, isPlainObject, isRecord } from '../model/values';

const MAX_BYTES = 64 * 1024;
const MAX_DEPTH = 32;

/** A favorite's metadata as it was when the call was made. */
export interface Metadata {
  json: string;
  value: object | null;
}

/** Refuses metadata that cannot be stored, and copies it so that the caller may change it while the call waits. */
export function checkMetadata(given: unknown): Metadata | undefined {
  if (given === undefined) return undefined;
  if (given === null) return { json: 'null', value: null };
  if (!isRecord(given)) throw invalidOption(`"metadata" must be an object or null, not ${show(given)}.`);

  const value = snapshot(given, [], { left: MAX_BYTES });
  const json = JSON.stringify(value);
  if (Buffer.byteLength(json) > MAX_BYTES) throw tooLarge();
  if (!isRecord(value) || !json.startsWith('{'))
    throw invalidOption('"metadata" must become an object in JSON, but its toJSON() says otherwise.');
  return { json, value };
}

/** `instanceof` would miss a `Date` from another realm, such as Jest's sandbox. */
function isValidDate(value: unknown): value is Date {
  return Object.prototype.toString.call(value) === '[object Date]' && !Number.isNaN(Number(value));
}

function tooLarge(): Error {
  return limitExceeded('"metadata" is over 64 KiB as JSON. Keep larger data in a table of its own.');
}

/**
 * Copies a value deeply, and refuses what JSON would lose or PostgreSQL reject. `budget` counts down the least that
 * the JSON will take, so that a huge value is refused before all of it has been copied.
 */
function snapshot(value: unknown, ancestors: readonly unknown[], budget: { left: number }): unknown {
  budget.left -= typeof value === 'string' ? value.length + 1 : 1;
  if (budget.left < 0) throw tooLarge();
  if (typeof value === 'string' && !isStorableText(value)) {
    throw invalidOption('"metadata" holds a NUL or half of a surrogate pair, which PostgreSQL cannot store.');
  }
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    return value;

  if (isValidDate(value)) return new Date(value);
  if (!isRecord(value) && !isArray(value))
    throw invalidOption(`"metadata" holds ${show(value)}, which JSON cannot keep.`);
  if (ancestors.includes(value)) throw invalidOption('"metadata" holds itself, which JSON cannot keep.');
  if (ancestors.length === MAX_DEPTH)
    throw limitExceeded(`"metadata" is nested more than ${MAX_DEPTH} levels deep.`);

  const copy = (member: unknown): unknown => snapshot(member, [...ancestors, value], budget);
  if (isArray(value)) return Array.from(value, copy);
  const { toJSON } = value;
  if (typeof toJSON === 'function') return copy(toJSON.call(value));
  const entries = Object.entries(value).filter(([, member]) => member !== undefined);
  // A key is copied only to be checked and counted, as any other text is.
  const copied: unknown = Object.fromEntries(entries.map(([key, member]) => [copy(key), copy(member)]));
  // The copy keeps its class, because @ValidateNested finds the constraints of a nested object by its class.
  return Object.setPrototypeOf(copied, Reflect.getPrototypeOf(value));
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

/** class-validator only checks instances. This makes one of `schema`, and of each class that a property declares. */
function instantiate(schema: { prototype: object }, value: object): object {
  // The constructor is not run. A default that it sets would pass the check, but would never be stored.
  const instance = Object.create(schema.prototype) as object;
  for (const [key, member] of Object.entries(value)) {
    // class-validator finds the constraints through `constructor`. A key of that name would switch them off.
    if (key === 'constructor') continue;
    const declared = declaredClassOf(instance, key);
    const nested: unknown = declared && isPlainObject(member) ? instantiate(declared, member) : member;
    Object.defineProperty(instance, key, { value: nested, enumerable: true });
  }
  return instance;
}

/** The class that `emitDecoratorMetadata` recorded for a property, unless it is a built-in such as `Object`. */
function declaredClassOf(instance: object, property: string): { prototype: object } | undefined {
  const reflection = Reflect as { getMetadata?(key: string, target: object, property: string): unknown };
  const declared = reflection.getMetadata?.('design:type', instance, property);
  if (typeof declared !== 'function' || Reflect.get(globalThis, declared.name) === declared) return undefined;
  return declared;
}

/** The messages of a failed validation, with those of nested objects. */
export function complaints({ constraints = {}, children = [] }: ValidationError): string[] {
  return [...Object.values(constraints), ...children.flatMap(complaints)];
}

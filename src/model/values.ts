// Tests of what kind a caller's value is.

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** `Array.isArray`, but the members are `unknown` and not `any`. */
export function isArray(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

/** An object literal or an instance of a class, but no array, `Date`, `Map` or other built-in. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** An object that is no instance of a class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  // An object from another realm, such as Jest's sandbox, has another Object.prototype. So this does not compare
  // prototypes, but asks whether the chain ends after one.
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

import { getOrCreate } from '../model/collections';

// How the files of this folder replace methods of TypeORM's objects. ESLint keeps other folders from importing it.

const patched = new WeakMap<object, Set<PropertyKey>>();

/**
 * Replaces a method of one object, unless it has done so before: a data source that is initialised again keeps its
 * driver, and would collect layers. The original is not bound, so the replacement also suits copies of the object.
 */
export function overrideOnce<T extends object, K extends keyof T>(
  holder: T,
  name: K,
  override: (original: T[K]) => T[K],
): void {
  const names = getOrCreate(patched, holder, () => new Set<PropertyKey>());
  if (names.has(name)) return;
  names.add(name);
  holder[name] = override(holder[name]);
}

/** As `overrideOnce`, with the original bound to the object. */
export function wrapOnce<T extends object, K extends keyof T>(
  holder: T,
  name: K,
  wrap: (original: T[K]) => T[K],
): void {
  overrideOnce(holder, name, (original) => wrap((original as () => unknown).bind(holder) as T[K]));
}

/**
 * The method of an object's class, for a replacement that was put on the object itself. Look it up at each call,
 * since tracing tools patch prototypes at any time.
 */
export function inheritedMethod(holder: object, name: string): (...args: unknown[]) => unknown {
  return Reflect.get(Object.getPrototypeOf(holder) as object, name) as (...args: unknown[]) => unknown;
}

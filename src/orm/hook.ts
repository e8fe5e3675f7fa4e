import type { DataSource, EntitySubscriberInterface } from 'typeorm';
import type { EntityClass } from '../model/declarations';

type Hook = (this: EntityClass, dataSource: DataSource | null) => void;

/** Adds a member as a class declares its methods: not enumerable. */
export function define(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

/**
 * Has `listener` called when a data source that holds the class or a subclass is being initialised: after its
 * metadata is built, before it migrates or synchronizes. TypeORM does that for classes shaped like `BaseEntity`.
 */
export function onInitialize(
  target: EntityClass,
  listener: (dataSource: DataSource, entity: EntityClass) => void,
): void {
  const previous = (target as { useDataSource?: Hook }).useDataSource;
  define(target, 'useDataSource', function (dataSource) {
    previous?.call(this, dataSource);
    if (dataSource) listener(dataSource, this);
  } satisfies Hook);
  for (const name of ['hasId', 'save']) {
    if (name in target) continue;
    define(target, name, () => {
      throw new TypeError(`${target.name}.${name} is not available: the class does not extend BaseEntity.`);
    });
  }
}

const wrapped = new WeakMap<object, Set<PropertyKey>>();

/**
 * Replaces a method of one object. Only once: a data source that is initialised again keeps its driver.
 * The original is not bound, so the replacement also suits objects that copy or inherit it.
 */
export function overrideOnce<T extends object, K extends keyof T>(
  holder: T,
  name: K,
  override: (original: T[K]) => T[K],
): void {
  const names = wrapped.get(holder) ?? new Set();
  if (names.has(name)) return;
  wrapped.set(holder, names.add(name));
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

const ownSubscribers = new WeakSet<EntitySubscriberInterface>();

/** Marks a subscriber as the library's, which runs none of the application's code. */
export function ownSubscriber(subscriber: EntitySubscriberInterface): EntitySubscriberInterface {
  ownSubscribers.add(subscriber);
  return subscriber;
}

export function isOwnSubscriber(subscriber: EntitySubscriberInterface): boolean {
  return ownSubscribers.has(subscriber);
}

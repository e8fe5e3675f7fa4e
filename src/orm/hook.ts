import type { DataSource } from 'typeorm';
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

/** Replaces a method of one object. Only once: a data source that is initialised again keeps its driver. */
export function wrapOnce<T extends object, K extends keyof T>(
  holder: T,
  name: K,
  wrap: (original: T[K]) => T[K],
): void {
  const names = wrapped.get(holder) ?? new Set();
  if (names.has(name)) return;
  wrapped.set(holder, names.add(name));
  holder[name] = wrap((holder[name] as () => unknown).bind(holder) as T[K]);
}

/**
 * Like a `WeakMap`, but keeps each value on its key, under a symbol. It is for TypeORM's objects that are made for
 * every query, such as runners: a `WeakMap` with so many short-lived keys slows garbage collection.
 */
export class Slot<K extends object, V> {
  private readonly name = Symbol('typeorm-favoritor');

  get(key: K): V | undefined {
    return (key as Record<symbol, V | undefined>)[this.name];
  }

  set(key: K, value: V | undefined): void {
    (key as Record<symbol, V | undefined>)[this.name] = value;
  }
}

/**
 * Like a `WeakMap`, but keeps the value on the key. Every query makes a runner, and a `WeakMap` with so many
 * short-lived keys makes garbage collection dearer.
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

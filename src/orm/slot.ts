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

/** Its constructor gives the object back, so a subclass puts its private fields on that object. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Only a constructor can do this.
class OnObject {
  constructor(object: object) {
    return object;
  }
}

/**
 * Like a `Slot`, for the application's entities. It keeps the value in a private field, which no copy, comparison or
 * reflection can see.
 */
export function privateSlot<V>(): Pick<Slot<object, V>, 'get' | 'set'> {
  /** A future JavaScript may refuse a new private field on a frozen object. */
  const ofFrozen = new WeakMap<object, V | undefined>();

  class Holder extends OnObject {
    #value: V | undefined;

    static get(key: object): V | undefined {
      return #value in key ? key.#value : ofFrozen.get(key);
    }

    static set(key: object, value: V | undefined): void {
      if (#value in key) key.#value = value;
      else if (Object.isExtensible(key)) new Holder(key).#value = value;
      else ofFrozen.set(key, value);
    }
  }
  return Holder;
}

/** Its constructor gives the object back, so a subclass puts its private fields on that object. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Only a constructor can do this.
class OnObject {
  constructor(object: object) {
    return object;
  }
}

/**
 * Like a `WeakMap`, but keeps each value in a private field of its key, which no copy, comparison or reflection can see.
 * A `WeakMap` of all loaded entities slows garbage collection, as the benchmark's "newest 20 liked posts" shows.
 */
export function privateSlot<V>(): { get(key: object): V | undefined; set(key: object, value: V): void } {
  /** A future JavaScript may refuse a new private field on a frozen object. */
  const ofFrozen = new WeakMap<object, V>();

  class Holder extends OnObject {
    #value: V | undefined;

    static get(key: object): V | undefined {
      return #value in key ? key.#value : ofFrozen.get(key);
    }

    static set(key: object, value: V): void {
      if (#value in key) key.#value = value;
      else if (Object.isExtensible(key)) new Holder(key).#value = value;
      else ofFrozen.set(key, value);
    }
  }
  return Holder;
}

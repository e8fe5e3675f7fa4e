/** An entity that has `@Favoritor()`, or a `ref` to one: the type for an argument of your own. */
export interface AnyFavoritor {
  /** Exists only for the compiler. */
  readonly '~favoritor': true;
}

/** An entity that has `@Favoritable()`, or a `ref` to one: the type for an argument of your own. */
export interface AnyFavoritable {
  /** Exists only for the compiler. */
  readonly '~favoritable': true;
}

/** An id of `T` as its key holds it, or as text from a request. It is checked when it is used. */
export type EntityId<T> = string | number | bigint | (T extends { id: infer Id } ? NonNullable<Id> : never);

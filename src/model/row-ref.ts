import type { EntityClass } from './declarations';

/** What `ref()` makes, without the methods. */
export class RowRef {
  constructor(
    readonly target: EntityClass,
    readonly id: unknown,
  ) {}
}

/** The class that an entity or a `ref` stands for; `undefined` for what is not an object. */
export function classOf(value: unknown): unknown {
  if (value instanceof RowRef) return value.target;
  if (typeof value !== 'object' || value === null) return undefined;
  return (Object.getPrototypeOf(value) as object | null)?.constructor;
}

import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';

export type Builder = SelectQueryBuilder<ObjectLiteral>;
export type BuilderClass = typeof SelectQueryBuilder<ObjectLiteral>;

/**
 * Gives a function that moves a builder into a subclass of its own class, which may be the application's.
 * TypeORM counts and pages on clones, and a clone keeps its class but no method that was replaced on the instance.
 */
export function builderExtension(extend: (Base: BuilderClass) => BuilderClass): (builder: Builder) => void {
  const subclasses = new Map<BuilderClass, BuilderClass>();
  return (builder) => {
    if ([...subclasses.values()].some((subclass) => builder instanceof subclass)) return;
    const Base = builder.constructor as BuilderClass;
    const subclass = subclasses.get(Base) ?? extend(Base);
    subclasses.set(Base, subclass);
    Object.setPrototypeOf(builder, subclass.prototype);
  };
}

/** An object that acts as `original` but for some members. The original stays as it is, for calls that overlap. */
export function overlay<T extends object>(original: T, members: object): T {
  return Object.create(original, Object.getOwnPropertyDescriptors(members)) as T;
}

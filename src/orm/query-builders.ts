import type { ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import { misuse } from '../errors';
import { getOrCreate } from '../model/collections';
import type { Fragment } from '../sql/statement';
import { dataSourceOf } from './driver';

export type Builder = SelectQueryBuilder<ObjectLiteral>;
type BuilderClass = typeof SelectQueryBuilder<ObjectLiteral>;

/** Goes by shape, since `instanceof` would refuse a builder from another copy of TypeORM. */
export function isSelectBuilder(value: unknown): boolean {
  return typeof (value as Partial<Builder> | null | undefined)?.getRawAndEntities === 'function';
}

/** The class that a builder selects, if it selects an entity. */
export function mainTarget(builder: Builder): unknown {
  const { mainAlias } = builder.expressionMap;
  return mainAlias?.hasMetadata ? mainAlias.metadata.target : undefined;
}

/** `name`, with a number if the builder has such an alias already. */
export function unusedAlias({ expressionMap }: Builder, name: string): string {
  const taken = expressionMap.aliases.filter((alias) => alias.name.startsWith(name));
  return taken.length === 0 ? name : `${name}${taken.length + 1}`;
}

/** Adds a condition that the caller's later `where` cannot replace, nor `orWhere` widen. */
export function keepWithin(builder: Builder, { text, parameters }: Fragment): void {
  builder.expressionMap.extraAppendedAndWhereCondition = text;
  builder.setParameters(parameters);
}

/**
 * An object that acts as `original`, but for the given members. Changing the original and changing it back would not
 * do, since another call on the same builder may be under way.
 */
export function overlay<T extends object>(original: T, members: object): T {
  return Object.create(original, Object.getOwnPropertyDescriptors(members)) as T;
}

/**
 * Gives a function that overrides methods of a builder. Replacing them on the instance would not do: TypeORM counts
 * and pages on clones, and a clone keeps only its class. So the builder is moved into a subclass, which `extend`
 * makes of the builder's present class. That may be one of the application's.
 */
export function builderExtension(extend: (Base: BuilderClass) => BuilderClass): (builder: Builder) => void {
  const subclasses = new Map<BuilderClass, BuilderClass>();
  return (builder) => {
    const isExtended = [...subclasses.values()].some((subclass) => builder instanceof subclass);
    if (isExtended) return;
    const Base = builder.constructor as BuilderClass;
    Object.setPrototypeOf(builder, getOrCreate(subclasses, Base, () => extend(Base)).prototype);
  };
}

function refuseWrite(method: string): never {
  throw misuse(
    `A list's query() only reads: ${method}() would reach rows outside the list. ` +
      `Write through a repository, with FavoritedBy() or HasFavorited() as the condition, or with the list's ids.`,
  );
}

/**
 * Makes a builder read-only. When TypeORM turns a select into a write, it drops the joins and the `take` that keep the
 * builder within its list, and `delete()` would then remove rows outside it.
 */
export const refuseWrites = builderExtension(
  (Base) =>
    class extends Base {
      override insert(): never {
        return refuseWrite('insert');
      }

      override update(): never {
        return refuseWrite('update');
      }

      override delete(): never {
        return refuseWrite('delete');
      }

      override softDelete(): never {
        return refuseWrite('softDelete');
      }

      override restore(): never {
        return refuseWrite('restore');
      }

      override relation(): never {
        return refuseWrite('relation');
      }

      /** TypeORM gives the new, empty builder this one's class. It has nothing to do with the list, so it may write. */
      override createQueryBuilder(runner?: QueryRunner): this {
        return Object.setPrototypeOf(super.createQueryBuilder(runner), Base.prototype) as this;
      }
    },
);

/**
 * For relations, relation ids and `getExists`, TypeORM makes further builders. They do not inherit `cache(false)`, and
 * would give stale rows. They do inherit the data source, so this shows them one that has no cache.
 */
function withoutCache<T extends Builder>(builder: T): T {
  if (builder.expressionMap.cache !== false) return builder;
  const original = dataSourceOf(builder);
  const dataSource = overlay(original, {
    queryResultCache: undefined,
    createQueryRunner: original.createQueryRunner.bind(original),
  });
  // TypeORM 0.3 calls it `connection`.
  return overlay(builder, { dataSource, connection: dataSource });
}

const passOnCacheSetting = builderExtension(
  (Base) =>
    class extends Base {
      override getExists(): Promise<boolean> {
        return super.getExists.call(withoutCache(this));
      }

      protected override executeEntitiesAndRawResults(
        runner: QueryRunner,
      ): Promise<{ entities: ObjectLiteral[]; raw: unknown[] }> {
        return super.executeEntitiesAndRawResults.call(withoutCache(this), runner);
      }
    },
);

/**
 * Exempts a builder from `cache: { alwaysEnabled: true }`, under which lists would show stale rows and `allow` would
 * judge by them. The caller can still turn the cache on with `cache()`.
 */
export function bypassCache(builder: Builder): Builder {
  const { cache } = dataSourceOf(builder).options;
  if (typeof cache !== 'object' || !cache.alwaysEnabled) return builder;
  passOnCacheSetting(builder);
  return builder.cache(false);
}

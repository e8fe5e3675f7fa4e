import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { dataSourceOf } from './driver';
import { type Builder, builderExtension, overlay } from './query-builders';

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

import type { EntityMetadata, QueryRunner } from 'typeorm';
import { invalidOption } from '../errors';
import type { Fragment } from '../sql/statement';
import { type Builder, builderExtension } from './builder-classes';

/** Adds a condition that the caller's later `where` cannot replace, nor `orWhere` widen. */
export function keepWithin(builder: Builder, { text, parameters }: Fragment): void {
  builder.expressionMap.extraAppendedAndWhereCondition = text;
  builder.setParameters(parameters);
}

export function isSelectBuilder(value: unknown): boolean {
  return typeof (value as Partial<Builder> | null | undefined)?.getRawAndEntities === 'function';
}

/** The class that a builder selects, if it selects an entity. */
export function mainTarget(builder: Builder): unknown {
  const { mainAlias } = builder.expressionMap;
  return mainAlias?.hasMetadata ? mainAlias.metadata.target : undefined;
}

/** Joins the favorites, and selects what the list is sorted by. */
export function joinFavorites(
  builder: Builder,
  favorite: EntityMetadata['target'],
  alias: string,
  on: Fragment,
): void {
  builder.innerJoin(favorite, alias, on.text, on.parameters).addSelect([`${alias}.createdAt`, `${alias}.id`]);
}

function refuseWrite(method: string): never {
  throw invalidOption(
    `A list's query() only reads: ${method}() would reach rows outside the list. ` +
      `Write through a repository, with FavoritedBy() or HasFavorited() as the condition, or with the list's ids.`,
  );
}

/** TypeORM's writes drop a builder's joins and its `take`, which are what keeps it within its list. */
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

      /** A new, empty builder has nothing to do with the list. */
      override createQueryBuilder(runner?: QueryRunner): this {
        return Object.setPrototypeOf(super.createQueryBuilder(runner), Base.prototype) as this;
      }
    },
);

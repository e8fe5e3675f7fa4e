import {
  type DataSource,
  type EntityManager,
  EntityPropertyNotFoundError,
  type FindManyOptions,
  type ObjectLiteral,
  type SelectQueryBuilder,
} from 'typeorm';
import { invalidOption } from '../errors';
import type { EntityModel } from '../model/store';
import { quoteName } from '../sql/quote';
import { bypassCache } from './builder-cache';
import { dataSourceOf } from './driver';

export type Relations = FindManyOptions['relations'];

/** The query that `find` would make for a class: eager relations included, soft-deleted rows left out. */
export function findQuery(
  manager: EntityManager,
  { target }: EntityModel,
  relations?: Relations,
  alias?: string,
): SelectQueryBuilder<ObjectLiteral> {
  const { name } = dataSourceOf(manager).getMetadata(target);
  try {
    const builder = manager.createQueryBuilder<ObjectLiteral>(target, alias ?? name);
    return bypassCache(builder).setFindOptions({ relations });
  } catch (error) {
    if (!(error instanceof EntityPropertyNotFoundError) && !Array.isArray(relations)) throw error;
    throw invalidOption(`The option "relations" does not suit ${name}: ${(error as Error).message}`);
  }
}

/** Runs such a query for some ids, and gives the entities under them. */
export async function findByIds(
  query: SelectQueryBuilder<ObjectLiteral>,
  { table }: EntityModel,
  ids: readonly string[],
): Promise<Map<string, object>> {
  // One array, where `In` would need a parameter for each id, and PostgreSQL takes only 65,535.
  const { raw, entities } = await query
    .andWhere(
      `${quoteName(query.alias)}.${table.key} = ANY (CAST(:favoritor_ids AS ${table.keyType.cast}[]))`,
      {
        favoritor_ids: ids,
      },
    )
    .getRawAndEntities();
  // As in runForAnswers.
  raw.length = 0;
  return new Map(
    entities.map((entity) => [table.keyType.spell(table.storedId(table.readId(entity))) as string, entity]),
  );
}

/** A column of the model by its property name, or by that of a relation that it stands for. */
export function findColumn(
  dataSource: DataSource,
  { target }: EntityModel,
  property: string,
): { name: string; type: string } | undefined {
  const metadata = dataSource.getMetadata(target);
  // Its column is in the junction table.
  if (metadata.findRelationWithPropertyPath(property)?.isManyToMany) return undefined;
  const column = metadata.findColumnWithPropertyPath(property);
  if (!column || column.isVirtualProperty) return undefined;
  return { name: quoteName(column.databaseName), type: dataSource.driver.normalizeType(column) };
}

/** A copy that shares nothing which TypeORM hydrated, as if the entity had been loaded twice. */
export function copyLoaded<T>(dataSource: DataSource, value: T, onEntity: (copy: object) => void): T {
  const copies = new Map<object, object>();
  const copy = (original: unknown): unknown => {
    if (typeof original !== 'object' || original === null) return original;
    if (original instanceof Date) return new Date(original);
    if (Buffer.isBuffer(original)) return Buffer.from(original);
    if (Array.isArray(original)) return original.map(copy);
    const metadata = dataSource.entityMetadatasMap.get(original.constructor);
    const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(original) ?? Object.prototype) === null;
    const isEmbedded = dataSource.entityMetadatas.some(({ allEmbeddeds }) =>
      allEmbeddeds.some(({ type }) => type === original.constructor),
    );
    // What a transformer made may have private state, and cannot be copied from outside.
    if (!metadata && !isPlain && !isEmbedded) return original;

    let result = copies.get(original);
    if (result) return result;
    result = (metadata?.create(undefined, { fromDeserializer: true }) ??
      Object.create(Object.getPrototypeOf(original) as object | null)) as object;
    copies.set(original, result);
    for (const [key, member] of Object.entries(original)) {
      Object.defineProperty(result, key, {
        value: copy(member),
        writable: true,
        enumerable: true,
        configurable: true,
      });
    }
    if (metadata) onEntity(result);
    return result;
  };
  return copy(value) as T;
}

import { types } from 'node:util';
import {
  type DataSource,
  type EntityManager,
  EntityPropertyNotFoundError,
  type FindManyOptions,
  type ObjectLiteral,
} from 'typeorm';
import { invalidOption } from '../errors';
import type { EntityModel } from '../model/store';
import { isObject, isPlainObject } from '../model/values';
import { quoteName } from '../sql/quote';
import type { Statement } from '../sql/statement';
import { dataSourceOf } from './driver';
import { type Builder, bypassCache } from './query-builders';

export type Relations = FindManyOptions['relations'];

/** The query that `find` would make for a class: eager relations included, soft-deleted rows left out. */
export function findQuery(
  manager: EntityManager,
  { target }: EntityModel,
  relations?: Relations,
  alias?: string,
): Builder {
  const { name } = dataSourceOf(manager).getMetadata(target);
  try {
    const builder = manager.createQueryBuilder<ObjectLiteral>(target, alias ?? name);
    return bypassCache(builder).setFindOptions({ relations });
  } catch (error) {
    // TypeORM 0.3 also takes an array of names as relations. TypeORM 1 refuses one, with a general error.
    const isAboutRelations = error instanceof EntityPropertyNotFoundError || Array.isArray(relations);
    if (!isAboutRelations || !(error instanceof Error)) throw error;
    throw invalidOption(`The option "relations" does not suit ${name}: ${error.message}`);
  }
}

/**
 * Whether the query can give several rows for one entity. Even a to-one relation can, if no constraint keeps it unique.
 * Only a join on the related table's primary key is sure not to.
 */
export function mayRepeatEntity({ expressionMap }: Builder): boolean {
  return expressionMap.joinAttributes.some(({ relation }) => {
    if (!relation?.isWithJoinColumn) return true;
    const key = relation.inverseEntityMetadata.primaryColumns.map(({ propertyPath }) => propertyPath);
    const joined = relation.joinColumns.map(({ referencedColumn }) => referencedColumn?.propertyPath);
    return key.length === 0 || !key.every((column) => joined.includes(column));
  });
}

/** Whether entities that were loaded together may have one instance of a related entity between them. */
export function sharesRelated({ options }: DataSource): boolean {
  return options.relationLoadStrategy === 'query';
}

/**
 * Runs a query from `findQuery`, and gives the entities by their ids as favorites store them. TypeORM writes the SQL and
 * makes entities of the rows, with all that belongs to a load. Only the sending is left to `send`, which may prepare
 * the SQL or make it a part of a larger statement.
 */
export async function loadThrough(
  query: Builder,
  { table }: EntityModel,
  send: (sql: Statement) => Promise<object[]>,
): Promise<Map<string, object>> {
  const loadRawResults = (): Promise<object[]> => {
    const [text, values] = query.getQueryAndParameters();
    return send({ text, values });
  };
  const entities = await Object.assign(query, { loadRawResults }).getMany();

  const byId = new Map<string, object>();
  for (const entity of entities) {
    const id = table.keyType.spell(table.storedId(table.readId(entity)));
    if (id !== undefined) byId.set(id, entity);
  }
  return byId;
}

/** The column behind a property of the model. For a relation, that is its foreign key. */
export function findColumn(
  dataSource: DataSource,
  { target }: EntityModel,
  property: string,
): { name: string; type: string } | undefined {
  const metadata = dataSource.getMetadata(target);
  // TypeORM would give a column of the junction table, which the model's own table does not have.
  if (metadata.findRelationWithPropertyPath(property)?.isManyToMany) return undefined;
  const column = metadata.findColumnWithPropertyPath(property);
  if (!column || column.isVirtualProperty) return undefined;
  return { name: quoteName(column.databaseName), type: dataSource.driver.normalizeType(column) };
}

/**
 * A deep copy of a loaded entity, as if it had been loaded a second time. `onEntity` is told of each entity in it,
 * related ones included.
 */
export function copyLoaded(dataSource: DataSource, entity: object, onEntity: (copy: object) => void): object {
  /** By original, since relations can form a cycle. */
  const copies = new Map<object, object>();

  function copyValue(value: unknown): unknown {
    if (!isObject(value)) return value;
    if (value instanceof Date) return new Date(value);
    if (Buffer.isBuffer(value)) return Buffer.from(value);
    if (Array.isArray(value)) return value.map(copyValue);
    if (types.isSet(value)) return new Set([...value].map(copyValue));
    if (types.isMap(value)) return new Map([...value].map(([key, member]) => [key, copyValue(member)]));
    return copyObject(value);
  }

  function copyObject(original: object): object {
    const known = copies.get(original);
    if (known) return known;
    // In a JSON column, `constructor` may be a key like any other.
    const target: unknown = original.constructor;
    const isEntity = typeof target === 'function' && dataSource.hasMetadata(target);
    // What a transformer made may have private state, which cannot be copied from outside. It is shared instead.
    if (!isEntity && !isPlainObject(original) && !isEmbedded(dataSource, target)) return original;

    // With `fromDeserializer`, TypeORM makes the entity as it does for a load, which `entitySkipConstructor` affects.
    const copy = (
      isEntity
        ? dataSource.getMetadata(target).create(undefined, { fromDeserializer: true })
        : Object.create(Reflect.getPrototypeOf(original))
    ) as object;
    copies.set(original, copy);
    for (const key of Reflect.ownKeys(original)) {
      const property = Reflect.getOwnPropertyDescriptor(original, key) as PropertyDescriptor;
      if ('value' in property) property.value = copyValue(property.value);
      // Not assigned, which would run a setter, or change the prototype for a JSON key named `__proto__`.
      Reflect.defineProperty(copy, key, property);
    }
    if (isEntity) onEntity(copy);
    return copy;
  }

  return copyObject(entity);
}

function isEmbedded({ entityMetadatas }: DataSource, target: unknown): boolean {
  return entityMetadatas.some(({ allEmbeddeds }) => allEmbeddeds.some(({ type }) => type === target));
}

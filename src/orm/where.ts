import { types } from 'node:util';
import {
  type EntityManager,
  type FindOptionsWhere,
  InstanceChecker,
  type ObjectLiteral,
  TypeORMError,
} from 'typeorm';
import { FavoritorError, invalidOption } from '../errors';
import { getOrCreate } from '../model/collections';
import type { EntityModel } from '../model/store';
import { isObject, isPlainObject } from '../model/values';
import { quoteName } from '../sql/quote';
import type { Bind } from '../sql/statement';
import type { Where } from '../sql/where';
import { dataSourceOf } from './driver';
import { copyFindOption } from './find-options';
import { asFilters } from './operators';
import { type Builder, overlay } from './query-builders';

export type FindWhere = FindOptionsWhere<ObjectLiteral> | FindOptionsWhere<ObjectLiteral>[];

/** Takes the place of the `$` in TypeORM's placeholders. A `$1` may also be text in a `Raw`, but no SQL can hold a NUL. */
const PLACEHOLDER_START = '\0';
const PLACEHOLDER = new RegExp(`${PLACEHOLDER_START}(\\d+)`, 'g');

/**
 * Has TypeORM write a `where` as `find` would, and refuses one that `find` would refuse. Most statements find their rows
 * through favorites, and the `where` only `filters` them. One on the entity's table alone may start from it, as `find` does.
 */
export function compileWhere(
  manager: EntityManager,
  model: EntityModel,
  given: FindWhere | undefined,
  role: 'filters' | 'leads' = 'filters',
): Where | undefined {
  if (given === undefined) return undefined;
  const dataSource = dataSourceOf(manager);
  const marking = overlay(dataSource, {
    driver: overlay(dataSource.driver, { parametersPrefix: PLACEHOLDER_START }),
  });
  const write = (): Builder => keysQuery(manager, model, given);
  // TypeORM 0.3 calls it `connection`.
  const query = overlay(role === 'filters' ? asFilters(write) : write(), {
    dataSource: marking,
    connection: marking,
  });
  const [text, values]: [string, unknown[]] = query.getQueryAndParameters();

  // A statement may hold the query once for each scope. It binds each value once, or it could run out of parameters.
  const bound = new WeakMap<Bind, Map<string, string>>();
  const selectKeys = (bind: Bind): string => {
    const placeholders = getOrCreate(bound, bind, () => new Map<string, string>());
    return text.replace(PLACEHOLDER, (_, number: string) =>
      getOrCreate(placeholders, number, () => bind.common(values[Number(number) - 1])),
    );
  };
  return { selectKeys, hasSteadyText: !hasInOperator(given), valuesKey: valueKey(values) };
}

function keysQuery(manager: EntityManager, { target, table }: EntityModel, given: FindWhere): Builder {
  // The alias is the one that `find` has, since a `Raw` may name it. TypeORM shortens a long one.
  const { name } = dataSourceOf(manager).getMetadata(target);
  const query = manager.createQueryBuilder<ObjectLiteral>(target, name);
  query.select(`${quoteName(query.alias)}.${table.key}`, 'favoritor_key');
  // The entity's default order would keep the planner from merging this query into ours.
  query.setOption('disable-global-order');
  try {
    query.setFindOptions({ where: copyFindOption(given), loadEagerRelations: false });
    // Whoever reads the entity decides about its soft deletes. This comes after the joins, which keep leaving theirs out.
    return query.withDeleted();
  } catch (error) {
    if (error instanceof FavoritorError) throw error;
    // The message reaches visitors. TypeORM's own names a property, but a transformer's could hold anything.
    const why =
      error instanceof TypeORMError ? error.message : `a value was refused. See this error's "cause".`;
    throw invalidOption(`The option "where" does not suit ${name}: ${why}`, error);
  }
}

function hasInOperator(where: unknown): boolean {
  if (InstanceChecker.isFindOperator(where))
    return where.type === 'in' || hasInOperator(where.child ?? where.value);
  if (!isObject(where)) return false;
  return (Array.isArray(where) || isPlainObject(where)) && Object.values(where).some(hasInOperator);
}

/** Text that tells the value from any other, or `undefined` for an object, which pg may send in a way of its own. */
function valueKey(value: unknown): string | undefined {
  if (Array.isArray(value)) {
    const keys = Array.from(value, valueKey);
    return keys.includes(undefined) ? undefined : `[${keys.join()}]`;
  }
  if (types.isDate(value)) return `@${value.getTime()}`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  return value === null ? 'null' : undefined;
}

import { types } from 'node:util';
import {
  type EntityManager,
  type FindOptionsWhere,
  InstanceChecker,
  type ObjectLiteral,
  TypeORMError,
} from 'typeorm';
import { invalidOption } from '../errors';
import { getOrCreate } from '../model/collections';
import type { EntityModel } from '../model/store';
import { quoteName } from '../sql/quote';
import type { Bind } from '../sql/statement';
import type { Where } from '../sql/where';
import { dataSourceOf } from './driver';
import { isPlain } from './entities';
import { type Builder, overlay } from './query-builders';

export type FindWhere = FindOptionsWhere<ObjectLiteral> | FindOptionsWhere<ObjectLiteral>[];

/** Takes the place of the `$` in TypeORM's placeholders. A `$1` may also be text in a `Raw`, but no SQL can hold a NUL. */
const MARK = '\0';
const PLACEHOLDER = new RegExp(`${MARK}(\\d+)`, 'g');

/** Has TypeORM write a `where` as `find` would, and refuses one that `find` would refuse. */
export function compileWhere(
  manager: EntityManager,
  model: EntityModel,
  given: FindWhere | undefined,
): Where | undefined {
  if (given === undefined) return undefined;
  const dataSource = dataSourceOf(manager);
  const marking = overlay(dataSource, { driver: overlay(dataSource.driver, { parametersPrefix: MARK }) });
  // TypeORM 0.3 calls it `connection`.
  const query = overlay(keysQuery(manager, model, given), { dataSource: marking, connection: marking });
  const [text, values]: [string, unknown[]] = query.getQueryAndParameters();

  // A statement may hold the query once for each scope. It binds each value once, or it could run out of parameters.
  const bound = new WeakMap<Bind, Map<string, string>>();
  const selectKeys = (bind: Bind): string => {
    const placeholders = getOrCreate(bound, bind, () => new Map<string, string>());
    return text.replace(PLACEHOLDER, (_, number: string) =>
      getOrCreate(placeholders, number, () => bind.common(values[Number(number) - 1])),
    );
  };
  return { selectKeys, hasSteadyText: !hasInOperator(given), valuesKey: keyOf(values) };
}

function keysQuery(manager: EntityManager, { target, table }: EntityModel, given: FindWhere): Builder {
  // The alias is the one that `find` has, since a `Raw` may name it.
  const { name } = dataSourceOf(manager).getMetadata(target);
  const query = manager.createQueryBuilder<ObjectLiteral>(target, name);
  query.select(`${quoteName(name)}.${table.key}`, 'favoritor_key');
  // The entity's default order would keep the planner from merging this query into ours.
  query.setOption('disable-global-order');
  try {
    query.setFindOptions({ where: copyWhere(given), loadEagerRelations: false });
    // Whoever reads the entity decides about its soft deletes. This comes after the joins, which keep leaving theirs out.
    return query.withDeleted();
  } catch (error) {
    // The message reaches visitors. TypeORM's own names a property, but a transformer's could hold anything.
    const why =
      error instanceof TypeORMError ? error.message : `a value was refused. See this error's "cause".`;
    throw invalidOption(`The option "where" does not suit ${name}: ${why}`, error);
  }
}

/**
 * A copy of a `where`. TypeORM applies a column's transformer by changing the operator that it is given, so a second
 * query from the same operator would be transformed twice.
 */
export function copyWhere(where: FindWhere): FindWhere {
  // A condition may be an instance of the application's own class, such as a request's DTO.
  return Array.isArray(where) ? where.map(copyWhere) : copyMembers(where);
}

function copyMembers(original: object): ObjectLiteral {
  return Object.fromEntries(Object.entries(original).map(([name, member]) => [name, copyValue(member)]));
}

function copyValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (types.isDate(value)) return new Date(value);
  if (Array.isArray(value)) return value.map(copyValue);
  if (InstanceChecker.isFindOperator(value))
    return Object.setPrototypeOf(copyMembers(value), Reflect.getPrototypeOf(value));
  // An instance that holds an operator is a nested condition. Any other may be a transformer's value, with private state.
  return isPlain(value) || holdsOperator(value, new Set()) ? copyMembers(value) : value;
}

/** `seen` is for entities, whose relations can form a cycle. */
function holdsOperator(value: unknown, seen: Set<object>): boolean {
  if (InstanceChecker.isFindOperator(value)) return true;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value))
    return false;
  seen.add(value);
  return Object.values(value).some((member) => holdsOperator(member, seen));
}

function hasInOperator(where: unknown): boolean {
  if (InstanceChecker.isFindOperator(where))
    return where.type === 'in' || hasInOperator(where.child ?? where.value);
  if (typeof where !== 'object' || where === null) return false;
  return (Array.isArray(where) || isPlain(where)) && Object.values(where).some(hasInOperator);
}

/** Text that tells the value from any other, or `undefined` for an object, which pg may send in a way of its own. */
function keyOf(value: unknown): string | undefined {
  if (Array.isArray(value)) {
    const keys = Array.from(value, keyOf);
    return keys.includes(undefined) ? undefined : `[${keys.join()}]`;
  }
  if (types.isDate(value)) return `@${value.getTime()}`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  return value === null ? 'null' : undefined;
}

// The counters of a loaded entity go stale whenever someone else favorites its row. Code that was written before `cache`
// was turned on knows nothing of them, so TypeORM must not act on them where it takes the entity as a whole.

import {
  type EntityMetadata,
  type EntitySubscriberInterface,
  InstanceChecker,
  type ObjectLiteral,
  QueryBuilder,
  SelectQueryBuilder,
  type UpdateEvent,
} from 'typeorm';
import { misuse } from '../errors';
import { classOf, hasEitherSide } from '../model/declarations';
import { scoreOf, type Side, SIDES, totalOf } from '../model/side';
import { isObject } from '../model/values';
import { type ColumnMetadata, isCounter } from './columns';
import { isCountColumn } from './count-columns';
import { overrideOnce } from './patch';

/** The properties of the counters, for each entity that has any. */
const counterProperties = new WeakMap<EntityMetadata, string[]>();

/** Where TypeORM reads a condition: the first for `find`, and the second for a builder's `where`. Both recurse. */
interface ConditionReaders {
  buildWhere: (where: unknown, metadata: EntityMetadata, ...more: unknown[]) => unknown;
  createPropertyPath: (metadata: EntityMetadata, where: unknown, ...more: unknown[]) => unknown;
}

/**
 * Keeps the counters of these entities out of `findBy({ author: me })` and `delete(Book, book)`. The patch is on the
 * prototypes, since builders make one another with `new`. It changes nothing for any other entity.
 */
export function ignoreCountersInConditions(entities: readonly EntityMetadata[]): void {
  for (const metadata of entities) {
    const properties = metadata.columns.filter(isCounter).map(({ propertyName }) => propertyName);
    if (properties.length > 0) counterProperties.set(metadata, properties);
  }
  overrideOnce(
    SelectQueryBuilder.prototype as unknown as ConditionReaders,
    'buildWhere',
    (build) =>
      function (this: unknown, where, metadata, ...more) {
        return build.call(this, checkCondition(where, metadata), metadata, ...more);
      },
  );
  overrideOnce(
    QueryBuilder.prototype as unknown as ConditionReaders,
    'createPropertyPath',
    (list) =>
      function (this: unknown, metadata, where, ...more) {
        return list.call(this, metadata, checkCondition(where, metadata), ...more);
      },
  );
}

/** Gives the condition without the counters that merely came with an entity. One that someone wrote stays. */
function checkCondition(where: unknown, metadata: EntityMetadata): unknown {
  const counters = counterProperties.get(metadata);
  if (!counters || !isObject(where) || Array.isArray(where)) return where;
  const condition: ObjectLiteral = where;

  const asksForScope = counters.find((property) => hasOperatorInScope(condition[property]));
  if (asksForScope) {
    throw misuse(
      `A condition on ${metadata.name}.${asksForScope} is about the whole JSON value, so no operator works on one of its ` +
        'scopes. Use a count column ("countColumns"), or favoritesScore() in a query builder.',
    );
  }
  if (!isEntityItself(condition, metadata)) return where;
  // A plain object may have all the columns because someone wrote them, so only an instance loses its count columns.
  const countColumns = hasEitherSide(classOf(condition)) ? metadata.columns.filter(isCountColumn) : [];
  const stale = [...counters, ...countColumns.map(({ propertyPath }) => propertyPath)];
  const isLoadedCounter = ([property, value]: [string, unknown]): boolean =>
    stale.includes(property) && !InstanceChecker.isFindOperator(value);
  return Object.fromEntries(Object.entries(condition).filter((entry) => !isLoadedCounter(entry)));
}

/**
 * An instance, or a copy of all its columns as a spread or `save({ … })` gives. Without a key it names no one row, and
 * leaving the counters out could make it match them all.
 */
function isEntityItself(condition: ObjectLiteral, metadata: EntityMetadata): boolean {
  const valueOf = (column: ColumnMetadata): unknown => column.getEntityValue(condition);
  const isKey = (value: unknown): boolean =>
    value !== undefined && value !== null && !InstanceChecker.isFindOperator(value);
  if (!metadata.primaryColumns.map(valueOf).every(isKey)) return false;
  if (hasEitherSide(classOf(condition))) return true;
  const loaded = metadata.columns.filter(
    (column) => column.isSelect && !column.isVirtual && !isCounter(column),
  );
  // In an update or a delete, TypeORM 1 has dropped the empty objects from a copy by now, and so perhaps a whole side.
  const isWholeOrAbsent = (side: Side): boolean =>
    scoreOf(side).property in condition === totalOf(side).property in condition;
  return loaded.every((column) => valueOf(column) !== undefined) && SIDES.every(isWholeOrAbsent);
}

/** True of `{ like: MoreThan(0) }`, also inside `Not` or `In`. TypeORM would compare the operator as JSON. */
function hasOperatorInScope(value: unknown): boolean {
  if (InstanceChecker.isFindOperator(value)) return hasOperatorInScope(value.value);
  if (Array.isArray(value)) return value.some(hasOperatorInScope);
  if (!isObject(value)) return false;
  return Object.values(value).some((member) => InstanceChecker.isFindOperator(member));
}

/**
 * TypeORM lists a stale counter or count column among the `updatedColumns`, though neither changes. All subscribers get the same
 * array, which is filled again between the two events.
 */
function dropCounters({ updatedColumns }: UpdateEvent<unknown>): void {
  const written = updatedColumns.filter((column) => !isCounter(column) && !isCountColumn(column));
  updatedColumns.splice(0, Infinity, ...written);
}

/** A subscriber for the updates of a class and its subclasses. It must come before the application's. */
export function updatedColumnsWatcher({ target }: EntityMetadata): EntitySubscriberInterface {
  return { listenTo: () => target, beforeUpdate: dropCounters, afterUpdate: dropCounters };
}

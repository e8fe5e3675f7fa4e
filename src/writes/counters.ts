import { misconfigured } from '../errors';
import { declarationsOf } from '../model/declarations';
import { classOf } from '../model/row-ref';
import { countersOf, decoratorName, type Side } from '../model/side';
import { type GivenRow, rowKey } from '../model/store';

/** By `rowKey`: the values of a row's counter columns, in the order of `counterColumnsOf(table.cached)`. */
export type CountersByRow = ReadonlyMap<string, readonly (object | null)[]>;

/** Puts the counters that a write reported on the caller's instance, if it gave one. */
export function showCounters({ entity, table, id }: GivenRow, counters: CountersByRow): void {
  const values = entity && counters.get(rowKey(table.type, id));
  if (!values) return;
  let column = 0;
  for (const side of table.cached) {
    for (const { property } of countersOf(side)) {
      // Each instance gets a copy, since the calls of a batch share one answer. An assignment would throw on a frozen
      // entity, and fail a write that is already done. `Reflect.set` does not.
      Reflect.set(entity, property, { ...values[column] });
      column++;
    }
  }
}

/** The score in a scope, as the instance has it. This sends no query. */
export function loadedScore(entity: object, side: Side, scope: string): number {
  const [{ property }] = countersOf(side);
  const scores = Reflect.get(entity, property) as Record<string, number> | null | undefined;
  if (scores === null) return 0;
  // A scope may be named like a member of every object, such as "constructor".
  if (scores !== undefined) return Object.hasOwn(scores, scope) ? (scores[scope] ?? 0) : 0;

  const { name } = entity.constructor;
  throw misconfigured(
    declarationsOf(classOf(entity), side).some(({ cache }) => cache)
      ? `${name}.${property} is not loaded. Save or reload the entity, with that column selected.`
      : `${name} has no ${side} counters. Use ${decoratorName(side)}({ cache: true }), or a list's count().`,
  );
}

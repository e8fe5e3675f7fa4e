import { countersOf } from '../model/side';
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

import { misconfigured } from '../errors';
import { declarationsOf } from '../model/declarations';
import { classOf } from '../model/row-ref';
import { countersOf, decoratorName, type Side } from '../model/side';
import { type GivenRow, rowKey } from '../model/store';

/** Shows the counters that a write reported on the caller's instance, if it gave one. */
export function showCounters(
  { entity, table, id }: GivenRow,
  counters: ReadonlyMap<string, unknown[]>,
): void {
  const values = entity && counters.get(rowKey(table.type, id));
  if (!values) return;
  let next = 0;
  for (const side of table.cached) {
    // Copied, since a batch shares its answer. Reflect.set does not throw on a frozen entity: the write is done.
    for (const { property } of countersOf(side))
      Reflect.set(entity, property, { ...(values[next++] as object) });
  }
}

export function loadedScore(entity: object, side: Side, scope: string): number {
  const [{ property }] = countersOf(side);
  const scores = (entity as Record<string, Record<string, number> | null | undefined>)[property];
  if (scores !== undefined)
    return scores !== null && Object.hasOwn(scores, scope) ? (scores[scope] as number) : 0;

  const { name } = entity.constructor;
  throw misconfigured(
    declarationsOf(classOf(entity), side).some(({ cache }) => cache)
      ? `${name}.${property} is not loaded. Save or reload the entity, with that column selected.`
      : `${name} has no ${side} counters. Use ${decoratorName(side)}({ cache: true }), or a list's count().`,
  );
}

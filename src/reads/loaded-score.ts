import { misconfigured } from '../errors';
import { declarationsOf } from '../model/declarations';
import { classOf } from '../model/row-ref';
import { decoratorName, scoreOf, type Side } from '../model/side';

/** The score in a scope, as the instance has it. This sends no query. */
export function loadedScore(entity: object, side: Side, scope: string): number {
  const { property } = scoreOf(side);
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

import { isObject } from './values';

/** The two ends of a favorite. Whatever exists for both is written once, with the side as a parameter. */
export type Side = 'favoritor' | 'favoritable';

export const SIDES: readonly Side[] = ['favoritor', 'favoritable'];

export function opposite(side: Side): Side {
  return side === 'favoritor' ? 'favoritable' : 'favoritor';
}

export function decoratorName(side: Side): string {
  return side === 'favoritor' ? '@Favoritor' : '@Favoritable';
}

export interface Counter {
  side: Side;
  kind: 'score' | 'total';
  property: string;
  column: string;
}

type Counters = readonly [score: Counter, total: Counter];

function nameCounters(side: Side): Counters {
  return [
    { side, kind: 'score', property: `${side}Score`, column: `${side}_score` },
    { side, kind: 'total', property: `${side}Total`, column: `${side}_total` },
  ];
}

const COUNTERS = { favoritor: nameCounters('favoritor'), favoritable: nameCounters('favoritable') };

export function countersOf(side: Side): Counters {
  return COUNTERS[side];
}

export function scoreOf(side: Side): Counter {
  const [score] = COUNTERS[side];
  return score;
}

export function totalOf(side: Side): Counter {
  const [, total] = COUNTERS[side];
  return total;
}

export function counterColumnsOf(sides: readonly Side[]): string[] {
  return sides.flatMap(countersOf).map(({ column }) => column);
}

/** The comment on a counter column, which tells it from a column that the application had under that name. */
export const COUNTER_COMMENT = 'Kept by typeorm-favoritor';

/** The valid counts in a counter column's value, by scope. They go in a map, since a scope may be called `__proto__`. */
export function readCounts(stored: unknown): Map<string, number> {
  const counts = new Map<string, number>();
  if (!isObject(stored) || Array.isArray(stored)) return counts;
  for (const [scope, count] of Object.entries(stored)) {
    if (typeof count === 'number' && Number.isSafeInteger(count) && count > 0) counts.set(scope, count);
  }
  return counts;
}

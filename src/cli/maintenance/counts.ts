/** A counter by scope. A map, since a scope may be called `__proto__`. */
export type Counts = Map<string, number>;

/** What is usable in a counter column's value. */
export function readCounts(stored: unknown): Counts {
  if (typeof stored !== 'object' || stored === null || Array.isArray(stored)) return new Map();
  return new Map(
    Object.entries(stored as Record<string, number>).filter(
      ([, count]) => Number.isSafeInteger(count) && count > 0,
    ),
  );
}

/** The column's value for these counts, with no key for 0. */
export function writeCounts(counts: Counts): Record<string, number> {
  return Object.fromEntries([...counts].filter(([, count]) => count > 0));
}

/** NULL stands for no counts, in the nullable columns of a subclass. */
export function isSameCounter(stored: unknown, right: Record<string, number>): boolean {
  if (typeof stored !== 'object' || Array.isArray(stored)) return false;
  const entries = Object.entries(stored ?? {});
  return (
    entries.length === Object.keys(right).length && entries.every(([scope, count]) => right[scope] === count)
  );
}

/** The valid counts in a counter column's value, by scope. They go in a map, since a scope may be called `__proto__`. */
export function readCounts(stored: unknown): Map<string, number> {
  const counts = new Map<string, number>();
  if (typeof stored !== 'object' || stored === null || Array.isArray(stored)) return counts;
  for (const [scope, count] of Object.entries(stored)) {
    if (typeof count === 'number' && Number.isSafeInteger(count) && count > 0) counts.set(scope, count);
  }
  return counts;
}

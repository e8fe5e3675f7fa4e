/** What a favorite in each scope adds to a score. The scopes are sorted, so equal weights are equal lists. */
export type Weights = readonly (readonly [scope: string, weight: number])[];

/** A ranking as an application names it: one scope, which weighs 1, or weights by scope. */
export type ScopeOrWeights = string | Readonly<Record<string, number>>;

export function weightsOf(given: ScopeOrWeights): Weights {
  if (typeof given === 'string') return [[given, 1]];
  return Object.entries(given).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Equal for two lists if, and only if, they hold the same weights. */
export function weightsKey(weights: Weights): string {
  return JSON.stringify(weights);
}

import { misconfigured } from '../errors';
import { AsyncScope, currentScopes } from './async-scope';

// A write waits for its `allow` rule, and later writes wait for that write. So a call that the rule makes must wait for
// neither. It is known by this scope.

class RuleScope extends AsyncScope {}

/** A rule may add a favorite, which asks a rule in turn. Beyond this depth they would go on for ever. */
const MAX_DEPTH = 50;

function rulesUnderWay(): AsyncScope[] {
  return currentScopes()?.filter((scope) => scope instanceof RuleScope && scope.isCurrent) ?? [];
}

export async function runAsRule(ask: () => Promise<void>): Promise<void> {
  if (rulesUnderWay().length >= MAX_DEPTH)
    throw misconfigured('An "allow" rule keeps adding a favorite that asks the rule again.');
  const scope = new RuleScope();
  try {
    await scope.run(ask);
  } finally {
    scope.close();
  }
}

/** Stands for the run of a rule that the calling code is part of, if any. */
export function currentRule(): object | undefined {
  return rulesUnderWay().at(-1);
}

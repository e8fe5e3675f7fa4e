import { isInTransaction } from '../connections/context';
import { notFound } from '../errors';
import { publish } from '../events/listeners';
import { isNonEmpty, type NonEmpty } from '../model/collections';
import type { CallContext } from '../model/store';
import { OVER_MAX } from '../sql/functions/max';
import type { ChangeKind, COVER_CHANGED, Outcome } from '../sql/functions/write';
import type { WriteRequest } from '../sql/functions/write-request';
import { type Effect, showCounters, type WriteResult } from './answers';
import { attemptAlone } from './attempt';
import { queueOf } from './queue';
import { overMax } from './rules';
import { Wait } from './wait';
import { whyNotLocked } from './withheld-rows';

/**
 * Carries out one call's requests, all or none, and then updates the caller's instances and tells the listeners.
 * Outside a transaction, it resolves once they are committed. They are about one pair, unless the call is `bulk`.
 */
export async function perform(
  context: CallContext,
  requests: readonly WriteRequest[],
  options?: { bulk: boolean },
): Promise<Effect[]> {
  if (!isNonEmpty(requests)) return [];
  const { store, manager, level, rule } = context;
  const bulk = options?.bulk ?? false;
  const size = bulk ? 'many' : 'pair';
  const caller = manager && (level || isInTransaction(manager)) ? 'inTransaction' : size;
  const write = { requests, bulk, wait: new Wait(store, caller) };
  // A bulk call is all or nothing. And a rule's call skips the turns, which keep two calls on one pair out of a batch.
  const isAlone = bulk || rule !== undefined;
  const result = await (manager ? attemptAlone(context, write) : queueOf(context).submit(write, isAlone));
  return conclude(context, requests, bulk, result);
}

/** Throws the refusal in a write's result, or else updates the caller's instances and tells the listeners. */
export async function conclude(
  context: CallContext,
  requests: NonEmpty<WriteRequest>,
  bulk: boolean,
  { effects, counters }: WriteResult,
): Promise<Effect[]> {
  // The write function reports refusals before anything else.
  const refusal = effects[0] && refusalOf(context, requests, effects[0]);
  if (refusal) throw await refusal;

  const [first] = requests;
  showCounters(first.favoritor, counters);
  for (const { favoritable } of bulk ? requests : [first]) showCounters(favoritable, counters);
  publish(context, effects);
  return effects;
}

/** The error that an effect stands for, if any. */
function refusalOf(
  context: CallContext,
  requests: readonly WriteRequest[],
  { outcome, key, refusedRow }: Effect,
): Error | Promise<Error> | undefined {
  if (outcome === OVER_MAX) return overMax(requests, key);
  if (outcome === 'busy') return refusedRow && whyNotLocked(context, refusedRow);
  if (outcome === 'missing') return refusedRow && notFound(refusedRow.table.root.name, refusedRow.id);
  // A new outcome does not compile until it is named above or here.
  outcome satisfies ChangeKind | typeof COVER_CHANGED | 'found' | 'stale';
  return undefined;
}

export function countOf(effects: readonly Effect[], outcome: Outcome): number {
  return effects.reduce((count, effect) => count + Number(effect.outcome === outcome), 0);
}

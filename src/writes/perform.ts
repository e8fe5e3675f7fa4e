import { isInTransaction } from '../connections/context';
import { notFound } from '../errors';
import { publish } from '../events/listeners';
import { isNonEmpty } from '../model/collections';
import type { CallContext } from '../model/store';
import { OVER_MAX } from '../sql/functions/max';
import type { Outcome } from '../sql/functions/write';
import type { WriteRequest } from '../sql/functions/write-request';
import { type Effect, showCounters } from './answers';
import { attemptAlone } from './attempt';
import { queueOf } from './queue';
import { overMax } from './rules';
import { whyNotLocked } from './withheld-rows';
import { IN_TRANSACTION, NEW } from './write-states';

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
  const { manager, level } = context;
  const bulk = options?.bulk ?? false;
  const state = manager && (level || isInTransaction(manager)) ? IN_TRANSACTION : NEW;
  const { effects, counters } = manager
    ? await attemptAlone(context, { requests, bulk, state })
    : await queueOf(context).submit(requests, bulk);

  // The write function reports refusals before anything else.
  const { outcome, key, refusedRow } = effects[0] ?? {};
  if (key && outcome === OVER_MAX) throw overMax(requests, key);
  if (refusedRow && outcome === 'busy') throw await whyNotLocked(context, refusedRow);
  if (refusedRow) throw notFound(refusedRow.table.root.name, refusedRow.id);

  const [first] = requests;
  showCounters(first.favoritor, counters);
  for (const { favoritable } of bulk ? requests : [first]) showCounters(favoritable, counters);
  publish(context, effects);
  return effects;
}

export function countOf(effects: readonly Effect[], outcome: Outcome): number {
  return effects.reduce((count, effect) => count + Number(effect.outcome === outcome), 0);
}

import { isInTransaction } from '../connections/context';
import { runForAnswers } from '../connections/run';
import { FavoritorError, notFound, show } from '../errors';
import { publish } from '../events/listeners';
import { isNonEmpty } from '../model/collections';
import type { CallContext, Row } from '../model/store';
import type { Outcome } from '../sql/functions/write';
import type { WriteRequest } from '../sql/functions/write-request';
import { selectSpelling } from '../sql/spelling';
import { queueOf } from './4-queue';
import { attemptAlone } from './5-attempt';
import type { Effect } from './6-statement';
import { showCounters } from './counters';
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
  const { outcome, refusedRow } = effects[0] ?? {};
  if (refusedRow && outcome === 'busy') throw await whyNotLocked(context, refusedRow);
  if (refusedRow) throw notFound(refusedRow.table.root.name, refusedRow.id);

  const [first] = requests;
  showCounters(first.favoritor, counters);
  for (const { favoritable } of bulk ? requests : [first]) showCounters(favoritable, counters);
  publish(context, effects);
  return effects;
}

/** The refusal for a row that the write could see, but could not lock although it waited for it. */
async function whyNotLocked(context: CallContext, row: Row): Promise<FavoritorError> {
  const { table, id } = row;
  const [spelling] =
    table.keyType.family === 'text'
      ? await runForAnswers<string>(context, 'primary', selectSpelling(row))
      : [];
  return new FavoritorError(
    'NOT_FOUND',
    spelling !== undefined && spelling !== id
      ? `${table.root.name} ${show(id)} is spelt ${show(spelling)} in its row. A write needs the row's own spelling.`
      : `A row-level security policy lets this role read ${table.root.name} ${show(id)} but not update it, and a ` +
          'write has to lock that row. See "Likes under row-level security" in the recipes.',
  );
}

export function countOf(effects: readonly Effect[], outcome: Outcome): number {
  return effects.reduce((count, effect) => count + Number(effect.outcome === outcome), 0);
}

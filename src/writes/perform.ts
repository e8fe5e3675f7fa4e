import { runForAnswers } from '../connections/run';
import { FavoritorError, notFound, show } from '../errors';
import { publish } from '../events/listeners';
import type { FavoriteRow } from '../model/favorite-row';
import type { CallContext, Row } from '../model/store';
import { toFavorite } from '../reads/favorite-rows';
import type { FavoriteDetail } from '../sql/columns';
import type { Outcome } from '../sql/functions/write';
import { selectSpelling } from '../sql/spelling';
import { showCounters } from './counters';
import { executeWrite } from './execute';
import type { Effect } from './job';
import type { WriteRequest } from './requests';

/** The way of every write: to the database, then to the caller's instances and to the listeners. */
export async function perform(
  context: CallContext,
  requests: readonly WriteRequest[],
  bulk = false,
): Promise<Effect[]> {
  const [first] = requests;
  if (!first) return [];
  const { effects, counters } = await executeWrite(context, requests, bulk);
  const { outcome, blamed } = effects[0] ?? {};
  if (blamed)
    throw outcome === 'busy'
      ? await whyNotLocked(context, blamed)
      : notFound(blamed.table.root.name, blamed.id);

  showCounters(first.favoritor, counters);
  for (const { favoritable } of bulk ? requests : [first]) showCounters(favoritable, counters);
  publish(context, effects);
  return effects;
}

/** The refusal for a row that the role can see, but could not lock however long it waited. */
async function whyNotLocked(context: CallContext, row: Row): Promise<FavoritorError> {
  const { table, id } = row;
  const [own] =
    table.keyType.family === 'text'
      ? await runForAnswers<string>(context, 'primary', selectSpelling(row))
      : [];
  return new FavoritorError(
    'NOT_FOUND',
    own !== undefined && own !== id
      ? `${table.root.name} ${show(id)} is spelt ${show(own)} in its row. A write needs the row's own spelling.`
      : `A row-level security policy lets this role read ${table.root.name} ${show(id)} but not update it, and a ` +
          'write has to lock that row. See "Likes under row-level security" in the recipes.',
  );
}

export function countOf(effects: readonly Effect[], outcome: Outcome): number {
  return effects.reduce((count, effect) => count + Number(effect.outcome === outcome), 0);
}

/** The rows that had one of the outcomes, by scope. */
export function rowsOf(
  context: CallContext,
  effects: readonly Effect[],
  ...outcomes: Outcome[]
): Map<string, FavoriteRow> {
  const rows = new Map<string, FavoriteRow>();
  for (const { outcome, key, detail } of effects) {
    if (outcomes.includes(outcome)) rows.set(key.scope, toFavorite(context, key, detail as FavoriteDetail));
  }
  return rows;
}

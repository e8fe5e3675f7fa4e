import { FavoritorError, notFound, show } from '../errors';
import { publish } from '../events/listeners';
import { runForAnswers } from '../execution/run';
import { executeWrite } from '../execution/write';
import type { Effect } from '../execution/write-job';
import type { FavoriteRow } from '../model/favorite-row';
import type { Route, Row } from '../model/store';
import type { FavoriteDetail } from '../sql/columns';
import { selectSpelling } from '../sql/spelling';
import type { WriteRequest } from '../sql/write';
import type { Outcome } from '../sql/write-function';
import { showCounters } from './counters';
import { toFavorite } from './favorite-rows';

/** The way of every write: to the database, then to the caller's instances and to the listeners. */
export async function perform(
  route: Route,
  requests: readonly WriteRequest[],
  bulk = false,
): Promise<Effect[]> {
  const [first] = requests;
  if (!first) return [];
  const { effects, counters } = await executeWrite(route, requests, bulk);
  const { outcome, blamed } = effects[0] ?? {};
  if (blamed)
    throw outcome === 'busy'
      ? await whyNotLocked(route, blamed)
      : notFound(blamed.table.root.name, blamed.id);

  showCounters(first.favoritor, counters);
  for (const { favoritable } of bulk ? requests : [first]) showCounters(favoritable, counters);
  publish(route, effects);
  return effects;
}

/** The refusal for a row that the role can see, but could not lock however long it waited. */
async function whyNotLocked(route: Route, row: Row): Promise<FavoritorError> {
  const { table, id } = row;
  const [own] =
    table.keyType.family === 'text' ? await runForAnswers<string>(route, 'primary', selectSpelling(row)) : [];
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
  route: Route,
  effects: readonly Effect[],
  ...outcomes: Outcome[]
): Map<string, FavoriteRow> {
  const rows = new Map<string, FavoriteRow>();
  for (const { outcome, key, detail } of effects) {
    if (outcomes.includes(outcome)) rows.set(key[4], toFavorite(route, key, detail as FavoriteDetail));
  }
  return rows;
}

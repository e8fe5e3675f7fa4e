import { notFound } from '../errors';
import { publish } from '../events/listeners';
import { executeWrite } from '../execution/write';
import type { Effect } from '../execution/write-job';
import type { FavoriteRow } from '../model/favorite-row';
import type { Route } from '../model/store';
import type { FavoriteDetail } from '../sql/columns';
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
  const missing = effects[0]?.blamed;
  if (missing) throw notFound(missing.table.root.name, missing.id);

  showCounters(first.favoritor, counters);
  for (const { favoritable } of bulk ? requests : [first]) showCounters(favoritable, counters);
  publish(route, effects);
  return effects;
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

import type { Metadata } from '../arguments/metadata';
import { FavoritorError } from '../errors';
import { inTurn } from '../execution/turns';
import type { Effect } from '../execution/write-job';
import type { FavoriteRow } from '../model/favorite-row';
import { isSameRow, type Pair, type Party, type Route } from '../model/store';
import type { Action } from '../sql/write-function';
import { countOf, perform, rowsOf } from './perform';
import { admit, isOfUncertainClass, loadRefs } from './rules';

type RowsByScope = Map<string, FavoriteRow>;

function onPair<T>(route: Route, { favoritor, favoritable }: Pair, work: () => Promise<T>): Promise<T> {
  return inTurn(route, favoritor, [favoritable], work);
}

function act(
  route: Route,
  { favoritor, favoritable }: Pair,
  action: Action,
  scopes: readonly string[],
): Promise<Effect[]> {
  return perform(
    route,
    scopes.map((scope) => ({ action, favoritor, favoritable, scope })),
  );
}

export function favorite(
  route: Route,
  pair: Pair,
  scopes: readonly string[],
  metadata?: Metadata,
): Promise<RowsByScope> {
  const { favoritor, favoritable } = pair;
  return onPair(route, pair, async () => {
    const requests = await admit(route, {
      action: 'favorite',
      favoritor,
      favoritables: [favoritable],
      scopes,
      metadata,
    });
    return rowsOf(route, await perform(route, requests), 'favorited', 'found');
  });
}

export function unfavorite(route: Route, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  return onPair(route, pair, async () =>
    rowsOf(route, await act(route, pair, 'unfavorite', scopes), 'unfavorited'),
  );
}

/** Whether the pair is favorited afterwards. What stops a favorite from being added must not stop its removal. */
export function toggle(route: Route, pair: Pair, scope: string): Promise<boolean> {
  const { favoritor, favoritable } = pair;
  const remove = async (): Promise<boolean> => (await act(route, pair, 'untoggle', [scope])).length > 0;
  return onPair(route, pair, async () => {
    const mayAsk = favoritable.model.rules.allow !== undefined || isOfUncertainClass(favoritable);
    if (mayAsk && (await remove())) return false;
    try {
      const requests = await admit(route, {
        action: 'toggle',
        favoritor,
        favoritables: [favoritable],
        scopes: [scope],
      });
      return countOf(await perform(route, requests), 'favorited') > 0;
    } catch (error) {
      const onlyBarsAdding =
        error instanceof FavoritorError && ['NOT_FOUND', 'INVALID_SCOPE'].includes(error.code);
      if (onlyBarsAdding && (await remove())) return false;
      throw error;
    }
  });
}

export function block(route: Route, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  return onPair(route, pair, async () => {
    if (isSameRow(pair.favoritor, pair.favoritable)) return new Map<string, FavoriteRow>();
    const parties: Party[] = [pair.favoritor, pair.favoritable];
    if (parties.some(isOfUncertainClass)) await loadRefs(route, parties, isOfUncertainClass);
    return rowsOf(route, await act(route, pair, 'block', scopes), 'blocked', 'found');
  });
}

/** The blocks that were lifted. */
export function unblock(route: Route, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  return onPair(route, pair, async () =>
    rowsOf(route, await act(route, pair, 'unblock', scopes), 'unblocked'),
  );
}

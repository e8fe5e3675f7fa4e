import type { Metadata } from '../arguments/metadata';
import { FavoritorError } from '../errors';
import type { FavoriteRow } from '../model/favorite-row';
import { isSameRow, type Pair, type GivenRow, type CallContext } from '../model/store';
import type { Action } from '../sql/functions/write';
import type { Effect } from './job';
import { countOf, perform, rowsOf } from './perform';
import { admit, isOfUncertainClass, loadRefs } from './rules';
import { inTurn } from './turns';

type RowsByScope = Map<string, FavoriteRow>;

function onPair<T>(
  context: CallContext,
  { favoritor, favoritable }: Pair,
  work: () => Promise<T>,
): Promise<T> {
  return inTurn(context, favoritor, [favoritable], work);
}

function act(
  context: CallContext,
  { favoritor, favoritable }: Pair,
  action: Action,
  scopes: readonly string[],
): Promise<Effect[]> {
  return perform(
    context,
    scopes.map((scope) => ({ action, favoritor, favoritable, scope })),
  );
}

export function favorite(
  context: CallContext,
  pair: Pair,
  scopes: readonly string[],
  metadata?: Metadata,
): Promise<RowsByScope> {
  const { favoritor, favoritable } = pair;
  return onPair(context, pair, async () => {
    const requests = await admit(context, {
      action: 'favorite',
      favoritor,
      favoritables: [favoritable],
      scopes,
      metadata,
    });
    return rowsOf(context, await perform(context, requests), 'favorited', 'found');
  });
}

export function unfavorite(
  context: CallContext,
  pair: Pair,
  scopes: readonly string[],
): Promise<RowsByScope> {
  return onPair(context, pair, async () =>
    rowsOf(context, await act(context, pair, 'unfavorite', scopes), 'unfavorited'),
  );
}

/** Whether the pair is favorited afterwards. What stops a favorite from being added must not stop its removal. */
export function toggle(context: CallContext, pair: Pair, scope: string): Promise<boolean> {
  const { favoritor, favoritable } = pair;
  const remove = async (): Promise<boolean> => (await act(context, pair, 'untoggle', [scope])).length > 0;
  return onPair(context, pair, async () => {
    const mayAsk = favoritable.model.rules.allow !== undefined || isOfUncertainClass(favoritable);
    if (mayAsk && (await remove())) return false;
    try {
      const requests = await admit(context, {
        action: 'toggle',
        favoritor,
        favoritables: [favoritable],
        scopes: [scope],
      });
      return countOf(await perform(context, requests), 'favorited') > 0;
    } catch (error) {
      const onlyBarsAdding =
        error instanceof FavoritorError && ['NOT_FOUND', 'INVALID_SCOPE'].includes(error.code);
      if (onlyBarsAdding && (await remove())) return false;
      throw error;
    }
  });
}

export function block(context: CallContext, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  return onPair(context, pair, async () => {
    if (isSameRow(pair.favoritor, pair.favoritable)) return new Map<string, FavoriteRow>();
    const givenRows: GivenRow[] = [pair.favoritor, pair.favoritable];
    if (givenRows.some(isOfUncertainClass)) await loadRefs(context, givenRows, isOfUncertainClass);
    return rowsOf(context, await act(context, pair, 'block', scopes), 'blocked', 'found');
  });
}

/** The blocks that were lifted. */
export function unblock(context: CallContext, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  return onPair(context, pair, async () =>
    rowsOf(context, await act(context, pair, 'unblock', scopes), 'unblocked'),
  );
}

// The calls that write many pairs of one favoritor, all or nothing. pair-writes.ts lists the steps that they take.

import type { CallContext, GivenRow } from '../model/store';
import type { Action } from '../sql/functions/write-request';
import { countOf, perform } from './perform';
import { allowedRequests } from './rules';
import { inTurn, turnToAdd } from './turns';

export function favoriteMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<number> {
  return inTurn(context, turnToAdd(context, favoritor, favoritables, [scope]), async () => {
    const requests = await allowedRequests(context, {
      action: 'favorite',
      favoritor,
      favoritables,
      scopes: [scope],
    });
    return countOf(await perform(context, requests, { bulk: true }), 'favorited');
  });
}

export function unfavoriteMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<number> {
  const action: Action = 'unfavorite';
  return inTurn(context, { favoritor, favoritables }, async () => {
    const requests = favoritables.map((favoritable) => ({ action, favoritor, favoritable, scope }));
    return countOf(await perform(context, requests, { bulk: true }), 'unfavorited');
  });
}

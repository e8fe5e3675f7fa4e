// The calls that write one pair. Like those of bulk-writes.ts, each goes through these files in order:
//
// turns.ts      It waits until earlier calls on its pair have ended.
// rules.ts      If it adds favorites, the entities' rules are checked. It is now a list of requests, one a scope.
// perform.ts    The requests are carried out as one write, and its effects reach the instances and the listeners.
// queue.ts      A write that has no connection of its own joins a batch.
// attempt.ts    It is sent. If it finds a row locked, wait.ts says how it waits and tries again.
// statement.ts  The statement locks the entities' rows, calls the write function, and moves the counters.
//
// What each request does to the favorites table is in that function: sql/functions/write.ts.

import { FavoritorError } from '../errors';
import { type CallContext, isSameRow, type Pair } from '../model/store';
import { type FavoriteRow, toFavorite } from '../reads/favorite-rows';
import type { Outcome } from '../sql/functions/write';
import type { Action } from '../sql/functions/write-request';
import type { Effect } from './answers';
import { countOf, perform } from './perform';
import { allowedRequests, type Details, isOfUncertainClass, withTrueClasses } from './rules';
import { inTurn, turnOn, turnToAdd } from './turns';

type RowsByScope = Map<string, FavoriteRow>;

export function favorite(
  context: CallContext,
  { favoritor, favoritable }: Pair,
  scopes: readonly string[],
  { metadata, createdAt }: Details,
): Promise<RowsByScope> {
  const favoritables = [favoritable];
  return inTurn(context, turnToAdd(context, favoritor, favoritables, scopes), async () => {
    const requests = await allowedRequests(context, {
      action: 'favorite',
      favoritor,
      favoritables,
      scopes,
      metadata,
      createdAt,
    });
    const effects = await perform(context, requests);
    const rows = rowsOf(context, effects, 'favorited', 'found');
    for (const [scope, row] of rows) {
      const isNew = effects.some(({ outcome, key }) => outcome === 'favorited' && key.scope === scope);
      // Not enumerable, so that it stays out of JSON and of comparisons with a loaded row.
      Object.defineProperty(row, 'isNew', { value: isNew, configurable: true });
    }
    return rows;
  });
}

export function unfavorite(
  context: CallContext,
  pair: Pair,
  scopes: readonly string[],
): Promise<RowsByScope> {
  return inTurn(context, turnOn(pair), async () =>
    rowsOf(context, await performInScopes(context, 'unfavorite', pair, scopes), 'unfavorited'),
  );
}

/**
 * Resolves to whether the pair is favorited afterwards. A rule or a soft-deleted row may stop a favorite from being
 * added, but must not stop its removal. In those cases the removal is tried by itself.
 */
export function toggle(context: CallContext, pair: Pair, scope: string): Promise<boolean> {
  const { favoritor, favoritable } = pair;
  const favoritables = [favoritable];
  const scopes = [scope];
  return inTurn(context, turnToAdd(context, favoritor, favoritables, scopes), async () => {
    // `allow` must not be asked about a removal.
    const mayHaveAllowRule = favoritable.model.rules.allow !== undefined || isOfUncertainClass(favoritable);
    if (mayHaveAllowRule) {
      const removed = await performInScopes(context, 'untoggle', pair, scopes);
      if (removed.length > 0) return false;
    }
    try {
      const requests = await allowedRequests(context, { action: 'toggle', favoritor, favoritables, scopes });
      return countOf(await perform(context, requests), 'favorited') > 0;
    } catch (error) {
      if (!refusesOnlyAdding(error)) throw error;
      const removed = await performInScopes(context, 'untoggle', pair, scopes);
      if (removed.length > 0) return false;
      throw error;
    }
  });
}

function refusesOnlyAdding(error: unknown): boolean {
  return error instanceof FavoritorError && ['NOT_FOUND', 'INVALID_SCOPE'].includes(error.code);
}

export function block(context: CallContext, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  const { favoritor, favoritable } = pair;
  return inTurn(context, turnOn(pair), async () => {
    if (isSameRow(favoritor, favoritable)) return new Map<string, FavoriteRow>();
    // A block has no rules, but a ref that names a row of another class must still be refused.
    if (isOfUncertainClass(favoritor) || isOfUncertainClass(favoritable)) {
      await withTrueClasses(context, { favoritor, favoritables: [favoritable] });
    }
    return rowsOf(context, await performInScopes(context, 'block', pair, scopes), 'blocked', 'found');
  });
}

/** Resolves to the blocks that were lifted. */
export function unblock(context: CallContext, pair: Pair, scopes: readonly string[]): Promise<RowsByScope> {
  return inTurn(context, turnOn(pair), async () =>
    rowsOf(context, await performInScopes(context, 'unblock', pair, scopes), 'unblocked'),
  );
}

/** For the actions that add no favorite, and so have no rules to check. */
function performInScopes(
  context: CallContext,
  action: Action,
  { favoritor, favoritable }: Pair,
  scopes: readonly string[],
): Promise<Effect[]> {
  const requests = scopes.map((scope) => ({ action, favoritor, favoritable, scope }));
  return perform(context, requests);
}

/** The rows that had one of the outcomes. */
function rowsOf(context: CallContext, effects: readonly Effect[], ...outcomes: Outcome[]): RowsByScope {
  const rows: RowsByScope = new Map();
  for (const { outcome, key, detail } of effects) {
    if (detail && outcomes.includes(outcome)) rows.set(key.scope, toFavorite(context, key, detail));
  }
  return rows;
}

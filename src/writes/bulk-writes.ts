import { run } from '../connections/run';
import type { EntityModel, GivenRow, CallContext } from '../model/store';
import { selectCurrentIds } from './current-ids';
import { countOf, perform } from './perform';
import type { WriteRequest } from './requests';
import { admit, rivalsIn } from './rules';
import { inTurn } from './turns';

export function favoriteMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<number> {
  return inTurn(context, favoritor, favoritables, async () => {
    const requests = await admit(context, { action: 'favorite', favoritor, favoritables, scopes: [scope] });
    return countOf(await perform(context, requests, true), 'favorited');
  });
}

export function unfavoriteMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<number> {
  return inTurn(context, favoritor, favoritables, async () => {
    const requests = favoritables.map((favoritable): WriteRequest => ({
      action: 'unfavorite',
      favoritor,
      favoritable,
      scope,
    }));
    return countOf(await perform(context, requests, true), 'unfavorited');
  });
}

/**
 * The rows to lock are only known once the current favorites have been read. So the write states what was read,
 * and if that no longer holds under its locks, nothing is written and it starts again.
 */
export function setFavorites(
  context: CallContext,
  favoritor: GivenRow,
  model: EntityModel,
  wanted: GivenRow[],
  scope: string,
): Promise<{ added: number; removed: number }> {
  const { table } = model;
  const wantedIds = new Set(wanted.map(({ id }) => id));
  const request = (action: WriteRequest['action'], id: string, data?: string): WriteRequest => {
    return { action, favoritor, favoritable: { table, id, model }, scope, data };
  };
  if (wanted.length > 0 && !table.hasRulesBySubclass) rivalsIn(model, [scope]);

  return inTurn(context, favoritor, table, async () => {
    for (;;) {
      const statement = selectCurrentIds(context.store.names, favoritor, model, scope);
      const [{ expected, own }] = (await run(context, 'primary', statement)) as [
        { expected: string; own: string },
      ];
      const current = new Set(JSON.parse(own) as string[]);

      const favoritables = wanted.filter(({ id }) => !current.has(id));
      const requests = [
        request('expect', '', expected),
        ...[...current].filter((id) => !wantedIds.has(id)).map((id) => request('unfavorite', id)),
        ...(await admit(context, { action: 'favorite', favoritor, favoritables, scopes: [scope] })),
      ];
      const effects = await perform(context, requests, true);
      if (effects[0]?.outcome === 'stale') continue;
      const removed = effects.filter(
        ({ outcome, key }) => outcome === 'unfavorited' && key.scope === scope,
      ).length;
      return { added: countOf(effects, 'favorited'), removed };
    }
  });
}

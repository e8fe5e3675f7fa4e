import { run } from '../execution/run';
import { inTurn } from '../execution/turns';
import type { EntityModel, Party, Route } from '../model/store';
import { selectCurrentIds } from '../sql/current-ids';
import type { WriteRequest } from '../sql/write';
import { countOf, perform } from './perform';
import { admit, rivalsIn } from './rules';

export function favoriteMany(
  route: Route,
  favoritor: Party,
  favoritables: Party[],
  scope: string,
): Promise<number> {
  return inTurn(route, favoritor, favoritables, async () => {
    const requests = await admit(route, { action: 'favorite', favoritor, favoritables, scopes: [scope] });
    return countOf(await perform(route, requests, true), 'favorited');
  });
}

export function unfavoriteMany(
  route: Route,
  favoritor: Party,
  favoritables: Party[],
  scope: string,
): Promise<number> {
  return inTurn(route, favoritor, favoritables, async () => {
    const requests = favoritables.map((favoritable): WriteRequest => ({
      action: 'unfavorite',
      favoritor,
      favoritable,
      scope,
    }));
    return countOf(await perform(route, requests, true), 'unfavorited');
  });
}

/**
 * The rows to lock are only known once the current favorites have been read. So the write states what was read,
 * and if that no longer holds under its locks, nothing is written and it starts again.
 */
export function setFavorites(
  route: Route,
  favoritor: Party,
  model: EntityModel,
  wanted: Party[],
  scope: string,
): Promise<{ added: number; removed: number }> {
  const { table } = model;
  const wantedIds = new Set(wanted.map(({ id }) => id));
  const request = (action: WriteRequest['action'], id: string, data?: string): WriteRequest => {
    return { action, favoritor, favoritable: { table, id, model }, scope, data };
  };
  if (wanted.length > 0 && !table.hasRulesBySubclass) rivalsIn(model, [scope]);

  return inTurn(route, favoritor, table, async () => {
    for (;;) {
      const statement = selectCurrentIds(route.store.names, favoritor, model, scope);
      const [{ expected, own }] = (await run(route, 'primary', statement)) as [
        { expected: string; own: string },
      ];
      const current = new Set(JSON.parse(own) as string[]);

      const favoritables = wanted.filter(({ id }) => !current.has(id));
      const requests = [
        request('expect', '', expected),
        ...[...current].filter((id) => !wantedIds.has(id)).map((id) => request('unfavorite', id)),
        ...(await admit(route, { action: 'favorite', favoritor, favoritables, scopes: [scope] })),
      ];
      const effects = await perform(route, requests, true);
      if (effects[0]?.outcome === 'stale') continue;
      const removed = effects.filter(
        ({ outcome, key }) => outcome === 'unfavorited' && key[4] === scope,
      ).length;
      return { added: countOf(effects, 'favorited'), removed };
    }
  });
}

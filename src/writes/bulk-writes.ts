// The calls that write many pairs of one favoritor, all or nothing. pair-writes.ts lists the steps that they take.

import { run } from '../connections/run';
import type { CallContext, EntityModel, GivenRow, Row } from '../model/store';
import { allOf, belongsTo, inScopes, ofTypes } from '../sql/conditions';
import { joinEntities, subclassFilters } from '../sql/entity-rows';
import { FAVORITED_IDS } from '../sql/functions/write';
import type { Action, WriteRequest } from '../sql/functions/write-request';
import { statement } from '../sql/statement';
import { countOf, perform } from './perform';
import { allowedRequests, checkScopes } from './rules';
import { inTurn, turnToAdd } from './turns';

export function favoriteMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<number> {
  return inTurn(context, favoritor, turnToAdd(context, favoritables, [scope]), async () => {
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
  return inTurn(context, favoritor, favoritables, async () => {
    const requests = favoritables.map((favoritable) => ({ action, favoritor, favoritable, scope }));
    return countOf(await perform(context, requests, { bulk: true }), 'unfavorited');
  });
}

/**
 * Which rows to lock is only known once the current favorites have been read, and someone may change them between
 * that read and the write. So the write's first request states what was read. If that is no longer true under the
 * locks, nothing is written and the call starts again.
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
  const request = (action: Action, id: string, data?: string): WriteRequest => {
    return { action, favoritor, favoritable: { table, id, model }, scope, data };
  };
  // A wrong scope is refused even if it turns out that nothing has to be added.
  if (wanted.length > 0 && !table.hasRulesBySubclass) checkScopes(model, [scope]);

  return inTurn(context, favoritor, [table], async () => {
    // The additions that have passed the rules, by id. They outlast a new start, so `allow` is asked once about each.
    const checked = new Map<string, WriteRequest>();
    for (;;) {
      const { expected, currentIds } = await readCurrentIds(context, favoritor, model, scope);
      const toAdd = wanted.filter(({ id }) => !currentIds.has(id));
      const toRemove = [...currentIds].filter((id) => !wantedIds.has(id));

      const favoritables = toAdd.filter(({ id }) => !checked.has(id));
      const passed = await allowedRequests(context, {
        action: 'favorite',
        favoritor,
        favoritables,
        scopes: [scope],
      });
      for (const addition of passed) checked.set(addition.favoritable.id, addition);

      const requests = [
        request('expect', '', expected),
        ...toRemove.map((id) => request('unfavorite', id)),
        // The favoritor itself may be among the wanted, and has no request.
        ...toAdd.map(({ id }) => checked.get(id)).filter((addition) => addition !== undefined),
      ];
      const effects = await perform(context, requests, { bulk: true });
      if (effects[0]?.outcome === 'stale') continue;
      // Favorites that an `exclusive` rule removed are in other scopes, and do not count.
      const inScope = effects.filter(({ key }) => key.scope === scope);
      return { added: countOf(inScope, 'favorited'), removed: countOf(inScope, 'unfavorited') };
    }
  });
}

interface CurrentIds {
  /** The data for `expect`: the ids of the whole table, as JSON text. */
  expected: string;
  /** Those of the model's class, which may have only a part of the table. */
  currentIds: Set<string>;
}

/** What a favoritor has favorited in the model's table, hidden favorites included. */
async function readCurrentIds(
  context: CallContext,
  favoritor: Row,
  model: EntityModel,
  scope: string,
): Promise<CurrentIds> {
  const ofClass = subclassFilters(model);
  const current = allOf([
    belongsTo('favoritor', favoritor),
    ofTypes('favoritable', [model.table.type]),
    inScopes([scope]),
  ]);
  const select = statement((bind) => {
    const { joins, test } = joinEntities('f', 'favoritable', ofClass, bind);
    return `SELECT ${FAVORITED_IDS}::text AS expected,
  coalesce(json_agg(f.favoritable_id) FILTER (WHERE ${test}), '[]')::text AS own
FROM ${context.store.names.table} f${joins} WHERE ${current('f', bind)} AND f.favorited`;
  });
  // An aggregate gives exactly one row.
  const [{ expected, own }] = (await run(context, 'primary', select)) as [{ expected: string; own: string }];
  return { expected, currentIds: new Set(JSON.parse(own) as string[]) };
}

// Which rows `setFavorites` must lock is only known once the current favorites have been read, and someone may change
// them between that read and the write. So the write's first request states what was read. If that is no longer true
// under the locks, nothing is written and the call starts again. If that keeps happening, it runs as a move: it locks
// its rows first, and reads afterwards.

import { runForAnswers } from '../connections/run';
import type { NonEmpty } from '../model/collections';
import type { CallContext, EntityModel, GivenRow, Store } from '../model/store';
import { allOf, belongsTo, type Condition, inScopes, ofTypes } from '../sql/conditions';
import { joinEntities, subclassFilters } from '../sql/entity-rows';
import { FAVORITED_IDS } from '../sql/functions/write';
import type { Action, WriteRequest } from '../sql/functions/write-request';
import { type Bind, statement } from '../sql/statement';
import { type Answer, type Effect, readAnswers } from '../writes/answers';
import { conclude, countOf, perform } from '../writes/perform';
import { allowedRequests, checkScopes } from '../writes/rules';
import { writeStatement } from '../writes/statement';
import { inTurn } from '../writes/turns';
import { FOR_EACH } from '../writes/wait';
import type { Move } from './atomically';
import { lockWithPartners } from './partners';
import { runMove, withLocks } from './run-move';

/** Among short writes it soon gets through, and a move takes many more statements. */
const STARTS_AGAIN_FOR_MS = 1000;

/** One call of `setFavorites`. */
interface Replacement {
  favoritor: GivenRow;
  model: EntityModel;
  wanted: readonly GivenRow[];
  scope: string;
  /** By id: the additions that have passed the rules. They outlast a new start, so `allow` is asked once about each. */
  checked: Map<string, WriteRequest | undefined>;
}

/** What the favoritor has favorited in the model's table, hidden favorites included. */
interface Current {
  /** The data for `expect`: the ids of the whole table, as JSON text. */
  expected: string;
  /** Those of the model's class, which may have only a part of the table. */
  ids: string[];
}

export function setFavorites(
  context: CallContext,
  favoritor: GivenRow,
  model: EntityModel,
  wanted: GivenRow[],
  scope: string,
): Promise<{ added: number; removed: number }> {
  // A wrong scope is refused even if it turns out that nothing has to be added.
  if (wanted.length > 0 && !model.table.hasRulesBySubclass) checkScopes(model, [scope]);

  return inTurn(context, { favoritor, favoritables: wanted, tables: [model.table] }, async () => {
    const effects = await replace(context, { favoritor, model, wanted, scope, checked: new Map() });
    // Favorites that an `exclusive` rule removed are in other scopes, and do not count.
    const inScope = effects.filter(({ key }) => key.scope === scope);
    return { added: countOf(inScope, 'favorited'), removed: countOf(inScope, 'unfavorited') };
  });
}

async function replace(context: CallContext, job: Replacement): Promise<Effect[]> {
  const deadline = performance.now() + STARTS_AGAIN_FOR_MS;
  while (performance.now() < deadline) {
    const select = statement((bind) => selectCurrent(context.store, job, bind));
    // An aggregate gives exactly one row.
    const [current] = (await runForAnswers(context, 'primary', select)) as [Current];
    await checkAdditions(context, job, current);
    const effects = await perform(context, requestsFor(job, current), { bulk: true });
    if (effects[0]?.outcome !== 'stale') return effects;
  }
  return replaceAsMove(context, job);
}

async function replaceAsMove(context: CallContext, job: Replacement): Promise<Effect[]> {
  const { store } = context;
  const { favoritor, wanted } = job;
  const lock = (move: Move): Promise<unknown> =>
    lockWithPartners(move, [favoritor, ...wanted], [{ side: 'favoritor', condition: isCurrent(job) }]);
  const write = async (move: Move): Promise<{ current: Current; answers?: Answer[] }> => {
    const current = await move.queryOne<Current>((bind) => selectCurrent(store, job, bind));
    // A rule must not run under the locks, since its own calls may need them.
    if (uncheckedAdditions(job, current).length > 0) return { current };
    const input = { requests: requestsFor(job, current), favoritorType: favoritor.table.type, bulk: true };
    return {
      current,
      answers: await move.run<Answer>(writeStatement(store, { ...input, patience: FOR_EACH })),
    };
  };

  for (;;) {
    const { current, answers } = await runMove(context, (move) =>
      withLocks(
        move,
        () => lock(move),
        () => write(move),
      ),
    );
    const result = answers && readAnswers(store, answers);
    if (result && result.effects[0]?.outcome !== 'stale')
      return conclude(context, requestsFor(job, current), true, result);
    await checkAdditions(context, job, current);
  }
}

function additions({ wanted }: Replacement, current: Current): GivenRow[] {
  const currentIds = new Set(current.ids);
  return wanted.filter(({ id }) => !currentIds.has(id));
}

function uncheckedAdditions(job: Replacement, current: Current): GivenRow[] {
  return additions(job, current).filter(({ id }) => !job.checked.has(id));
}

async function checkAdditions(context: CallContext, job: Replacement, current: Current): Promise<void> {
  const { favoritor, scope, checked } = job;
  const favoritables = uncheckedAdditions(job, current);
  const passed = await allowedRequests(context, {
    action: 'favorite',
    favoritor,
    favoritables,
    scopes: [scope],
  });
  // The favoritor itself may be among the wanted, and gets no request.
  for (const { id } of favoritables) checked.set(id, undefined);
  for (const addition of passed) checked.set(addition.favoritable.id, addition);
}

function requestsFor(job: Replacement, current: Current): NonEmpty<WriteRequest> {
  const { favoritor, model, wanted, scope, checked } = job;
  const request = (action: Action, id: string, data?: string): WriteRequest => {
    return { action, favoritor, favoritable: { table: model.table, id, model }, scope, data };
  };
  const wantedIds = new Set(wanted.map(({ id }) => id));
  return [
    request('expect', '', current.expected),
    ...current.ids.filter((id) => !wantedIds.has(id)).map((id) => request('unfavorite', id)),
    ...additions(job, current).flatMap(({ id }) => checked.get(id) ?? []),
  ];
}

function isCurrent({ favoritor, model, scope }: Replacement): Condition {
  return allOf([
    belongsTo('favoritor', favoritor),
    ofTypes('favoritable', [model.table.type]),
    inScopes([scope]),
    (f) => `${f}.favorited`,
  ]);
}

function selectCurrent({ names }: Store, job: Replacement, bind: Bind): string {
  const { joins, test } = joinEntities('f', 'favoritable', subclassFilters(job.model), bind);
  return `SELECT json_build_object('expected', ${FAVORITED_IDS}::text,
  'ids', coalesce(json_agg(f.favoritable_id) FILTER (WHERE ${test}), '[]'))::text AS answer
FROM ${names.table} f${joins} WHERE ${isCurrent(job)('f', bind)}`;
}

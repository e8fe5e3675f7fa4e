// What the write statement answers, and how that reaches the caller's instances.

import { countersOf, readCounts, scoreOf, type Side } from '../model/side';
import { type EntityTable, type GivenRow, type Row, rowKey, type Store } from '../model/store';
import {
  type DetailOnWire,
  type FavoriteDetail,
  type FavoriteKey,
  type KeyOnWire,
  readDetail,
  readKey,
} from '../sql/columns';
import type { Outcome } from '../sql/functions/write';

/** Each row of the statement holds one of these as JSON. Step 5 of statement.ts writes them, and `readAnswers` names their fields. */
export type Answer = EffectAnswer | CountersAnswer;
type EffectAnswer = [outcome: Outcome, ...key: KeyOnWire, detail: DetailOnWire | Side | null];
type CountersAnswer = [kind: 'counters', type: string, id: string, ...counters: (object | null)[]];

/** What happened to one row of the favorites table, or to one request that was refused. */
export interface Effect {
  outcome: Outcome;
  key: FavoriteKey;
  /** Left out for a refusal, and in the answer to a bulk call. */
  detail?: FavoriteDetail;
  /** With the outcomes `busy` and `missing`: the entity's row that is so. */
  refusedRow?: Row;
}

export interface WriteResult {
  effects: Effect[];
  /** By `rowKey`: the values of a row's counter columns, in the order of `counterColumnsOf(table.cached)`. */
  counters: ReadonlyMap<string, readonly (object | null)[]>;
}

export function readAnswers(store: Store, answers: readonly Answer[]): WriteResult {
  const effects: Effect[] = [];
  const counters = new Map<string, (object | null)[]>();
  for (const answer of answers) {
    if (isCounters(answer)) {
      const [, type, id, ...values] = answer;
      counters.set(rowKey(type, id), values);
    } else {
      effects.push(readEffect(store, answer));
    }
  }
  return { effects, counters };
}

function isCounters(answer: Answer): answer is CountersAnswer {
  const [kind] = answer;
  return kind === 'counters';
}

function readEffect({ tables }: Store, answer: EffectAnswer): Effect {
  const [outcome, favoritorType, favoritorId, favoritableType, favoritableId, scope, detail] = answer;
  const key = readKey([favoritorType, favoritorId, favoritableType, favoritableId, scope]);
  if (detail === null) return { outcome, key };
  if (typeof detail !== 'string') return { outcome, key, detail: readDetail(detail) };
  // `busy` or `missing`, whose detail is a side. It repeats the type of a request, so the store has that table.
  const table = tables.get(key[`${detail}Type`]) as EntityTable;
  return { outcome, key, refusedRow: { table, id: key[`${detail}Id`] } };
}

/** Puts the counters that a write reported on the caller's instance, if it gave one, and with them its count columns. */
export function showCounters(
  { entity, model, table, id }: GivenRow,
  counters: WriteResult['counters'],
): void {
  const values = entity && counters.get(rowKey(table.type, id));
  if (!values) return;
  const reported = table.cached.flatMap(countersOf);
  for (const [n, { property }] of reported.entries()) {
    // Each instance gets a copy, since the calls of a batch share one answer. An assignment would throw on a frozen
    // entity, and fail a write that is already done. `Reflect.set` does not.
    Reflect.set(entity, property, { ...values[n] });
  }
  for (const column of model.countProperties) {
    const score = readCounts(values[reported.indexOf(scoreOf(column.side))]);
    const count = column.weights.reduce((sum, [scope, weight]) => sum + weight * (score.get(scope) ?? 0), 0);
    column.show(entity, count);
  }
}

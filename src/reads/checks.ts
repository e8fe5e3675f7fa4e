import { runForAnswers } from '../connections/run';
import { EVERY_SCOPE } from '../model/scope';
import { type EntityTable, type Pair, type GivenRow, type CallContext, rowKey } from '../model/store';
import { batched } from './batches';
import { type PairRow, selectPairs } from './checks-statement';

/** The rows of pairs that share their two types. */
async function readPairs(context: CallContext, pairs: Pair[]): Promise<PairRow[][]> {
  const { names } = context.store;
  if (pairs.length === 1) return [await runForAnswers<PairRow>(context, 'read', selectPairs(names, pairs))];

  const found = new Map<string, PairRow[]>();
  for (const row of await runForAnswers<PairRow>(context, 'read', selectPairs(names, pairs))) {
    const key = rowKey(row[2], row[3]);
    if (!found.get(key)?.push(row)) found.set(key, [row]);
  }
  return pairs.map(({ favoritor, favoritable }) => found.get(rowKey(favoritor.id, favoritable.id)) ?? []);
}

const readTogether = batched(readPairs);

export function readPair(context: CallContext, pair: Pair): Promise<PairRow[]> {
  return readTogether(context, rowKey(pair.favoritor.table.type, pair.favoritable.table.type), pair);
}

export function isFavorited(rows: readonly PairRow[], scope: string): boolean {
  return rows.some(([own, blocked]) => !blocked && [own, EVERY_SCOPE].includes(scope));
}

export function isUnderBlock(rows: readonly PairRow[], scope: string): boolean {
  return rows.some(
    ([own, blocked]) => blocked && ([own, EVERY_SCOPE].includes(scope) || own === EVERY_SCOPE),
  );
}

export function statusOf(rows: readonly PairRow[], scope: string): 'favorited' | 'blocked' | 'none' {
  if (isFavorited(rows, scope)) return 'favorited';
  return isUnderBlock(rows, scope) ? 'blocked' : 'none';
}

/** One statement for each type among the favoritables. */
export async function hasFavoritedMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<boolean[]> {
  const places = new Map<EntityTable, number[]>();
  favoritables.forEach(({ table }, n) => places.get(table)?.push(n) ?? places.set(table, [n]));
  const results = new Array<boolean>(favoritables.length).fill(false);
  for (const indexes of places.values()) {
    const pairs = indexes.map((n) => ({ favoritor, favoritable: favoritables[n] as GivenRow }));
    (await readPairs(context, pairs)).forEach(
      (rows, n) => (results[indexes[n] as number] = isFavorited(rows, scope)),
    );
  }
  return results;
}

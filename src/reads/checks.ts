import { runForAnswers } from '../connections/run';
import { getOrCreate, isNonEmpty, type NonEmpty } from '../model/collections';
import { EVERY_SCOPE } from '../model/scope';
import {
  type CallContext,
  type EntityTable,
  type GivenRow,
  type Pair,
  type SchemaNames,
} from '../model/store';
import { byPrimaryKey } from '../sql/columns';
import { quoteText } from '../sql/quote';
import { asStored } from '../sql/spelling';
import type { Statement } from '../sql/statement';
import { type Answers, batched } from './batches';

/** A favorite or a block between a favoritor and a favoritable. */
export interface PairRow {
  scope: string;
  blocked: boolean;
  favoritorId: string;
  favoritableId: string;
}

export function isFavorited(rows: readonly PairRow[], scope: string): boolean {
  return rows.some((row) => !row.blocked && (scope === EVERY_SCOPE || row.scope === scope));
}

export function isUnderBlock(rows: readonly PairRow[], scope: string): boolean {
  return rows.some(
    (row) => row.blocked && (scope === EVERY_SCOPE || row.scope === scope || row.scope === EVERY_SCOPE),
  );
}

export function statusOf(rows: readonly PairRow[], scope: string): 'favorited' | 'blocked' | 'none' {
  if (isFavorited(rows, scope)) return 'favorited';
  return isUnderBlock(rows, scope) ? 'blocked' : 'none';
}

const askForPair = batched(readPairs);

/** A pair's rows in every scope. Pairs of the same two types that are asked for together share a statement. */
export function readPair(context: CallContext, pair: Pair): Promise<PairRow[]> {
  return askForPair(context, joined(pair.favoritor.table.type, pair.favoritable.table.type), pair);
}

/** Sends one statement for each type among the favoritables. */
export async function hasFavoritedMany(
  context: CallContext,
  favoritor: GivenRow,
  favoritables: GivenRow[],
  scope: string,
): Promise<boolean[]> {
  const pairs = favoritables.map((favoritable): Pair => ({ favoritor, favoritable }));
  const pairsByTable = new Map<EntityTable, Pair[]>();
  for (const pair of pairs) getOrCreate(pairsByTable, pair.favoritable.table, (): Pair[] => []).push(pair);

  const rowsByTable = new Map<EntityTable, Answers<Pair, PairRow[]>>();
  for (const [table, ofTable] of pairsByTable) rowsByTable.set(table, await readPairs(context, ofTable));
  return pairs.map((pair) => isFavorited(rowsByTable.get(pair.favoritable.table)?.(pair) ?? [], scope));
}

/** Reads the rows of pairs that all have the same two types. */
async function readPairs(context: CallContext, pairs: readonly Pair[]): Promise<Answers<Pair, PairRow[]>> {
  if (!isNonEmpty(pairs)) return () => [];
  const statement = selectPairs(context.store.names, pairs);
  const rows = (await runForAnswers<PairRowOnWire>(context, 'read', statement)).map(readPairRow);

  const rowsByIds = new Map<string, PairRow[]>();
  for (const row of rows)
    getOrCreate(rowsByIds, joined(row.favoritorId, row.favoritableId), (): PairRow[] => []).push(row);
  return ({ favoritor, favoritable }) => rowsByIds.get(joined(favoritor.id, favoritable.id)) ?? [];
}

/** Two types or two ids as one key of a map. Neither can hold a NUL. */
function joined(first: string, second: string): string {
  return `${first}\0${second}`;
}

type PairRowOnWire = [string, boolean, string, string];

function readPairRow([scope, blocked, favoritorId, favoritableId]: PairRowOnWire): PairRow {
  return { scope, blocked, favoritorId, favoritableId };
}

/** Reads every scope. That costs nothing, as a pair has only a row or two, and lets different checks share it. */
function selectPairs(names: SchemaNames, pairs: NonEmpty<Pair>): Statement {
  const [{ favoritor, favoritable }] = pairs;
  const { answeredIds, unnest, favoritorId, favoritableId, values } = passIds(pairs);
  const text = `SELECT json_build_array(f.scope, f.blocked, ${answeredIds})::text AS answer
FROM ${unnest}${names.table} f
WHERE f.favoritor_type = ${byPrimaryKey(quoteText(favoritor.table.type))} AND f.favoritor_id = ${favoritorId}
  AND f.favoritable_type = ${byPrimaryKey(quoteText(favoritable.table.type))} AND f.favoritable_id = ${favoritableId}`;
  return { text, values, prepare: true };
}

/** How the ids get into the statement: its parameters' values, and the pieces of SQL that read them. */
interface PassedIds {
  values: unknown[];
  unnest: string;
  favoritorId: string;
  favoritableId: string;
  /** The two ids that come back with each row, to match it to its pair. */
  answeredIds: string;
}

const STORED_IDS = 'f.favoritor_id, f.favoritable_id';

function passIds(pairs: NonEmpty<Pair>): PassedIds {
  const [{ favoritor, favoritable }] = pairs;
  // Under a collation that ignores case, say, an id may be stored in another spelling than it was given in.
  const maySpellOtherwise = [favoritor, favoritable].some((row) => row.table.foundKey?.hasManySpellings);

  // Naming the one favoritor keeps the statement on one partition or shard.
  if (!maySpellOtherwise && pairs.every((pair) => pair.favoritor.id === favoritor.id)) {
    const isOnePair = pairs.length === 1;
    return {
      values: [favoritor.id, isOnePair ? favoritable.id : pairs.map((pair) => pair.favoritable.id)],
      unnest: '',
      favoritorId: '$1',
      favoritableId: isOnePair ? '$2' : 'ANY ($2)',
      answeredIds: STORED_IDS,
    };
  }
  return {
    values: [pairs.map((pair) => pair.favoritor.id), pairs.map((pair) => pair.favoritable.id)],
    unnest: 'unnest($1::text[], $2::text[]) p (a, b), ',
    favoritorId: asStored('p.a', favoritor.table),
    favoritableId: asStored('p.b', favoritable.table),
    answeredIds: maySpellOtherwise ? 'p.a, p.b' : STORED_IDS,
  };
}

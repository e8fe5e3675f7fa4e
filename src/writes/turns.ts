import { foreignOperationIn } from '../connections/operations';
import { writeBetweenTransactions } from '../connections/session-writes';
import { sharedSessionOf } from '../connections/transactions';
import { getOrCreate } from '../model/collections';
import { type CallContext, type EntityTable, type Row, rowKey } from '../model/store';
import { isTemporary, keepUntil } from '../orm/runner';
import { type CancelWarning, warnOfLongSave } from './long-waits';

/** The rows that a call writes favorites of. A table stands for all its rows. */
type Favoritables = readonly (Row | EntityTable)[];

/**
 * One favoritor's calls that are under way: a promise for the end of the latest call on each favoritable, under its
 * `rowKey`, and of the latest call on a whole table, under its type.
 */
type LatestCalls = Map<string, Promise<void>>;

/** By where the calls run, and then by their favoritor's `rowKey`. */
const callsByPlace = new WeakMap<object, Map<string, LatestCalls>>();

/** By where the calls run: a promise for the end of the latest call on all of a row's pairs, under its `rowKey`. */
const rowCallsByPlace = new WeakMap<object, LatestCalls>();

/**
 * Starts `work` once every earlier call on its pairs has ended. Otherwise a call could overtake one that is still
 * waiting for its `allow` rule or its batch, and they would not take effect in the order they were made.
 *
 * This orders only the calls of this process. What makes races safe is the row locks of statement.ts.
 */
export function inTurn<T>(
  context: CallContext,
  favoritor: Row,
  favoritables: Favoritables,
  work: () => Promise<T>,
): Promise<T> {
  return inSessionOrder(context, favoritor, () => takeTurn(context, favoritor, favoritables, work));
}

/**
 * What a call that adds favorites to these rows takes its turn on. Under a `max`, its outcome depends on the favoritor's
 * other favorites, so that is the whole table. An earlier removal then makes room for it, and its batch has no other
 * call of that favoritor's.
 */
export function turnToAdd(
  { store }: CallContext,
  rows: readonly Row[],
  scopes: readonly string[],
): Favoritables {
  const withMax = store.maxRules.filter(({ scope }) => scopes.includes(scope)).map(({ table }) => table);
  if (withMax.length === 0) return rows;
  return [...new Set(rows.map((row) => (withMax.includes(row.table) ? row.table : row)))];
}

/** Like `inTurn`, for a call that may write any pair of these rows, on either side. */
export function inTurnOfRows<T>(
  context: CallContext,
  rows: readonly Row[],
  work: () => Promise<T>,
): Promise<T> {
  return inSessionOrder(context, rows[0], () => takeTurnOfRows(context, rows, work));
}

/** Starts `work` once every earlier call on a row of these tables has ended. It holds up no later call. */
export function afterCallsOn<T>(
  context: CallContext,
  tables: readonly EntityTable[],
  work: () => Promise<T>,
): Promise<T> {
  const isOfTables = (key: string): boolean =>
    tables.some(({ type }) => key === type || key.startsWith(rowKey(type, '')));
  return inSessionOrder(context, undefined, () => Promise.all(callsOn(context, isOfTables)).then(work));
}

function inSessionOrder<T>(
  context: CallContext,
  writer: Row | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const runner = context.manager?.queryRunner;
  const session =
    sharedSessionOf(context.store.dataSource) ?? (runner && !isTemporary(runner) ? runner : undefined);
  if (!session || context.level) return work();
  // The call is outside a transaction, on a connection that other code uses too. That code must neither begin a
  // transaction around the write nor release the connection under it.
  let cancelWarning: CancelWarning | undefined;
  if (writer && foreignOperationIn(session)) cancelWarning = warnOfLongSave(context.store, writer);
  const done = writeBetweenTransactions(session, () => {
    cancelWarning?.();
    return work();
  });
  return keepUntil(runner, done);
}

async function takeTurn<T>(
  context: CallContext,
  favoritor: Row,
  favoritables: Favoritables,
  work: () => Promise<T>,
): Promise<T> {
  const place = placeOf(context);
  const byFavoritor = getOrCreate(callsByPlace, place, () => new Map<string, LatestCalls>());
  const favoritorKey = rowKey(favoritor.table.type, favoritor.id);
  const latest = getOrCreate(byFavoritor, favoritorKey, (): LatestCalls => new Map());

  const keys = favoritables.map((one) => (isTable(one) ? one.type : rowKey(one.table.type, one.id)));
  const earlier = latest.size === 0 ? [] : earlierCalls(latest, keys, favoritables);
  for (const [key, call] of rowCallsByPlace.get(place) ?? []) {
    const isOfTable = favoritables.some((one) => isTable(one) && key.startsWith(rowKey(one.type, '')));
    if (isOfTable || key === favoritorKey || keys.includes(key)) earlier.push(call);
  }
  let endTurn: (() => void) | undefined;
  const turnEnded = new Promise<void>((resolve) => {
    endTurn = resolve;
  });
  for (const key of keys) latest.set(key, turnEnded);

  try {
    if (earlier.length > 0) await Promise.all(earlier);
    return await work();
  } finally {
    for (const key of keys) if (latest.get(key) === turnEnded) latest.delete(key);
    if (latest.size === 0 && byFavoritor.get(favoritorKey) === latest) byFavoritor.delete(favoritorKey);
    endTurn?.();
  }
}

async function takeTurnOfRows<T>(
  context: CallContext,
  rows: readonly Row[],
  work: () => Promise<T>,
): Promise<T> {
  const keys = rows.map(({ table, id }) => rowKey(table.type, id));
  const types = rows.map(({ table }) => table.type);
  const done = Promise.all(callsOn(context, (key) => keys.includes(key) || types.includes(key))).then(work);
  const turnEnded = Promise.allSettled([done]).then(() => undefined);
  const latest = getOrCreate(rowCallsByPlace, placeOf(context), (): LatestCalls => new Map());
  for (const key of keys) latest.set(key, turnEnded);
  try {
    return await done;
  } finally {
    for (const key of keys) if (latest.get(key) === turnEnded) latest.delete(key);
  }
}

/**
 * A transaction's calls wait only for each other. A call outside it may be waiting for the transaction's locks, and if
 * the transaction waited for that call, neither would end.
 */
function placeOf({ level, manager, store }: CallContext): object {
  return level?.transaction ?? manager ?? store;
}

/** The calls under way that name, on either side, a row or a table whose key passes the test. */
function callsOn(context: CallContext, test: (key: string) => boolean): Promise<void>[] {
  const place = placeOf(context);
  const calls: Promise<void>[] = [];
  for (const [favoritorKey, latest] of callsByPlace.get(place) ?? []) {
    for (const [key, call] of latest) if (test(favoritorKey) || test(key)) calls.push(call);
  }
  for (const [key, call] of rowCallsByPlace.get(place) ?? []) if (test(key)) calls.push(call);
  return calls;
}

/** A call on rows also waits for calls on their whole tables, and a call on a table for those on any of its rows. */
function earlierCalls(
  latest: LatestCalls,
  keys: readonly string[],
  favoritables: Favoritables,
): Promise<void>[] {
  const overlapping = favoritables.flatMap((one) =>
    isTable(one) ? [...latest.keys()].filter((key) => key.startsWith(rowKey(one.type, ''))) : one.table.type,
  );
  const calls = new Set([...keys, ...overlapping].map((key) => latest.get(key)));
  return [...calls].filter((call) => call !== undefined);
}

function isTable(one: Row | EntityTable): one is EntityTable {
  return 'type' in one;
}

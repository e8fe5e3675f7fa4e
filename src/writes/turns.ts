// Calls take effect in the order that they were made, although one may wait for its `allow` rule, its batch or a lock.
// So each waits for the earlier calls on its pairs, and for no others.
//
// This orders only the calls of this process. What makes races safe is the row locks of statement.ts.

import { clearTimeout, setTimeout } from 'node:timers';
import { type CancelWarning, warnOfLongSave } from '../connections/long-waits';
import { foreignOperationIn } from '../connections/operations';
import { writeBetweenTransactions } from '../connections/session-writes';
import { sharedSessionOf } from '../connections/transactions';
import { getOrCreate } from '../model/collections';
import { type CallContext, type EntityTable, type Pair, type Row, rowKey } from '../model/store';
import { isTemporary, keepUntil } from '../orm/runner';

/** The pairs of one favoritor that a call takes its turn on. */
export interface Turn {
  favoritor: Row;
  favoritables: readonly Row[];
  /** Its outcome also depends on the favoritor's other favorites in these tables. */
  tables?: readonly EntityTable[];
}

/** A promise for the end of the latest call on each row, under its `rowKey`, and on each table, under its type. */
type LatestCalls = Map<string, Promise<void>>;

/** The calls that are under way in one place. */
interface Calls {
  /** By the favoritor's `rowKey`: its calls on favoritables. */
  onPairs: Map<string, LatestCalls>;
  /** The calls on all the pairs of a row. */
  onRows: LatestCalls;
}

/** By the run of the rule that made them, or else by their store, and then by where they run. */
const callsUnderWay = new WeakMap<object, WeakMap<object, Calls>>();

/**
 * A transaction's calls wait only for each other. A call outside it may be waiting for the transaction's locks, and if
 * the transaction waited for that call, neither would end. The same goes for the calls that a rule makes.
 */
function callsBeside({ rule, level, manager, store }: CallContext): Calls {
  const byPlace = getOrCreate(callsUnderWay, rule ?? store, () => new WeakMap<object, Calls>());
  const place = level?.transaction ?? manager ?? store;
  return getOrCreate(byPlace, place, (): Calls => ({ onPairs: new Map(), onRows: new Map() }));
}

export function turnOn({ favoritor, favoritable }: Pair): Turn {
  return { favoritor, favoritables: [favoritable] };
}

/**
 * The turn of a call that adds favorites. Under a `max` it covers the whole table. An earlier removal then makes room
 * for it, and its batch has no other call of that favoritor's.
 */
export function turnToAdd(
  { store }: CallContext,
  favoritor: Row,
  favoritables: readonly Row[],
  scopes: readonly string[],
): Turn {
  const tables = store.maxRules
    .filter(({ scope, table }) => scopes.includes(scope) && favoritables.some((row) => row.table === table))
    .map(({ table }) => table);
  return { favoritor, favoritables, tables };
}

/** Starts `work` once every earlier call on its pairs has ended. */
export function inTurn<T>(context: CallContext, turn: Turn, work: () => Promise<T>): Promise<T> {
  return inSessionOrder(context, turn.favoritor, () => {
    const { onPairs, onRows } = callsBeside(context);
    const { favoritor, favoritables, tables = [] } = turn;
    const favoritorKey = keyOf(favoritor);
    const latest = getOrCreate(onPairs, favoritorKey, (): LatestCalls => new Map());
    const keys = [...favoritables.map(keyOf), ...tables.map(({ type }) => type)];

    const earlier = latest.size === 0 ? [] : overlapping(latest, turn);
    for (const [key, call] of onRows) if (key === favoritorKey || keys.includes(key)) earlier.push(call);
    return takeTurn(latest, keys, earlier, work, () => {
      if (latest.size === 0 && onPairs.get(favoritorKey) === latest) onPairs.delete(favoritorKey);
    });
  });
}

/** A call on rows also waits for calls on their whole tables, and a call on a table for those on any of its rows. */
function overlapping(latest: LatestCalls, { favoritables, tables = [] }: Turn): Promise<void>[] {
  const keys = favoritables.flatMap((row) => [keyOf(row), row.table.type]);
  const inTables = tables.length === 0 ? [] : [...latest.keys()].filter((key) => isOfTables(key, tables));
  const calls = new Set([...keys, ...inTables].map((key) => latest.get(key)));
  return [...calls].filter((call) => call !== undefined);
}

/** Like `inTurn`, for a call that may write any pair of these rows, on either side. */
export function inTurnOfRows<T>(
  context: CallContext,
  rows: readonly Row[],
  work: () => Promise<T>,
): Promise<T> {
  return inSessionOrder(context, rows[0], () => {
    const calls = callsBeside(context);
    const keys = rows.map(keyOf);
    const earlier = callsNaming(calls, (key) => keys.includes(key));
    return takeTurn(calls.onRows, keys, earlier, work);
  });
}

/** A call that takes longer is probably waiting for a lock, on a row that the import may not need at all. */
const LONGEST_WAIT_OF_IMPORT_MS = 1000;

/** For an import, whose rows only its query knows: it lets earlier calls on its tables go first, and holds up no later call. */
export function afterCallsOn<T>(
  context: CallContext,
  tables: readonly EntityTable[],
  work: () => Promise<T>,
): Promise<T> {
  return inSessionOrder(context, undefined, async () => {
    const earlier = Promise.all(callsNaming(callsBeside(context), (key) => isOfTables(key, tables)));
    // On the caller's own connection, it could not get past them in any case.
    await (context.manager ? earlier : waitAtMost(LONGEST_WAIT_OF_IMPORT_MS, earlier));
    return work();
  });
}

function waitAtMost(ms: number, done: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    void done.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}

async function takeTurn<T>(
  latest: LatestCalls,
  keys: readonly string[],
  earlier: readonly Promise<void>[],
  work: () => Promise<T>,
  onEnd?: () => void,
): Promise<T> {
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
    onEnd?.();
    endTurn?.();
  }
}

/** The calls that name, on either side, a row or a table whose key passes the test. */
function callsNaming({ onPairs, onRows }: Calls, test: (key: string) => boolean): Promise<void>[] {
  const calls: Promise<void>[] = [];
  for (const [favoritorKey, latest] of onPairs) {
    for (const [key, call] of latest) if (test(favoritorKey) || test(key)) calls.push(call);
  }
  for (const [key, call] of onRows) if (test(key)) calls.push(call);
  return calls;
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

export function keyOf({ table, id }: Row): string {
  return rowKey(table.type, id);
}

function isOfTables(key: string, tables: readonly EntityTable[]): boolean {
  return tables.some(({ type }) => key === type || key.startsWith(rowKey(type, '')));
}

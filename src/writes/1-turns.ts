import { foreignOperationIn } from '../connections/operations';
import { writeBetweenTransactions } from '../connections/session-writes';
import { sharedSessionOf } from '../connections/transactions';
import { getOrCreate } from '../model/collections';
import { type CallContext, type EntityTable, type Row, rowKey } from '../model/store';
import { isTemporary, keepUntil } from '../orm/runner';
import { type CancelWarning, warnOfLongSave } from './long-waits';

/** The rows that a call writes favorites of. A table stands for all its rows. */
type Favoritables = readonly Row[] | EntityTable;

/**
 * One favoritor's calls that are under way: a promise for the end of the latest call on each favoritable, under its
 * `rowKey`, and of the latest call on a whole table, under its type.
 */
type LatestCalls = Map<string, Promise<void>>;

/** By where the calls run, and then by their favoritor's `rowKey`. */
const callsByPlace = new WeakMap<object, Map<string, LatestCalls>>();

/**
 * Starts `work` once every earlier call on its pairs has ended. Otherwise a call could overtake one that is still
 * waiting for its `allow` rule or its batch, and they would not take effect in the order they were made.
 *
 * This orders only the calls of this process. What makes races safe is the row locks of 6-statement.ts.
 */
export function inTurn<T>(
  context: CallContext,
  favoritor: Row,
  favoritables: Favoritables,
  work: () => Promise<T>,
): Promise<T> {
  const runner = context.manager?.queryRunner;
  const session =
    sharedSessionOf(context.store.dataSource) ?? (runner && !isTemporary(runner) ? runner : undefined);
  if (!session || context.level) return takeTurn(context, favoritor, favoritables, work);
  // The call is outside a transaction, on a connection that other code uses too. That code must neither begin a
  // transaction around the write nor release the connection under it.
  let cancelWarning: CancelWarning | undefined;
  if (foreignOperationIn(session)) cancelWarning = warnOfLongSave(context.store, favoritor);
  const done = writeBetweenTransactions(session, () => {
    cancelWarning?.();
    return takeTurn(context, favoritor, favoritables, work);
  });
  return keepUntil(runner, done);
}

async function takeTurn<T>(
  context: CallContext,
  favoritor: Row,
  favoritables: Favoritables,
  work: () => Promise<T>,
): Promise<T> {
  // A transaction's calls wait only for each other. A call outside it may be waiting for the transaction's locks,
  // and if the transaction waited for that call, neither would end.
  const place = context.level?.transaction ?? context.manager ?? context.store;
  const byFavoritor = getOrCreate(callsByPlace, place, () => new Map<string, LatestCalls>());
  const favoritorKey = rowKey(favoritor.table.type, favoritor.id);
  const latest = getOrCreate(byFavoritor, favoritorKey, (): LatestCalls => new Map());

  const keys = isTable(favoritables)
    ? [favoritables.type]
    : favoritables.map(({ table, id }) => rowKey(table.type, id));
  const earlier = latest.size === 0 ? [] : earlierCalls(latest, keys, favoritables);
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

/** A call on rows also waits for calls on their whole tables, and a call on a table for those on any of its rows. */
function earlierCalls(
  latest: LatestCalls,
  keys: readonly string[],
  favoritables: Favoritables,
): Promise<void>[] {
  const overlapping = isTable(favoritables)
    ? [...latest.keys()].filter((key) => key.startsWith(rowKey(favoritables.type, '')))
    : favoritables.map(({ table }) => table.type);
  const calls = new Set([...keys, ...overlapping].map((key) => latest.get(key)));
  return [...calls].filter((call) => call !== undefined);
}

function isTable(favoritables: Favoritables): favoritables is EntityTable {
  return 'type' in favoritables;
}

import { writeBetweenTransactions } from '../connections/session-writes';
import { sharedSessionOf } from '../connections/sessions';
import { type EntityTable, type CallContext, type Row, rowKey } from '../model/store';
import { isTemporary, keepUntil } from '../orm/runner';

/** For each favoritor with writes under way: the latest write to each favoritable, and to each whole type. */
type Turns = Map<string, Map<string, Promise<void>>>;

const turnsByPlace = new WeakMap<object, Turns>();

/**
 * Starts `work` once every earlier write to its pairs has ended, so that calls on a pair take effect in the order
 * they were made, whatever their rules await and however they are batched. A table stands for all its rows.
 */
export function inTurn<T>(
  context: CallContext,
  favoritor: Row,
  favoritables: readonly Row[] | EntityTable,
  work: () => Promise<T>,
): Promise<T> {
  const runner = context.manager?.queryRunner;
  const session =
    sharedSessionOf(context.store.dataSource) ?? (runner && !isTemporary(runner) ? runner : undefined);
  if (!session || context.level) return takeTurn(context, favoritor, favoritables, work);
  const done = writeBetweenTransactions(session, () => takeTurn(context, favoritor, favoritables, work));
  return keepUntil(runner, done);
}

async function takeTurn<T>(
  context: CallContext,
  favoritor: Row,
  favoritables: readonly Row[] | EntityTable,
  work: () => Promise<T>,
): Promise<T> {
  // A transaction has turns of its own: it must never wait for a call that waits for its locks.
  const place = context.level?.transaction ?? context.manager ?? context.store;
  let turns = turnsByPlace.get(place);
  if (!turns) turnsByPlace.set(place, (turns = new Map() as Turns));
  const owner = rowKey(favoritor.table.type, favoritor.id);
  let latest = turns.get(owner);
  if (!latest) turns.set(owner, (latest = new Map<string, Promise<void>>()));

  const keys =
    'type' in favoritables
      ? [favoritables.type]
      : favoritables.map(({ table, id }) => rowKey(table.type, id));
  const earlier = latest.size === 0 ? [] : earlierTurns(latest, keys, favoritables);
  let finish!: () => void;
  const mine = new Promise<void>((resolve) => (finish = resolve));
  for (const key of keys) latest.set(key, mine);

  try {
    if (earlier.length > 0) await Promise.all(earlier);
    return await work();
  } finally {
    for (const key of keys) if (latest.get(key) === mine) latest.delete(key);
    if (latest.size === 0 && turns.get(owner) === latest) turns.delete(owner);
    finish();
  }
}

function earlierTurns(
  latest: ReadonlyMap<string, Promise<void>>,
  keys: readonly string[],
  favoritables: readonly Row[] | EntityTable,
): Promise<void>[] {
  const overlapping =
    'type' in favoritables
      ? [...latest.keys()].filter((key) => key.startsWith(rowKey(favoritables.type, '')))
      : favoritables.map(({ table }) => table.type);
  return [...new Set([...keys, ...overlapping].map((key) => latest.get(key)))].filter(
    (turn) => turn !== undefined,
  );
}

import { canHold } from '../../model/keys';
import { countersOf } from '../../model/side';
import type { CountColumn, Store } from '../../model/store';
import type { SchemaState } from '../../schema/state';
import { type TriggerArgument, triggerArgument } from '../../sql/known-tables';
import type { Bind } from '../../sql/statement';
import { awaitShards, inBatch, type Query, type Checkup, waitInFull } from './checkup';

// The entities' tables: which of them to examine, and how their rows are read and locked.

/** An entity's table. `cached` names only the sides whose counter columns exist in the database. */
export interface Table extends TriggerArgument {
  path: string;
  /** Those that a migration has taken over. Until then a column is the application's own, and must stay as it is. */
  countColumns?: readonly CountColumn[];
}

/** Every table whose scores may count a favorite. That includes those of other applications on this database. */
export type TablesByType = ReadonlyMap<string, Table>;

export function chooseTables(store: Store, state: SchemaState): { examined: Table[]; byType: TablesByType } {
  const withTriggers = [...state.tables].flatMap(([path, { trigger }]) =>
    trigger ? [{ ...trigger.argument, path }] : [],
  );
  const examined = [...store.tables.values()].flatMap((table) => {
    const { path, type } = table;
    const stored = state.tables.get(path);
    // Until the migration for a renamed or moved type has run, its favorites would look like those of deleted rows.
    const isRenamed = withTriggers.some((other) => other.path === path && other.type !== type);
    const isMoved = withTriggers.some((other) => other.type === type && other.path !== path);
    if (!stored || isRenamed || isMoved) return [];
    const cached = table.cached.filter((side) =>
      countersOf(side).every(({ column }) => stored.comments[column]),
    );
    const countColumns = stored.countTrigger?.columns.filter(
      ({ name, side }) => stored.columns.includes(name) && cached.includes(side),
    );
    return [{ ...triggerArgument(table), cached, path, countColumns }];
  });
  return { examined, byType: new Map([...withTriggers, ...examined].map((table) => [table.type, table])) };
}

/** `where` writes the rest of the statement, in which the table is called `e`. */
function selectIds(query: Query, { path, key }: Table, where: (bind: Bind) => string): Promise<string[]> {
  return query(
    (bind) => `SELECT to_json(e.${key}::text)::text AS answer FROM ${path} e WHERE ${where(bind)}`,
  );
}

export function idsAfter(
  query: Query,
  table: Table,
  after: string | undefined,
  limit: number,
): Promise<string[]> {
  const { key, cast } = table;
  return selectIds(query, table, (bind) => {
    const start = after === undefined ? 'true' : `e.${key} > ${bind(after)}::${cast}`;
    return `${start} ORDER BY e.${key} LIMIT ${bind(limit)}`;
  });
}

/** A condition on the table's row `e`. */
export function hasIdAmong({ key, cast }: Table, ids: readonly string[], bind: Bind): string {
  // An id that the key's type cannot hold would fail the cast. No row can have it, so it is left out.
  const possible = ids.filter((id) => canHold(cast, id));
  return `e.${key} = ANY (${bind(possible)}::${cast}[])`;
}

function presentAmong(query: Query, table: Table, ids: readonly string[], lock = ''): Promise<string[]> {
  return selectIds(query, table, (bind) => `${hasIdAmong(table, ids, bind)} ${lock}`);
}

/** Those of the ids that no row has. A soft-deleted row is still there. */
export async function missingAmong(query: Query, table: Table, ids: readonly string[]): Promise<string[]> {
  const present = new Set(await presentAmong(query, table, ids));
  return ids.filter((id) => !present.has(id));
}

/** The share of the ids that one transaction of `withRowsLocked` deals with. */
interface LockedIds {
  held: string[];
  /** Also the ids that no row has. */
  heldOrGone: ReadonlySet<string>;
}

/**
 * Calls `work` in one transaction after another, until it has seen every id, and yields each result after its commit.
 * A transaction locks its rows as a writer does, so no favorite of theirs is written meanwhile.
 *
 * To wait for one row while holding another could deadlock with the application. So a transaction takes only the rows
 * that are free. The next one starts by waiting for one of the rest, while it still holds nothing.
 */
export async function* withRowsLocked<T>(
  checkup: Checkup,
  table: Table,
  ids: readonly string[],
  work: (query: Query, locked: LockedIds) => Promise<T>,
): AsyncGenerator<T> {
  let left = ids;
  let waitFor: string[] = [];
  while (left.length > 0) {
    const { result, busy } = await inBatch(checkup, 'write', async (query) => {
      if (waitFor.length > 0)
        await waitInFull(checkup, () => presentAmong(query, table, waitFor, 'FOR NO KEY UPDATE'));
      const held = await presentAmong(query, table, left, 'FOR NO KEY UPDATE SKIP LOCKED');
      const heldOrGone = new Set(held);
      const skipped = left.filter((id) => !heldOrGone.has(id));
      for (const id of await missingAmong(query, table, skipped)) heldOrGone.add(id);
      await awaitShards(checkup);
      return {
        result: await work(query, { held, heldOrGone }),
        busy: skipped.filter((id) => !heldOrGone.has(id)),
      };
    });
    yield result;
    left = busy;
    waitFor = busy.slice(0, 1);
  }
}

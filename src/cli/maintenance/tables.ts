import { canHold } from '../../model/keys';
import { counterColumnsOf, countersOf } from '../../model/side';
import type { Store } from '../../model/store';
import type { SchemaState } from '../../schema/state';
import { type TriggerArgument, triggerArgument } from '../../sql/known-tables';
import type { Bind } from '../../sql/statement';
import { awaitShards, inBatch, type Query, type Session } from './session';

// The entities' tables: which of them to examine, and how their rows are read, locked and written.

/** An entity's table. `cached` names only the sides whose counter columns exist in the database. */
export interface Table extends TriggerArgument {
  path: string;
}

/** Every table whose scores may count a favorite. That includes those of other applications on this database. */
export type TablesByType = ReadonlyMap<string, Table>;

export interface EntityRow {
  id: string;
  /** By column. They may hold anything that someone wrote there. */
  counters: Record<string, unknown>;
}

export function findTables(store: Store, state: SchemaState): { examined: Table[]; byType: TablesByType } {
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
    return [{ ...triggerArgument(table), cached, path }];
  });
  return { examined, byType: new Map([...withTriggers, ...examined].map((table) => [table.type, table])) };
}

/** `where` writes the rest of the statement, in which the table is called `e`. */
async function selectRows(query: Query, table: Table, where: (bind: Bind) => string): Promise<EntityRow[]> {
  const columns = counterColumnsOf(table.cached).map((column) => `'${column}', e.${column}`);
  const rows = await query<[string, EntityRow['counters']]>(
    (bind) => `
SELECT json_build_array(e.${table.key}::text, json_build_object(${columns.join(', ')}))::text AS answer
FROM ${table.path} e WHERE ${where(bind)}`,
  );
  return rows.map(([id, counters]) => ({ id, counters }));
}

export function rowsAfter(
  query: Query,
  table: Table,
  after: string | undefined,
  limit: number,
): Promise<EntityRow[]> {
  const { key, cast } = table;
  return selectRows(query, table, (bind) => {
    const start = after === undefined ? 'true' : `e.${key} > ${bind(after)}::${cast}`;
    return `${start} ORDER BY e.${key} LIMIT ${bind(limit)}`;
  });
}

function rowsWithIds(query: Query, table: Table, ids: readonly string[], lock = ''): Promise<EntityRow[]> {
  const { key, cast } = table;
  // An id that the key's type cannot hold would fail the cast. No row can have it, so it is left out.
  const possible = ids.filter((id) => canHold(cast, id));
  return selectRows(query, table, (bind) => `e.${key} = ANY (${bind(possible)}::${cast}[]) ${lock}`);
}

/** Those of the ids that no row has. A soft-deleted row is still there. */
export async function missingAmong(query: Query, table: Table, ids: readonly string[]): Promise<string[]> {
  const rows = await rowsWithIds(query, { ...table, cached: [] }, ids);
  const present = new Set(rows.map(({ id }) => id));
  return ids.filter((id) => !present.has(id));
}

/** Writes the counters of rows that the transaction has locked. */
export async function storeCounters(query: Query, table: Table, rows: readonly EntityRow[]): Promise<void> {
  const { path, key, cast, cached } = table;
  if (rows.length === 0 || cached.length === 0) return;
  const assignments = counterColumnsOf(cached).map(
    (column) => `${column} = coalesce(nullif(r -> 'counters' -> '${column}', 'null'), '{}')`,
  );
  await query(
    (bind) => `
UPDATE ${path} e SET ${assignments.join(', ')}
FROM jsonb_array_elements(${bind(JSON.stringify(rows))}::jsonb) r
WHERE e.${key} = (r ->> 'id')::${cast} AND e.${key} = ANY (${bind(rows.map(({ id }) => id))}::${cast}[])`,
  );
}

/** The share of the ids that one transaction of `withRowsLocked` deals with. */
interface Locked {
  rows: EntityRow[];
  /** The ids of those rows, and the ids that no row has. */
  ids: ReadonlySet<string>;
}

/**
 * Calls `work` in one transaction after another, until it has seen every id, and yields each result after its commit.
 * A transaction locks its rows as a writer does, so no favorite of theirs is written meanwhile.
 *
 * To wait for one row while holding another could deadlock with the application. So a transaction takes only the rows
 * that are free. The next one starts by waiting for one of the rest, while it still holds nothing.
 */
export async function* withRowsLocked<T>(
  session: Session,
  table: Table,
  ids: readonly string[],
  work: (query: Query, locked: Locked) => Promise<T>,
): AsyncGenerator<T> {
  let left = ids;
  let waitFor: string | undefined;
  while (left.length > 0) {
    const { result, busy } = await inBatch(session, 'write', async (query) => {
      if (waitFor !== undefined) await rowsWithIds(query, table, [waitFor], 'FOR NO KEY UPDATE');
      const rows = await rowsWithIds(query, table, left, 'FOR NO KEY UPDATE SKIP LOCKED');
      const held = new Set(rows.map(({ id }) => id));
      const skipped = left.filter((id) => !held.has(id));
      const heldOrGone = new Set([...held, ...(await missingAmong(query, table, skipped))]);
      await awaitShards(session);
      return {
        result: await work(query, { rows, ids: heldOrGone }),
        busy: skipped.filter((id) => !heldOrGone.has(id)),
      };
    });
    yield result;
    left = busy;
    waitFor = busy.at(0);
  }
}

import { counterColumnsOf } from '../model/side';
import { type EntityModel, type GivenRow, rowKey } from '../model/store';
import { showCounters } from '../writes/answers';
import { misspelt } from '../writes/withheld-rows';
import type { Move } from './atomically';
import { onlyRow } from './locks';
import { modelNumbered, modelOfRow } from './rules';
import { type FoundTable, tableOf } from './tables';

/** What the database has for an entity or ref that the caller gave. */
export interface FoundRow {
  /** In the row's own spelling. */
  id: string;
  /** False for a soft-deleted row. */
  isLive: boolean;
  /** That of its true class. */
  model: EntityModel;
  /** By column. */
  counters: Record<string, object | null>;
}

/** It locks the row too, in case that has been inserted since the move took its locks. */
export async function readRow(
  move: Move,
  tables: readonly FoundTable[],
  row: GivenRow,
): Promise<FoundRow | undefined> {
  const table = tableOf(tables, row.table);
  const counters = counterColumnsOf(table.cached).map((column) => `'${column}', e.${column}`);
  const [found] = await move.query<Omit<FoundRow, 'model'> & { model: number }>(
    (bind) => `
SELECT json_build_object('id', e.${table.key}::text,
  'isLive', ${table.deletedAt ? `e.${table.deletedAt} IS NULL` : 'true'},
  'model', ${modelOfRow(move.store, table, 'e', bind, row.model)},
  'counters', json_build_object(${counters.join(', ')}))::text AS answer
FROM ${onlyRow({ table, id: row.id }, bind)} FOR NO KEY UPDATE`,
  );
  return found && { ...found, model: modelNumbered(move.store, found.model) };
}

/** Favorites are stored in the row's own spelling, so a move under another would find none of them. */
export function refuseOtherSpelling(row: GivenRow, found: FoundRow | undefined): void {
  if (found && found.id !== row.id) throw misspelt(row, found.id);
}

/** Puts the row's counters on the caller's instance, as every write does. */
export function showFoundCounters(row: GivenRow, found: FoundRow | undefined): void {
  if (!found) return;
  const values = counterColumnsOf(row.table.cached).map((column) => found.counters[column] ?? null);
  showCounters(row, new Map([[rowKey(row.table.type, row.id), values]]));
}

import { isNonEmpty, type NonEmpty } from '../../model/collections';
import { opposite, scoreOf, type Side } from '../../model/side';
import { byPrimaryKey } from '../../sql/columns';
import { moveCounters } from '../../sql/counters';
import type { BatchResult } from './findings';
import { inBatch, type Query, type Checkup } from './checkup';
import { missingAmong, type Table, type TablesByType, withRowsLocked } from './tables';

/** Rows that are gone from `table`, though favorites still name them on `side`. */
export interface DeletedRows {
  table: Table;
  side: Side;
  /** Sorted as text, which is their order in the favorites table's indexes. */
  ids: NonEmpty<string>;
}

/** A favorite or block of a deleted row. */
interface Orphan {
  /** The id of the deleted row. */
  id: string;
  otherType: string;
  otherId: string;
  /** Its values in the columns that `orphansAfter` sorts by. The next page starts after them. */
  cursor: string[];
}

type RemovedOrphan = [id: string, otherId: string, scope: string, blocked: boolean];

/**
 * Does what the delete trigger would have done, a page at a time. The transaction that deletes some favorites also
 * lowers the other side's scores by them, so the command can stop anywhere without making a score wrong.
 */
export async function* deleteOrphans(
  checkup: Checkup,
  deleted: DeletedRows,
  byType: TablesByType,
): AsyncGenerator<BatchResult> {
  const otherSide = opposite(deleted.side);
  let after: Orphan | undefined;
  for (;;) {
    const page = await inBatch(checkup, 'read', (query) => orphansAfter(query, checkup, deleted, after));
    if (page.length === 0) return;
    after = page.at(-1);

    // Each transaction deals with one table. To wait for a second while it holds rows of the first could deadlock.
    for (const otherType of new Set(page.map((orphan) => orphan.otherType))) {
      const orphans = page.filter((orphan) => orphan.otherType === otherType);
      const otherTable = byType.get(otherType);
      if (!otherTable) {
        const removed = await inBatch(checkup, 'write', (query) => remove(query, checkup, deleted, orphans));
        yield resultOf(deleted, removed);
        continue;
      }
      const otherIds = [...new Set(orphans.map(({ otherId }) => otherId))];
      yield* withRowsLocked(checkup, otherTable, otherIds, async (query, locked) => {
        // Only these have a score to lower. The id of a row that is gone might even fail the cast to a key.
        const held = new Set(locked.held);
        const ready = orphans.filter(({ otherId }) => locked.heldOrGone.has(otherId));
        const removed = await remove(query, checkup, deleted, ready);
        if (otherTable.cached.includes(otherSide))
          await lowerScores(
            query,
            checkup,
            otherTable,
            otherSide,
            removed.filter(([, otherId]) => held.has(otherId)),
          );
        return resultOf(deleted, removed);
      });
    }
  }
}

/**
 * Reads one range of the side's index, from the first id or the cursor to the last id. `concat` hides the list of ids
 * from the planner, which would otherwise search the index for each of them instead of reading that range in order.
 */
async function orphansAfter(
  query: Query,
  { names, batchSize }: Checkup,
  { table, side, ids }: DeletedRows,
  after: Orphan | undefined,
): Promise<Orphan[]> {
  const other = opposite(side);
  // The other side tells apart two favorites that have the same time and `id`.
  const order = `${side}_id, scope, created_at, id, ${other}_type, ${other}_id`;
  const rows = await query<[string, string, string, string, string, string]>((bind) => {
    const start = after
      ? `(${order}) > (${after.cursor.map(bind).join(', ')})`
      : `${side}_id >= ${bind(ids.at(0))}`;
    return `
SELECT json_build_array(${side}_id, scope, created_at, id::text, ${other}_type, ${other}_id)::text AS answer
FROM (
  SELECT ${order} FROM ${names.table}
  WHERE ${side}_type = ${bind(table.type)} AND ${start} AND ${side}_id <= ${bind(ids.at(-1))}
    AND concat(${side}_id) = ANY (${bind(ids)}::text[])
  ORDER BY ${order} LIMIT ${bind(batchSize)}
) page ORDER BY ${order}`;
  });
  return rows.map((cursor) => {
    const [id, , , , otherType, otherId] = cursor;
    return { id, otherType, otherId, cursor };
  });
}

/** Deletes the favorites and blocks between these pairs of rows, in every scope. All have the same `otherType`. */
async function remove(
  query: Query,
  { names }: Checkup,
  { table, side }: DeletedRows,
  orphans: readonly Orphan[],
): Promise<RemovedOrphan[]> {
  // A new row may have taken a deleted row's id since the search, so look again. None can get a favorite after this
  // look, because its writer would need the lock on the other row, which this transaction holds.
  const missing = new Set(await missingAmong(query, table, [...new Set(orphans.map(({ id }) => id))]));
  const pairs = orphans.filter(({ id }) => missing.has(id));
  if (!isNonEmpty(pairs)) return [];

  const [{ otherType }] = pairs;
  const other = opposite(side);
  // The outer SELECT builds the JSON, because Citus cannot do that in the RETURNING of a shard.
  return query(
    (bind) => `
WITH deleted AS (
  DELETE FROM ${names.table} f
  WHERE f.${side}_type = ${byPrimaryKey(`${bind(table.type)}::text`)}
    AND f.${other}_type = ${byPrimaryKey(`${bind(otherType)}::text`)}
    AND (f.${side}_id, f.${other}_id) IN (SELECT * FROM unnest(
      ${bind(pairs.map(({ id }) => id))}::text[], ${bind(pairs.map(({ otherId }) => otherId))}::text[]))
  RETURNING f.${side}_id, f.${other}_id, f.scope, f.blocked
)
SELECT json_build_array(${side}_id, ${other}_id, scope, blocked)::text AS answer FROM deleted`,
  );
}

/** A blocked favorite was not counted in a score. */
async function lowerScores(
  query: Query,
  { names }: Checkup,
  table: Table,
  side: Side,
  removed: RemovedOrphan[],
): Promise<void> {
  await query((bind) =>
    moveCounters(names.countFunction, table, {
      counters: [scoreOf(side)],
      deltas: `SELECT (r ->> 1)::${table.cast} AS key, '${side}' AS side, r ->> 2 AS scope, -1 AS score
        FROM json_array_elements(${bind(JSON.stringify(removed))}) r WHERE NOT (r ->> 3)::boolean`,
      mayBeDamaged: true,
    }),
  );
}

function resultOf({ table: { type } }: DeletedRows, removed: RemovedOrphan[]): BatchResult {
  const countsById = new Map<string, number>();
  for (const [id] of removed) countsById.set(id, (countsById.get(id) ?? 0) + 1);
  return {
    checked: 0,
    findings: [...countsById].map(([id, favorites]) => ({ kind: 'orphans', type, id, favorites })),
  };
}

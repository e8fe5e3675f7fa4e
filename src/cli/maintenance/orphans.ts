import { isNonEmpty } from '../../model/collections';
import type { Side } from '../../model/side';
import type { Bind } from '../../sql/statement';
import { type DeletedRows, deleteOrphans } from './delete-orphans';
import type { BatchResult } from './findings';
import { awaitShards, inBatch, type Query, type Checkup } from './checkup';
import { missingAmong, type Table, type TablesByType } from './tables';

/** The search for orphans reads nothing but an index, so its pages can be this many times the usual size. */
const BATCHES_IN_A_PAGE = 10;

/** Finds the orphans: favorites and blocks whose row on `side` is gone from `table`. `repair` deletes them. */
export async function* examineOrphans(
  checkup: Checkup,
  table: Table,
  side: Side,
  byType: TablesByType,
): AsyncGenerator<BatchResult> {
  let after: string | undefined;
  for (;;) {
    const { page, missing } = await inBatch(checkup, 'read', async (query) => {
      const found = await namedIdsAfter(query, checkup, side, table.type, after);
      const ids = found.map(({ id }) => id);
      return { page: found, missing: await missingAmong(query, table, ids) };
    });
    if (page.length === 0) return;
    after = page.at(-1)?.id;
    yield { checked: page.reduce((sum, { favorites }) => sum + favorites, 0), findings: [] };

    if (!isNonEmpty(missing)) continue;
    const deleted = { table, side, ids: missing };
    if (checkup.repairing) yield* deleteOrphans(checkup, deleted, byType);
    else yield await countOrphans(checkup, deleted);
  }
}

/**
 * The ids on `side` in the next page of favorites. A page may end in the middle of a popular row's favorites. The next
 * one starts after that row's id, and so never reads the rest of them.
 */
function namedIdsAfter(
  query: Query,
  { names, batchSize }: Checkup,
  side: Side,
  type: string,
  after: string | undefined,
): Promise<IdCount[]> {
  return readIdCounts(
    query,
    (bind) => `
SELECT json_build_array(id, count(*))::text AS answer FROM (
  SELECT ${side}_id AS id FROM ${names.table}
  WHERE ${side}_type = ${bind(type)}${after === undefined ? '' : ` AND ${side}_id > ${bind(after)}`}
  ORDER BY ${side}_id LIMIT ${bind(batchSize * BATCHES_IN_A_PAGE)}
) page GROUP BY id ORDER BY id`,
  );
}

/** The counts of `namedIdsAfter` will not do for the report, since a page may hold only some of a row's favorites. */
function countOrphans(checkup: Checkup, { table, side, ids }: DeletedRows): Promise<BatchResult> {
  const { type } = table;
  return inBatch(checkup, 'read', async (query) => {
    const missing = await missingAmong(query, table, ids);
    await awaitShards(checkup);
    const counts = await readIdCounts(
      query,
      (bind) => `
SELECT json_build_array(${side}_id, count(*))::text AS answer FROM ${checkup.names.table}
WHERE ${side}_type = ${bind(type)} AND ${side}_id = ANY (${bind(missing)}::text[])
GROUP BY ${side}_id ORDER BY ${side}_id`,
    );
    return { checked: 0, findings: counts.map((count) => ({ kind: 'orphans', type, ...count })) };
  });
}

interface IdCount {
  id: string;
  favorites: number;
}

async function readIdCounts(query: Query, write: (bind: Bind) => string): Promise<IdCount[]> {
  const rows = await query<[string, number]>(write);
  return rows.map(([id, favorites]) => ({ id, favorites }));
}

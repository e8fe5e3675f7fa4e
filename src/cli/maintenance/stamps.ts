import type { BatchResult } from './findings';
import { inBatch, type Checkup } from './checkup';
import { missingAmong, type Table } from './tables';

/** Finds the stamps of rows that are gone, which only take up room. `repair` deletes them. */
export async function* examineStamps(checkup: Checkup, table: Table): AsyncGenerator<BatchResult> {
  const { names, batchSize, repairing } = checkup;
  const { type } = table;
  // A new row may take a deleted row's id and write its stamp during the batch. That stamp must not be deleted.
  const mode = repairing ? 'writeIfUnchanged' : 'read';
  let after: string | undefined;
  for (;;) {
    const { ids, stamps } = await inBatch(checkup, mode, async (query) => {
      const page = await query<string>(
        (bind) => `
SELECT to_json(id)::text AS answer FROM ${names.stamps}
WHERE type = ${bind(type)}${after === undefined ? '' : ` AND id > ${bind(after)}`} ORDER BY id LIMIT ${bind(batchSize)}`,
      );
      const missing = await missingAmong(query, table, page);
      if (repairing && missing.length > 0) {
        await query(
          (bind) =>
            `DELETE FROM ${names.stamps} WHERE type = ${bind(type)} AND id = ANY (${bind(missing)}::text[])`,
        );
      }
      return { ids: page, stamps: missing.length };
    });
    if (ids.length === 0) return;
    after = ids.at(-1);
    yield { checked: ids.length, findings: stamps > 0 ? [{ kind: 'stamps', type, stamps }] : [] };
  }
}

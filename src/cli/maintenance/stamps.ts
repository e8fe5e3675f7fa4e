import { statement } from '../../sql/statement';
import { missingAmong } from './entity-rows';
import type { Batch } from './finding';
import { inBatch, type Session } from './session';
import type { Target } from './targets';

/** Finds the stamps of rows that are gone, and deletes them if `repairing`. They only take up room. */
export async function* examineStamps(
  session: Session,
  target: Target,
  repairing: boolean,
): AsyncGenerator<Batch> {
  const { names, batchSize } = session;
  const { type } = target;
  for (let after: string | undefined; ;) {
    // Exact, since a new row may take such an id meanwhile, and its stamp must stay.
    const { ids, stale } = await inBatch(session, repairing ? 'exact' : 'read', async (select) => {
      const page = await select<string>(
        statement(
          (bind) => `SELECT to_json(id)::text AS answer FROM ${names.stamps}
WHERE type = ${bind(type)}${after === undefined ? '' : ` AND id > ${bind(after)}`} ORDER BY id LIMIT ${bind(batchSize)}`,
        ),
      );
      const missing = await missingAmong(select, target, page);
      if (repairing && missing.length > 0) {
        await select(
          statement(
            (bind) =>
              `DELETE FROM ${names.stamps} WHERE type = ${bind(type)} AND id = ANY (${bind(missing)}::text[])`,
          ),
        );
      }
      return { ids: page, stale: missing.length };
    });
    if (ids.length === 0) return;
    after = ids.at(-1);
    yield { rows: ids.length, findings: stale > 0 ? [{ kind: 'stamps', type, stamps: stale }] : [] };
  }
}

import { counterColumnsOf } from '../../model/side';
import { type Statement, statement } from '../../sql/statement';
import { awaitShards, inBatch, type Select, type Session } from './session';
import { castable, type Target } from './targets';

/** A row's id, and its counters by column. They may hold anything that someone wrote there. */
export type EntityRow = [id: string, counters: Record<string, unknown>];

function selectRows(target: Target): string {
  const counters = counterColumnsOf(target.cached).map((column) => `'${column}', e.${column}`);
  return `SELECT json_build_array(e.${target.key}::text, json_build_object(${counters.join(', ')}))::text AS answer
FROM ${target.path} e`;
}

export function rowsAfter(target: Target, after: string | undefined, limit: number): Statement {
  const { key, cast } = target;
  return statement(
    (
      bind,
    ) => `${selectRows(target)} WHERE ${after === undefined ? 'true' : `e.${key} > ${bind(after)}::${cast}`}
ORDER BY e.${key} LIMIT ${bind(limit)}`,
  );
}

export function rowsOf(target: Target, ids: readonly string[], locking = ''): Statement {
  const { key, cast } = target;
  return statement(
    (bind) =>
      `${selectRows(target)} WHERE e.${key} = ANY (${bind(castable(target, ids))}::${cast}[]) ${locking}`,
  );
}

/** Those of the ids that no row has. A soft-deleted row is still there. */
export async function missingAmong(
  select: Select,
  target: Target,
  ids: readonly string[],
): Promise<string[]> {
  const rows = await select<EntityRow>(rowsOf({ ...target, cached: [] }, ids));
  const present = new Set(rows.map(([id]) => id));
  return ids.filter((id) => !present.has(id));
}

/** Writes the counters of rows that the transaction has locked. */
export async function storeCounters(
  select: Select,
  target: Target,
  rows: readonly EntityRow[],
): Promise<void> {
  if (rows.length === 0 || target.cached.length === 0) return;
  const assignments = counterColumnsOf(target.cached).map(
    (column) => `${column} = coalesce(nullif(r -> 1 -> '${column}', 'null'), '{}')`,
  );
  await select(
    statement(
      (bind) => `UPDATE ${target.path} e SET ${assignments.join(', ')}
FROM jsonb_array_elements(${bind(JSON.stringify(rows))}::jsonb) r
WHERE e.${target.key} = (r ->> 0)::${target.cast} AND e.${target.key} = ANY (${bind(rows.map(([id]) => id))}::${target.cast}[])`,
    ),
  );
}

/**
 * Calls `work` for every id, some at a time, in transactions that hold those ids' `rows` as a writer would. Like a
 * writer, it never waits while it holds a lock, and so cannot deadlock: it takes the rows that are free, and for
 * the rest it starts again by waiting for one of them. Gives each transaction's result once it has committed.
 */
export async function* withRowsLocked<T>(
  session: Session,
  target: Target,
  ids: readonly string[],
  work: (select: Select, ids: string[], rows: EntityRow[]) => Promise<T>,
): AsyncGenerator<T> {
  for (let left = ids, awaited: string[] = []; left.length > 0; awaited = left.slice(0, 1)) {
    const { result, busy } = await inBatch(session, 'write', async (select) => {
      if (awaited.length > 0) await select(rowsOf(target, awaited, 'FOR NO KEY UPDATE'));
      const rows = await select<EntityRow>(rowsOf(target, left, 'FOR NO KEY UPDATE SKIP LOCKED'));
      const held = new Set(rows.map(([id]) => id));
      const skipped = left.filter((id) => !held.has(id));
      const settled = new Set([...held, ...(await missingAmong(select, target, skipped))]);
      await awaitShards(session);
      return {
        result: await work(select, [...settled], rows),
        busy: skipped.filter((id) => !settled.has(id)),
      };
    });
    yield result;
    left = busy;
  }
}

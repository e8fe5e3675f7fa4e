import { countersOf, opposite, type Side } from '../../model/side';
import type { SchemaNames } from '../../model/store';
import { byPrimaryKey } from '../../sql/columns';
import { type Statement, statement } from '../../sql/statement';
import { readCounts, writeCounts } from './counts';
import { type EntityRow, missingAmong, storeCounters, withRowsLocked } from './entity-rows';
import type { Batch, Finding } from './finding';
import { inBatch, type Select, type Session } from './session';
import type { Target } from './targets';

/** Rows that are gone, in the order of their ids as text, and the side on which favorites still name them. */
export interface Gone {
  target: Target;
  side: Side;
  ids: readonly string[];
}

/** A favorite's place in its side's index. */
type Position = [id: string, scope: string, createdAt: string, serial: string];

type Orphan = [position: Position, otherType: string, otherId: string];

type Deleted = [id: string, otherId: string, scope: string, blocked: boolean];

/**
 * Does what the delete trigger would have done, a page at a time. Each transaction deletes favorites and lowers the
 * other side's scores by them, so that stopping anywhere leaves no score wrong that was right.
 */
export async function* deleteOrphans(
  session: Session,
  byType: ReadonlyMap<string, Target>,
  gone: Gone,
): AsyncGenerator<Batch> {
  const { names, batchSize } = session;
  for (let after: Position | undefined; ;) {
    const page = await inBatch(session, 'read', (select) =>
      select<Orphan>(orphansAfter(names, gone, after, batchSize)),
    );
    if (page.length === 0) return;
    after = page.at(-1)?.[0];

    // One table in a transaction, so that it never waits for a table while it holds another's rows.
    for (const type of new Set(page.map(([, otherType]) => otherType))) {
      const orphans = page.filter(([, otherType]) => otherType === type);
      const other = byType.get(type);
      if (!other) {
        yield await inBatch(session, 'write', async (select) =>
          summary(gone, await remove(select, names, gone, orphans)),
        );
        continue;
      }
      const otherIds = [...new Set(orphans.map(([, , otherId]) => otherId))];
      yield* withRowsLocked(session, other, otherIds, async (select, ids, rows) => {
        const settled = new Set(ids);
        const deleted = await remove(
          select,
          names,
          gone,
          orphans.filter(([, , otherId]) => settled.has(otherId)),
        );
        const side = opposite(gone.side);
        if (other.cached.includes(side)) await storeCounters(select, other, lowered(rows, side, deleted));
        return summary(gone, deleted);
      });
    }
  }
}

/** The range keeps the scan to one stretch of the index, and `concat` keeps the ids from splitting it up. */
function orphansAfter(
  { table }: SchemaNames,
  { target, side, ids }: Gone,
  after: Position | undefined,
  limit: number,
): Statement {
  const other = opposite(side);
  const order = `${side}_id, scope, created_at, id`;
  return statement((bind) => {
    const start = after ? `(${order}) > (${after.map(bind).join(', ')})` : `${side}_id >= ${bind(ids[0])}`;
    return `SELECT json_build_array(json_build_array(${side}_id, scope, created_at, id::text), ${other}_type, ${other}_id)::text AS answer
FROM (
  SELECT ${order}, ${other}_type, ${other}_id FROM ${table}
  WHERE ${side}_type = ${bind(target.type)} AND ${start} AND ${side}_id <= ${bind(ids.at(-1))}
    AND concat(${side}_id) = ANY (${bind(ids)}::text[])
  ORDER BY ${order} LIMIT ${bind(limit)}
) page ORDER BY ${order}`;
  });
}

/** Deletes the pairs' rows. All have one other type. A shard's `RETURNING` cannot build the answer itself. */
async function remove(
  select: Select,
  { table }: SchemaNames,
  { target, side }: Gone,
  orphans: Orphan[],
): Promise<Deleted[]> {
  // A new row may have taken an id since we looked. Its writers need the other row, which we hold by now.
  const missing = new Set(await missingAmong(select, target, [...new Set(orphans.map(([[id]]) => id))]));
  const pairs = orphans.filter(([[id]]) => missing.has(id));
  if (pairs.length === 0) return [];
  const other = opposite(side);
  return select<Deleted>(
    statement(
      (bind) => `WITH deleted AS (DELETE FROM ${table} f
WHERE f.${side}_type = ${byPrimaryKey(`${bind(target.type)}::text`)} AND f.${other}_type = ${byPrimaryKey(`${bind(pairs[0]?.[1])}::text`)}
  AND (f.${side}_id, f.${other}_id) IN (SELECT * FROM unnest(
    ${bind(pairs.map(([[id]]) => id))}::text[], ${bind(pairs.map(([, , otherId]) => otherId))}::text[]))
RETURNING f.${side}_id, f.${other}_id, f.scope, f.blocked)
SELECT json_build_array(${side}_id, ${other}_id, scope, blocked)::text AS answer FROM deleted`,
    ),
  );
}

/** The rows that lost a favorite which counted, with their new scores. */
function lowered(rows: readonly EntityRow[], side: Side, deleted: readonly Deleted[]): EntityRow[] {
  const [{ column }] = countersOf(side);
  const losses = new Map<string, string[]>();
  for (const [, otherId, scope, blocked] of deleted) {
    if (!blocked) losses.set(otherId, [...(losses.get(otherId) ?? []), scope]);
  }
  return rows
    .filter(([id]) => losses.has(id))
    .map(([id, counters]) => {
      const score = readCounts(counters[column]);
      for (const scope of losses.get(id) ?? []) score.set(scope, (score.get(scope) ?? 0) - 1);
      return [id, { ...counters, [column]: writeCounts(score) }];
    });
}

function summary({ target: { type } }: Gone, deleted: readonly Deleted[]): Batch {
  const byId = new Map<string, number>();
  for (const [id] of deleted) byId.set(id, (byId.get(id) ?? 0) + 1);
  return {
    rows: 0,
    findings: [...byId].map(([id, favorites]): Finding => ({ kind: 'orphans', type, id, favorites })),
  };
}

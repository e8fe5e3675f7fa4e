import { readCounts, writeCounts } from '../../model/counts';
import { type Counter, countersOf, type Side } from '../../model/side';
import { tallyFavorites } from '../../sql/tallies';
import type { BatchResult, Finding } from './findings';
import { inBatch, type Query, type Session } from './session';
import { type EntityRow, rowsAfter, storeCounters, type Table, withRowsLocked } from './tables';

/** Compares every row's counters with its favorites. `repair` corrects them. */
export async function* examineCounters(session: Session, table: Table): AsyncGenerator<BatchResult> {
  let after: string | undefined;
  for (;;) {
    const { rows, corrected, findings } = await inBatch(session, 'read', async (query) => {
      const page = await rowsAfter(query, table, after, session.batchSize);
      return { rows: page, ...(await recount(query, session, table, page)) };
    });
    if (rows.length === 0) return;
    after = rows.at(-1)?.id;
    yield { checked: rows.length, findings: [] };

    if (corrected.length === 0) continue;
    // The first count is not enough for `repair`, since a write may have come since. Nor is it on Citus, where the
    // favorites were read in another snapshot than the rows.
    if (session.repairing || session.isSharded) yield* recountLocked(session, table, corrected);
    else yield { checked: 0, findings };
  }
}

/**
 * Counts again with the rows locked, when no write to them can be under way. A delete of a row on the other side can
 * be, but does no harm: its favorites still count here, and it lowers the score by them once it gets the lock.
 */
function recountLocked(session: Session, table: Table, suspects: EntityRow[]): AsyncGenerator<BatchResult> {
  const ids = suspects.map(({ id }) => id);
  return withRowsLocked(session, table, ids, async (query, { rows }) => {
    const { corrected, findings } = await recount(query, session, table, rows);
    if (session.repairing) await storeCounters(query, table, corrected);
    return { checked: 0, findings };
  });
}

/** Returns what is wrong with the rows' counters, and the rows concerned as they should be. */
async function recount(
  query: Query,
  session: Session,
  { type, cached }: Table,
  rows: readonly EntityRow[],
): Promise<{ corrected: EntityRow[]; findings: Finding[] }> {
  const ids = rows.map(({ id }) => id);
  const corrected = new Map<string, EntityRow>();
  const findings: Finding[] = [];
  for (const side of cached) {
    const talliesById = await countFavorites(query, session, side, type, ids);
    for (const row of rows) {
      const { id } = row;
      for (const { kind, column } of countersOf(side)) {
        const stored = row.counters[column];
        const right = rightCounter(kind, stored, talliesById.get(id) ?? []);
        if (isSameCounter(stored, right)) continue;
        findings.push({ kind, type, id, column, stored, right });
        const { counters } = corrected.get(id) ?? row;
        corrected.set(id, { id, counters: { ...counters, [column]: right } });
      }
    }
  }
  return { corrected: [...corrected.values()], findings };
}

/** What the favorites table holds for one entity row in one scope. */
interface Tally {
  scope: string;
  /** The favorites that are not blocked. */
  score: number;
  /** All its favorites. The real total may be higher, since it also counts those that have been removed. */
  total: number;
}

/** The server does the counting, so a row with millions of favorites takes no more memory here than any other. */
async function countFavorites(
  query: Query,
  { names }: Session,
  side: Side,
  type: string,
  ids: readonly string[],
): Promise<Map<string, Tally[]>> {
  const rows = await query<[string, [string, number, number][]]>(
    (bind) => `
SELECT json_build_array(id, json_agg(json_build_array(scope, shown, stored)))::text AS answer FROM (
  ${tallyFavorites(names, side, `${side}_type = ${bind(type)} AND ${side}_id = ANY (${bind(ids)}::text[])`)}
) by_scope GROUP BY id`,
  );
  return new Map(
    rows.map(([id, tallies]) => [id, tallies.map(([scope, score, total]) => ({ scope, score, total }))]),
  );
}

/** A score is counted from nothing. A total starts from its stored value, and is only ever raised. */
function rightCounter(kind: Counter['kind'], stored: unknown, tallies: Tally[]): Record<string, number> {
  const counts = readCounts(kind === 'total' ? stored : null);
  for (const tally of tallies) counts.set(tally.scope, Math.max(counts.get(tally.scope) ?? 0, tally[kind]));
  return writeCounts(counts);
}

/** The counter columns of a subclass take NULL, which is the same as no counts. */
function isSameCounter(stored: unknown, right: Record<string, number>): boolean {
  if (typeof stored !== 'object' || Array.isArray(stored)) return false;
  const entries = Object.entries(stored ?? {});
  return (
    entries.length === Object.keys(right).length && entries.every(([scope, count]) => right[scope] === count)
  );
}

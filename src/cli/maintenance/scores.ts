import { countersOf, type Side } from '../../model/side';
import type { SchemaNames } from '../../model/store';
import { type Statement, statement } from '../../sql/statement';
import { isSameCounter, readCounts, writeCounts } from './counts';
import { type EntityRow, rowsAfter, storeCounters, withRowsLocked } from './entity-rows';
import type { Batch, Finding } from './finding';
import { inBatch, type Select, type Session } from './session';
import type { Target } from './targets';

type Tally = [scope: string, shown: number, stored: number];

/** Compares every row's counters with its favorites, and corrects them if `repairing`. */
export async function* examineCounters(
  session: Session,
  target: Target,
  repairing: boolean,
): AsyncGenerator<Batch> {
  const { names, batchSize } = session;
  for (let after: string | undefined; ;) {
    const { rows, corrected, findings } = await inBatch(session, 'read', async (select) => {
      const page = await select<EntityRow>(rowsAfter(target, after, batchSize));
      return { rows: page, ...(await recount(select, names, target, page)) };
    });
    if (rows.length === 0) return;
    after = rows.at(-1)?.[0];
    yield { rows: rows.length, findings: [] };

    if (corrected.length === 0) continue;
    if (!repairing && !session.isSharded) {
      yield { rows: 0, findings };
      continue;
    }
    // Counted again once the rows are locked, when no writer can be half way. A delete of the other side can: its
    // favorites still count here, and it lowers the score by them when it gets the row.
    const suspects = corrected.map(([id]) => id);
    yield* withRowsLocked(session, target, suspects, async (select, _ids, held) => {
      const again = await recount(select, names, target, held);
      if (repairing) await storeCounters(select, target, again.corrected);
      return { rows: 0, findings: again.findings };
    });
  }
}

/** What is wrong with the rows' counters, and the rows concerned as they should be. */
async function recount(
  select: Select,
  names: SchemaNames,
  { type, cached }: Target,
  rows: readonly EntityRow[],
): Promise<{ corrected: EntityRow[]; findings: Finding[] }> {
  const corrected = new Map<string, EntityRow[1]>();
  const findings: Finding[] = [];
  for (const side of cached) {
    const ids = rows.map(([id]) => id);
    const talliesById = new Map(await select<[string, Tally[]]>(selectTallies(names, side, type, ids)));
    for (const [id, counters] of rows) {
      for (const { kind, column } of countersOf(side)) {
        const stored = counters[column];
        const right = rightCounter(kind, stored, talliesById.get(id) ?? []);
        if (isSameCounter(stored, right)) continue;
        findings.push({ kind, type, id, column, stored, right });
        corrected.set(id, { ...(corrected.get(id) ?? counters), [column]: right });
      }
    }
  }
  return { corrected: [...corrected], findings };
}

/** A total also counts favorites that are gone, so the table gives only its least value. */
function rightCounter(
  kind: 'score' | 'total',
  stored: unknown,
  tallies: readonly Tally[],
): Record<string, number> {
  const counts = readCounts(kind === 'total' ? stored : null);
  for (const [scope, shown, made] of tallies)
    counts.set(scope, Math.max(counts.get(scope) ?? 0, kind === 'total' ? made : shown));
  return writeCounts(counts);
}

/** The server does the counting, so a row with millions of favorites takes no more memory here than any other. */
function selectTallies({ table }: SchemaNames, side: Side, type: string, ids: readonly string[]): Statement {
  return statement(
    (
      bind,
    ) => `SELECT json_build_array(id, json_agg(json_build_array(scope, shown, stored)))::text AS answer FROM (
  SELECT ${side}_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
  FROM ${table} WHERE ${side}_type = ${bind(type)} AND ${side}_id = ANY (${bind(ids)}::text[]) GROUP BY 1, 2
) by_scope GROUP BY id`,
  );
}

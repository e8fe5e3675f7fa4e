import { countersOf, type Side } from '../../model/side';
import {
  correctCountColumns,
  correctCounters,
  countColumnValue,
  isWrong,
  isWrongCountColumn,
  recount,
} from '../../sql/counters';
import { quoteName } from '../../sql/quote';
import type { BatchResult, Finding } from './findings';
import { inBatch, type Query, type Checkup } from './checkup';
import { hasIdAmong, idsAfter, type Table, withRowsLocked } from './tables';

type WrongCounter = Extract<Finding, { column: string }>;

/** Compares every row's counters with its favorites, and its count columns with its scores. `repair` corrects them. */
export async function* examineCounters(checkup: Checkup, table: Table): AsyncGenerator<BatchResult> {
  let after: string | undefined;
  for (;;) {
    const { ids, findings } = await inBatch(checkup, 'read', async (query) => {
      const page = await idsAfter(query, table, after, checkup.batchSize);
      return { ids: page, findings: await findWrong(query, { ...checkup, repairing: false }, table, page) };
    });
    if (ids.length === 0) return;
    after = ids.at(-1);
    yield { checked: ids.length, findings: [] };

    if (findings.length === 0) continue;
    // The first count is not enough for `repair`, since a write may have come since. Nor is it on Citus, where the
    // favorites were read in another snapshot than the rows.
    if (checkup.repairing || checkup.isSharded) yield* recountLocked(checkup, table, findings);
    else yield { checked: 0, findings };
  }
}

/**
 * Counts again with the rows locked, when no write to them can be under way. A delete of a row on the other side can
 * be, but does no harm: its favorites still count here, and it lowers the score by them once it gets the lock.
 */
function recountLocked(
  checkup: Checkup,
  table: Table,
  suspects: WrongCounter[],
): AsyncGenerator<BatchResult> {
  const ids = [...new Set(suspects.map(({ id }) => id))];
  return withRowsLocked(checkup, table, ids, async (query, { held }) => {
    return { checked: 0, findings: await findWrong(query, checkup, table, held) };
  });
}

/** The wrong counters of these rows. If the checkup is `repairing`, they are corrected too. */
async function findWrong(
  query: Query,
  checkup: Checkup,
  table: Table,
  ids: string[],
): Promise<WrongCounter[]> {
  const findings: WrongCounter[] = [];
  for (const side of table.cached)
    findings.push(...(await findWrongOnSide(query, checkup, table, ids, side)));
  return [...findings, ...(await findWrongCountColumns(query, checkup, table, ids))];
}

/** A count column can differ from its score after a write that fired no triggers. A corrected score corrects it too. */
async function findWrongCountColumns(
  query: Query,
  { repairing }: Checkup,
  table: Table,
  ids: string[],
): Promise<WrongCounter[]> {
  const { path, key, type, countColumns = [] } = table;
  const findings: WrongCounter[] = [];
  for (const column of countColumns) {
    const wrong = await query<Pick<WrongCounter, 'id' | 'stored' | 'right'>>(
      (bind) => `
SELECT json_build_object('id', e.${key}::text, 'stored', e.${quoteName(column.name)}, 'right', ${countColumnValue(column, 'e')})::text AS answer
FROM ${path} e WHERE ${hasIdAmong(table, ids, bind)} AND ${isWrongCountColumn(column)} ORDER BY e.${key}`,
    );
    for (const row of wrong) findings.push({ kind: 'count', type, column: column.name, ...row });
  }
  if (repairing && findings.length > 0)
    await query((bind) => `${correctCountColumns(path, countColumns)} AND ${hasIdAmong(table, ids, bind)}`);
  return findings;
}

/** The server does the counting, so a row with millions of favorites takes no more memory here than any other. */
function findWrongOnSide(
  query: Query,
  { names, repairing }: Checkup,
  table: Table,
  ids: string[],
  side: Side,
): Promise<WrongCounter[]> {
  const counters = countersOf(side);
  return query((bind) => {
    const type = `${bind(table.type)}::text`;
    const favorites = `${side}_type = ${type} AND ${side}_id = ANY (${bind(ids)}::text[])`;
    const findings = counters.map(
      (counter) => `
  SELECT key, json_build_object('kind', '${counter.kind}', 'type', ${type}, 'id', key::text, 'column', '${counter.column}',
    'stored', stored_${counter.kind}, 'right', right_${counter.kind}) AS finding
  FROM favoritor_wrong WHERE ${isWrong(counter)}`,
    );
    return `
WITH ${recount(names, table, { side, counters, favorites, rows: hasIdAmong(table, ids, bind) })}
${repairing ? `, favoritor_corrected AS (${correctCounters(table, counters)})` : ''}
SELECT finding::text AS answer FROM (${findings.join(' UNION ALL')}) findings ORDER BY key`;
  });
}

// A move locks the rows of all its entities, as every writer does, and reads their favorites only afterwards.
//
// It takes them in the order that every writer uses, but waits for each only for a moment. If one stays locked, it rolls
// back to a savepoint, which lets go of the others, waits for that row alone, and starts again. So a delete or a long
// transaction neither deadlocks with it, nor has it keep thousands of other rows from their writers.

import { DEADLOCK, isTransient, LOCK_TIMEOUT, sqlState } from '../connections/database-errors';
import { show, withheldByPolicy } from '../errors';
import type { Bind } from '../sql/statement';
import { warnOfLockedRow } from '../writes/long-waits';
import { BRIEF_WAIT } from '../writes/write-states';
import { type Move, withSettings } from './atomically';
import { keyFor } from './ids';
import { modelOfRow } from './rules';
import type { FoundTable } from './tables';

/** A limit on the deadlocks that come after the rows are locked, as the application's triggers can cause. */
const MAX_DEADLOCKS = 100;

/** Some rows of one table. */
export interface WantedRows {
  table: FoundTable;
  /** A query of their keys, in a column called `key`. It may give repeats, NULLs and keys that no row has. */
  keys: (bind: Bind) => string;
  /** A temporary table to make, with the `key`, `id` and `model` number of each row that was locked. */
  listIn?: string;
}

class RowsAreBusy extends Error {
  constructor(readonly rows: WantedRows) {
    super('Another transaction has locked a row.');
  }
}

/** Runs `attempt`, which calls `lockRows`, until it gets all its rows. Each failed attempt is undone. */
export async function withLocks<T>(move: Move, attempt: () => Promise<T>): Promise<T> {
  const startAgain = (): Promise<unknown> => move.query(() => 'ROLLBACK TO favoritor_attempt');
  await move.query(() => 'SAVEPOINT favoritor_attempt');
  let busy: WantedRows | undefined;
  for (let failures = 0; ;) {
    try {
      await enterShards(move);
      const id = busy && (await findUnlockable(move, busy, 'that exists'));
      if (busy) await startAgain();
      if (busy && id !== undefined) await waitForRow(move, busy.table, id);
      return await attempt();
    } catch (error) {
      busy = error instanceof RowsAreBusy ? error.rows : undefined;
      if (!busy) failures++;
      // In the caller's transaction, a conflict comes from its snapshot or its earlier locks, and would come again.
      const mayPass = isTransient(error) && !move.isInCallersTransaction && failures <= MAX_DEADLOCKS;
      if (!busy && !mayPass) throw error;
      await startAgain();
    }
  }
}

/** Locks rows until the commit. `wanted` must be in the order of `findTables`, and have each table once. */
export async function lockRows(move: Move, wanted: readonly WantedRows[]): Promise<void> {
  await withSettings(move, { lock_timeout: BRIEF_WAIT }, async () => {
    for (const rows of wanted) {
      await lockInTable(move, rows).catch((error: unknown) => {
        throw [LOCK_TIMEOUT, DEADLOCK].includes(sqlState(error) ?? '') ? new RowsAreBusy(rows) : error;
      });
    }
  });
  await enterShards(move);
}

function lockInTable(move: Move, { table, keys, listIn }: WantedRows): Promise<unknown> {
  const { store } = move;
  return move.query(
    (bind) => `${listIn ? `CREATE TEMPORARY TABLE ${listIn} AS` : ''}
WITH favoritor_wanted AS MATERIALIZED (SELECT DISTINCT key FROM (${keys(bind)}) keys),
-- Citus fails on a step that both reads another and locks rows, unless that is done in a subquery.
favoritor_locked AS MATERIALIZED (SELECT * FROM (
  SELECT e.${table.key} AS key, e.${table.key}::text COLLATE "C" AS id, ${modelOfRow(store, table, 'e', bind)} AS model
  FROM ${table.path} e WHERE e.${table.key} IN (SELECT key FROM favoritor_wanted)
  ORDER BY id FOR NO KEY UPDATE OF e) held)
${
  table.cached.length > 0
    ? ''
    : `,
-- Under REPEATABLE READ, writers notice one another by the counters on an entity's row, or else by its stamp.
favoritor_stamped AS (
  INSERT INTO ${store.names.stamps} AS s (type, id) SELECT DISTINCT ${bind(table.type)}::text, id FROM favoritor_locked
  ON CONFLICT (type, id) DO UPDATE SET writes = s.writes + 1)`
}
SELECT ${listIn ? 'DISTINCT ON (id) *' : 'count(*)::text AS answer'} FROM favoritor_locked`,
  );
}

/**
 * Under row-level security, a row that was not locked may be there all the same. To take it for gone would skip its
 * favorites in silence, or leave its counters wrong.
 */
export async function refuseWithheldRows(move: Move, wanted: readonly WantedRows[]): Promise<void> {
  for (const rows of wanted.filter(({ table }) => table.hasPolicies)) {
    const id = await findUnlockable(move, rows, 'at all');
    if (id === undefined) continue;
    throw withheldByPolicy(
      `${rows.table.mapped?.root.name ?? rows.table.type} ${show(id)} does not exist, or a row-level security policy ` +
        'does not let this role read and update it. Make the call as a role that the policy does not bind.',
    );
  }
}

/** The first of the keys whose row cannot be locked without waiting. */
async function findUnlockable(
  move: Move,
  { table, keys }: WantedRows,
  which: 'that exists' | 'at all',
): Promise<string | undefined> {
  const row = `${table.path} e WHERE e.${table.key} = wanted.key`;
  const [id] = await move.query<string>(
    (bind) => `
WITH favoritor_wanted AS MATERIALIZED (SELECT DISTINCT key FROM (${keys(bind)}) keys)
SELECT to_json(wanted.key::text)::text AS answer FROM favoritor_wanted wanted
WHERE wanted.key IS NOT NULL AND NOT EXISTS (SELECT FROM ${row} FOR NO KEY UPDATE SKIP LOCKED)
  ${which === 'that exists' ? `AND EXISTS (SELECT FROM ${row})` : ''}
LIMIT 1`,
  );
  return id;
}

/** Waits for as long as the application's own timeouts allow. */
async function waitForRow(move: Move, table: FoundTable, id: string): Promise<void> {
  const { mapped } = table;
  const cancelWarning = mapped && warnOfLockedRow(move.store, () => ({ table: mapped, id }));
  try {
    await move.query(
      (bind) => `SELECT 'true' AS answer FROM ${table.path} e
WHERE e.${table.key} = ${keyFor(table, `${bind(id)}::text`)} FOR NO KEY UPDATE`,
    );
  } finally {
    cancelWarning?.();
  }
}

/**
 * On Citus, an empty call of the write function does for a move what a write needs too. It waits until the shards have
 * committed what the rows' last holders wrote, gives the transaction a number, and makes it commit in two phases.
 */
async function enterShards(move: Move): Promise<void> {
  const { writeFunction } = move.store.names;
  if (move.isSharded)
    await move.query(() => `SELECT 'true' AS answer FROM ${writeFunction}('', '[]', NULL, false)`);
}

// A move locks the rows of all its entities, as every writer does, and reads their favorites only afterwards.
// run-move.ts says what happens if one of them is locked already.

import { DEADLOCK, LOCK_TIMEOUT, sqlState } from '../connections/database-errors';
import { nameRow } from '../connections/long-waits';
import { withheldByPolicy } from '../errors';
import { BRIEF_WAIT } from '../sql/locks';
import type { Bind } from '../sql/statement';
import { type LockedRow, type Move, withSettings } from './atomically';
import { keyFor } from './ids';
import { modelOfRow } from './rules';
import type { FoundTable } from './tables';

/** Some rows of one table. */
export interface WantedRows {
  table: FoundTable;
  /** A query of their keys, in a column called `key`. It may give repeats, NULLs and keys that no row has. */
  keys: (bind: Bind) => string;
  /** A temporary table to make, with the `key`, `id` and `model` number of each row that was locked. */
  listIn?: string;
}

/** The move has given up waiting for one of these rows. Only a rollback lets it go on. */
export class RowsAreBusy extends Error {
  constructor(readonly rows: WantedRows) {
    super('Another transaction has locked a row.');
  }
}

/** Locks rows until the commit. `wanted` must be in the order of `findTables`, and have each table once. */
export async function lockRows(move: Move, wanted: readonly WantedRows[]): Promise<void> {
  const { forEach, isBrief } = move.waiting.permit.patience;
  // Without a limit of ours, a timeout is the application's.
  const givesWay = forEach && !isBrief ? [DEADLOCK] : [DEADLOCK, LOCK_TIMEOUT];
  const lockAll = async (): Promise<void> => {
    for (const rows of wanted) {
      await lockInTable(move, rows, forEach ? '' : 'NOWAIT').catch((error: unknown) => {
        throw givesWay.includes(sqlState(error) ?? '') ? new RowsAreBusy(rows) : error;
      });
    }
  };
  await (isBrief ? withSettings(move, { lock_timeout: BRIEF_WAIT }, lockAll) : lockAll());
  await enterShards(move);
}

function lockInTable(move: Move, { table, keys, listIn }: WantedRows, noWait: string): Promise<unknown> {
  const { store } = move;
  return move.query(
    (bind) => `${listIn ? `CREATE TEMPORARY TABLE ${listIn} AS` : ''}
WITH favoritor_wanted AS MATERIALIZED (SELECT DISTINCT key FROM (${keys(bind)}) keys),
-- Citus fails on a step that both reads another and locks rows, unless that is done in a subquery.
favoritor_locked AS MATERIALIZED (SELECT * FROM (
  SELECT e.${table.key} AS key, e.${table.key}::text COLLATE "C" AS id, ${modelOfRow(store, table, 'e', bind)} AS model
  FROM ${table.path} e WHERE e.${table.key} IN (SELECT key FROM favoritor_wanted)
  ORDER BY id FOR NO KEY UPDATE OF e ${noWait}) held)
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
    const row = await findUnlockable(move, rows, 'at all');
    if (!row) continue;
    throw withheldByPolicy(
      `${nameRow(row)} does not exist, or a row-level security policy ` +
        'does not let this role read and update it. Make the call as a role that the policy does not bind.',
    );
  }
}

/** The first of the rows that cannot be locked without waiting. It locks those before it. */
export async function findUnlockable(
  move: Move,
  { table, keys }: WantedRows,
  which: 'that exists' | 'at all',
): Promise<LockedRow | undefined> {
  const row = `${table.path} e WHERE e.${table.key} = wanted.key`;
  const [id] = await move.query<string>(
    (bind) => `
WITH favoritor_wanted AS MATERIALIZED (SELECT DISTINCT key FROM (${keys(bind)}) keys)
SELECT to_json(wanted.key::text)::text AS answer FROM favoritor_wanted wanted
WHERE wanted.key IS NOT NULL AND NOT EXISTS (SELECT FROM ${row} FOR NO KEY UPDATE SKIP LOCKED)
  ${which === 'that exists' ? `AND EXISTS (SELECT FROM ${row})` : ''}
LIMIT 1`,
  );
  return id === undefined ? undefined : { table, id };
}

/** The SQL that follows `FROM` for one row, as `e`. */
export function onlyRow({ table, id }: LockedRow, bind: Bind): string {
  return `${table.path} e WHERE e.${table.key} = ${keyFor(table, `${bind(id)}::text`)}`;
}

/**
 * On Citus, an empty call of the write function does for a move what a write needs too. It waits until the shards have
 * committed what the rows' last holders wrote, gives the transaction a number, and makes it commit in two phases.
 */
export async function enterShards(move: Move): Promise<void> {
  const { writeFunction } = move.store.names;
  if (move.isSharded)
    await move.query(() => `SELECT 'true' AS answer FROM ${writeFunction}('', '[]', NULL, false)`);
}

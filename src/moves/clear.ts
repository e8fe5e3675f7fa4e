import { randomUUID } from 'node:crypto';
import { publish, subscriptionsOf } from '../events/listeners';
import { EVERY_SCOPE } from '../model/scope';
import { settings } from '../model/settings';
import type { Side } from '../model/side';
import type { CallContext, GivenRow } from '../model/store';
import { keyColumns, type KeyOnWire, readKey } from '../sql/columns';
import { allOf, type Condition, inScopes } from '../sql/conditions';
import { inTurnOfRows } from '../writes/turns';
import type { Move } from './atomically';
import { countChanges } from './counters';
import { readRow, refuseOtherSpelling, showFoundCounters } from './given-rows';
import { refuseWithheldRows } from './locks';
import { type Locked, lockWithPartners, storedUnder } from './partners';
import { failIfHiddenLeft } from './policies';
import { runMove, withLocks } from './run-move';
import { findFavoritesTable, type FoundTable } from './tables';

/** Removes the favorites that a row has on one side, hidden ones too, and leaves the blocks. Resolves to how many. */
export function clear(context: CallContext, row: GivenRow, side: Side, scope: string): Promise<number> {
  const condition = allOf([
    storedUnder(side, row),
    ...(scope === EVERY_SCOPE ? [] : [inScopes([scope])]),
    (f) => `${f}.favorited`,
  ]);
  const favorites = { side, condition };

  return inTurnOfRows(context, [row], async () => {
    const { count, keys, found } = await runMove(context, (move) => {
      const lock = (): Promise<Locked> => lockWithPartners(move, [row], [favorites]);
      return withLocks(move, lock, async ({ tables, needed }) => {
        await refuseWithheldRows(move, needed);
        const { hasPolicies } = await findFavoritesTable(move);
        const removed = await clearLocked(move, tables, condition);
        const after = await readRow(move, tables, row);
        refuseOtherSpelling(row, after);
        if (hasPolicies) await failIfHiddenLeft(move, after, favorites, scope);
        return { ...removed, found: after };
      });
    });
    showFoundCounters(row, found);
    publish(
      context,
      keys.map((key) => ({ outcome: 'unfavorited', key: readKey(key) })),
    );
    return count;
  });
}

interface Removed {
  count: number;
  /** Oldest first. Empty unless this data source has a listener. */
  keys: KeyOnWire[];
}

async function clearLocked(
  move: Move,
  tables: readonly FoundTable[],
  condition: Condition,
): Promise<Removed> {
  const { store } = move;
  const { names } = store;
  const isHeard = subscriptionsOf(store).size > 0;
  const returned = `${keyColumns('f')}, f.created_at, f.id, f.blocked`;

  const answers = await move.query<number | KeyOnWire>((bind) => {
    // PostgreSQL folds a transaction's identical notifications into one, so each clear has a sender of its own.
    const notify = (): string => `pg_notify(${bind(names.channel)}, json_build_array(
      ${bind(`${store.id} ${randomUUID()}`)}::text, 0, 'unfavorited', ${keyColumns('c')})::text)::text`;
    // prettier-ignore
    return `
WITH favoritor_deleted AS (
  DELETE FROM ${names.table} f WHERE ${condition('f', bind)} AND (f.covered OR NOT f.blocked) RETURNING ${returned}),
-- A favorite that shares its row with a block is withdrawn, and the block stays.
favoritor_withdrawn AS (
  UPDATE ${names.table} f SET favorited = false, metadata = NULL, updated_at = statement_timestamp()
  WHERE ${condition('f', bind)} AND f.blocked AND NOT f.covered RETURNING ${returned}),
favoritor_changes AS MATERIALIZED (
  SELECT ${keyColumns('f')}, CASE WHEN f.blocked THEN 0 ELSE -1 END AS score, 0 AS total
  FROM (SELECT * FROM favoritor_deleted UNION ALL SELECT * FROM favoritor_withdrawn) f ORDER BY f.created_at, f.id)
${countChanges(names, tables, bind)}
SELECT count(${settings.broadcast ? notify() : '*'})::text AS answer FROM favoritor_changes c
${isHeard ? `UNION ALL SELECT json_build_array(${keyColumns('c')})::text FROM favoritor_changes c` : ''}`;
  });
  return {
    count: answers.find((answer) => typeof answer === 'number') ?? 0,
    keys: answers.filter((answer) => typeof answer !== 'number'),
  };
}

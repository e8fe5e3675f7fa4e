// A move waits for locked rows by the rules of writes/wait.ts, and within the same share of the pool as writes do.
// To let go of its rows, it rolls back to a savepoint. So it can do that inside the caller's transaction too.

import { LOCK_TIMEOUT, sqlState } from '../connections/database-errors';
import { run } from '../connections/run';
import type { CallContext } from '../model/store';
import { WAIT_BRIEFLY } from '../sql/locks';
import { statement } from '../sql/statement';
import { mayWait, NO_PATIENCE, type Patience, Wait } from '../writes/wait';
import { freePermit, type WaitLimit, waitLimitOf } from '../writes/wait-limit';
import { atomically, type LockedRow, type Move, type Waiting } from './atomically';
import { enterShards, findUnlockable, onlyRow, RowsAreBusy } from './locks';

/** As many calls wait as may. So the move gives its connection back, and later starts from the beginning. */
class MustStandInLine extends Error {}

/** Runs `work`, which calls `withLocks`, all or nothing. */
export async function runMove<T>(context: CallContext, work: (move: Move) => Promise<T>): Promise<T> {
  const { store, manager } = context;
  const limit = manager ? undefined : waitLimitOf(store);
  const waiting: Waiting = { wait: new Wait(store, 'many'), limit, permit: freePermit(NO_PATIENCE) };
  try {
    for (;;) {
      try {
        return await atomically(context, waiting, work);
      } catch (error) {
        if (!limit || !(error instanceof MustStandInLine)) throw error;
      }
      await standInLine(context, waiting, limit);
    }
  } catch (error) {
    waiting.permit.noteFailure(error);
    throw error;
  } finally {
    stopWaiting(waiting);
  }
}

/** Calls `lock`, which calls `lockRows`, until it gets all its rows, and then `change`. Each failed attempt is undone. */
export async function withLocks<Locked, T>(
  move: Move,
  lock: () => Promise<Locked>,
  change: (locked: Locked) => Promise<T>,
): Promise<T> {
  const { waiting } = move;
  const { wait } = waiting;
  const letGo = (): Promise<unknown> => move.query(() => 'ROLLBACK TO favoritor_attempt');
  await move.query(() => 'SAVEPOINT favoritor_attempt');
  for (;;) {
    const { patience } = waiting.permit;
    try {
      await enterShards(move);
      const { forRow } = patience;
      if (forRow)
        await move.query((bind) => `SELECT 'true' AS answer FROM ${onlyRow(forRow, bind)} FOR NO KEY UPDATE`);
      const locked = await lock();
      stopWaiting(waiting);
      return await change(locked);
    } catch (error) {
      if (error instanceof RowsAreBusy) {
        await letGo();
        const row = await findUnlockable(move, error.rows, 'that exists');
        // A row that a policy withholds needs no limit here. The last step passes over it, and `lock` then refuses it.
        if (row) wait.afterLockedRow(row, patience);
        else wait.takeNextStep();
      } else if (move.isInCallersTransaction || !wait.afterError(error, NO_PATIENCE)) {
        // In the caller's transaction, a conflict comes from its snapshot or its earlier locks, and would come again.
        throw error;
      }
      await letGo();
    }

    waiting.permit.release();
    const permit = waiting.limit ? waiting.limit.tryTake(wait.patience) : freePermit(wait.patience);
    if (!permit) throw new MustStandInLine();
    waiting.permit = permit;
  }
}

/** Returns once the move may wait, or its row has come free. */
async function standInLine(context: CallContext, waiting: Waiting, limit: WaitLimit): Promise<void> {
  const { wait } = waiting;
  const inLineSince = performance.now();
  for (;;) {
    waiting.permit = await limit.take(wait.patience, inLineSince);
    const { patience } = waiting.permit;
    // On a pool of one, a brief wait for the row will not do for the move itself, since each would start it anew.
    if (mayWait(patience) && !(patience.forRow && patience.isBrief)) return;

    const isFree = !wait.lockedRow || (await comesFree(context, wait.lockedRow, patience));
    waiting.permit.release();
    waiting.permit = freePermit(NO_PATIENCE);
    // That counts as its wait, so the next locked row takes it a step further.
    if (isFree && patience.isBrief) wait.patience = NO_PATIENCE;
    if (isFree) return;
    const timeout = limit.timeoutOf(inLineSince);
    if (timeout) throw timeout;
  }
}

/** Looks at the row, or waits briefly for it, and lets go of it at once. */
async function comesFree(
  context: CallContext,
  row: LockedRow,
  { isBrief }: Patience<LockedRow>,
): Promise<boolean> {
  const selectIfLocked = statement((bind) => {
    const lock = `SELECT FROM ${onlyRow(row, bind)} FOR NO KEY UPDATE`;
    return isBrief
      ? `SELECT WHERE CASE WHEN ${WAIT_BRIEFLY} IS NOT NULL THEN EXISTS (${lock}) IS NULL END`
      : `SELECT FROM ${onlyRow(row, bind)} AND NOT EXISTS (${lock} SKIP LOCKED)`;
  });
  try {
    return (await run(context, 'primary', selectIfLocked)).length === 0;
  } catch (error) {
    if (isBrief && sqlState(error) === LOCK_TIMEOUT) return false;
    throw error;
  }
}

function stopWaiting(waiting: Waiting): void {
  waiting.wait.end();
  waiting.permit.release();
  waiting.permit = freePermit(NO_PATIENCE);
}

import { type CancelWarning, warnOfSlowWrite } from '../connections/long-waits';
import { runForAnswers } from '../connections/run';
import { confine } from '../connections/transactions';
import type { NonEmpty } from '../model/collections';
import type { CallContext } from '../model/store';
import type { WriteRequest } from '../sql/functions/write-request';
import { type Answer, readAnswers, type WriteResult } from './answers';
import { writeStatement } from './statement';
import type { Patience, Wait } from './wait';

/** One call's requests, from its first attempt to its last. They are about one pair, unless it is `bulk`. */
export interface Write {
  readonly requests: NonEmpty<WriteRequest>;
  readonly bulk: boolean;
  readonly wait: Wait;
}

/** Attempts a write on the call's own connection until it ends. The queue does the same for a batch. */
export async function attemptAlone(context: CallContext, write: Write): Promise<WriteResult> {
  const { wait } = write;
  try {
    for (;;) {
      const { patience } = wait;
      try {
        const result = await attempt(context, [write], patience);
        if (!goesOnAfter(write, result, patience)) return result;
      } catch (error) {
        if (!wait.afterError(error, patience)) throw error;
      }
    }
  } finally {
    wait.end();
  }
}

/** Whether a write tries again, because an attempt with this patience found a row locked. */
export function goesOnAfter({ wait }: Write, { effects }: WriteResult, patience: Patience): boolean {
  const [first] = effects;
  if (first?.outcome !== 'busy' || !first.refusedRow) return false;
  return wait.afterLockedRow(first.refusedRow, patience);
}

/** Sends writes as one statement. Several must be about different pairs of the same two types. */
export async function attempt(
  context: CallContext,
  writes: NonEmpty<Write>,
  patience: Patience,
): Promise<WriteResult> {
  const { store, level } = context;
  const [first] = writes;
  const requests = writes.length === 1 ? first.requests : writes.flatMap((write) => write.requests);
  const favoritorType = first.requests[0].favoritor.table.type;

  let cancelWarning: CancelWarning | undefined;
  const onTurn = (): void => {
    // A write that has found a row locked has its own warning, which is better because it names that row.
    if (writes.some(({ wait }) => !wait.isWatched)) cancelWarning ??= warnOfSlowWrite(context, requests);
  };
  const statement = writeStatement(store, { requests, favoritorType, bulk: first.bulk, patience });
  if (level) confine(statement.values, level);
  try {
    return readAnswers(store, await runForAnswers<Answer>(context, 'write', statement, onTurn));
  } finally {
    cancelWarning?.();
  }
}

import { runForAnswers } from '../connections/run';
import { confine } from '../connections/transactions';
import type { NonEmpty } from '../model/collections';
import { settings } from '../model/settings';
import type { CallContext, Store } from '../model/store';
import type { WriteRequest } from '../sql/functions/write-request';
import { type Answer, readAnswers, type WriteResult } from './answers';
import { type CancelWarning, warnOfLockedRow, warnOfSlowStatement } from './long-waits';
import { type WriteInput, writeStatement } from './statement';
import { afterError, afterLockedRow, type WriteState } from './write-states';

/** One call's requests, from its first attempt to its last. They are about one pair, unless it is `bulk`. */
export interface Write {
  readonly requests: NonEmpty<WriteRequest>;
  readonly bulk: boolean;
  state: WriteState;
  /** Set once it has found a row locked. It must be called when the write ends. */
  cancelWarning?: CancelWarning;
}

/** Attempts a write on the call's own connection until it ends. The queue does the same for a batch. */
export async function attemptAlone(context: CallContext, write: Write): Promise<WriteResult> {
  try {
    for (;;) {
      let next: WriteState | undefined;
      try {
        const result = await attempt(context, [write]);
        next = afterResult(write, result);
        if (!next) return result;
      } catch (error) {
        next = afterError(write.state, error);
        if (!next) throw error;
      }
      enterState(context.store, write, next);
    }
  } finally {
    write.cancelWarning?.();
  }
}

/** The state in which a write tries again, or `undefined` if the result is final. */
export function afterResult({ state, bulk }: Write, { effects }: WriteResult): WriteState | undefined {
  const [first] = effects;
  if (first?.outcome !== 'busy' || !first.refusedRow) return undefined;
  return afterLockedRow(state, first.refusedRow, bulk);
}

/** The first locked row starts the clock for the long-wait warning. It runs on through all later attempts. */
export function enterState(store: Store, write: Write, state: WriteState): void {
  write.state = state;
  const { lockedRow } = state;
  if (!lockedRow || write.cancelWarning) return;
  write.cancelWarning = warnOfLockedRow(store, () => write.state.lockedRow ?? lockedRow);
}

let broadcastCount = 0;

/** Sends writes as one statement. Several must be about different pairs of the same two types, and wait alike. */
export async function attempt(context: CallContext, writes: NonEmpty<Write>): Promise<WriteResult> {
  const { store, level } = context;
  const [first] = writes;
  const requests = writes.length === 1 ? first.requests : writes.flatMap((write) => write.requests);
  // PostgreSQL folds a transaction's identical notifications into one, so each statement sends a number of its own.
  if (settings.broadcast) broadcastCount++;
  const input: WriteInput = {
    requests,
    favoritorType: first.requests[0].favoritor.table.type,
    bulk: first.bulk,
    state: first.state,
    sender: settings.broadcast ? `${store.id} ${broadcastCount}` : undefined,
  };

  let cancelWarning: CancelWarning | undefined;
  const onTurn = (): void => {
    // A write that has found a row locked has its own warning, which is better because it names that row.
    if (writes.some((write) => !write.cancelWarning))
      cancelWarning ??= warnOfSlowStatement(context, requests);
  };
  const statement = writeStatement(store.names, input);
  if (level) confine(statement.values, level);
  try {
    return readAnswers(store, await runForAnswers<Answer>(context, 'primary', statement, onTurn));
  } finally {
    cancelWarning?.();
  }
}

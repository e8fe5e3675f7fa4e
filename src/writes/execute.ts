import { isInTransaction } from '../connections/context';
import type { CallContext } from '../model/store';
import {
  attemptWrite,
  shouldRetry,
  wasRebuffed,
  watchBlocked,
  WITHOUT_WAITING,
  type WriteJob,
  type WriteResult,
} from './job';
import { WriteQueue } from './queue';
import type { WriteRequest } from './requests';

/** By store, or by wrapper. */
const queues = new WeakMap<object, WriteQueue>();

/** Carries out one call's requests, atomically. Outside a transaction, it resolves once they are committed. */
export function executeWrite(
  context: CallContext,
  requests: readonly WriteRequest[],
  bulk: boolean,
): Promise<WriteResult> {
  const { store, manager, wrapper, level } = context;
  if (manager) {
    // A transaction cannot let go of a lock to try again, so it waits for its rows, in the order that all writers use.
    return level || isInTransaction(manager)
      ? writeInTransaction(context, { requests, bulk, attempt: { locking: 'wait' }, failures: 0 })
      : writeOnOwnConnection(context, { requests, bulk, attempt: WITHOUT_WAITING, failures: 0 });
  }
  let queue = queues.get(wrapper ?? store);
  if (!queue) queues.set(wrapper ?? store, (queue = new WriteQueue(store, wrapper)));
  return queue.submit(requests, bulk);
}

async function writeOnce(context: CallContext, job: WriteJob): Promise<WriteResult> {
  const [result] = await attemptWrite(context, [job]);
  return result as WriteResult;
}

async function writeInTransaction(context: CallContext, job: WriteJob): Promise<WriteResult> {
  const result = await writeOnce(context, job);
  // A row that was deleted while the statement waited for it looks busy too. The next statement sees that it is gone.
  return result.effects[0]?.outcome === 'busy' ? writeOnce(context, job) : result;
}

async function writeOnOwnConnection(context: CallContext, job: WriteJob): Promise<WriteResult> {
  try {
    for (;;) {
      try {
        const result = await writeOnce(context, job);
        if (!wasRebuffed(job, result)) return result;
        watchBlocked(context.store, job);
      } catch (error) {
        if (!shouldRetry(job, error)) throw error;
      }
    }
  } finally {
    job.endWatch?.();
  }
}

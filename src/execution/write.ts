import type { Route, Store } from '../model/store';
import type { WriteRequest } from '../sql/write';
import { isInTransaction } from './route';
import {
  attemptWrite,
  nextAttempt,
  shouldRetry,
  wasRebuffed,
  type WriteJob,
  type WriteResult,
} from './write-job';
import { WriteQueue } from './write-queue';

const queues = new WeakMap<Store, WriteQueue>();

/** Carries out one call's requests, atomically. Outside a transaction, it resolves once they are committed. */
export function executeWrite(
  route: Route,
  requests: readonly WriteRequest[],
  bulk: boolean,
): Promise<WriteResult> {
  const { store, manager } = route;
  if (manager) {
    const job: WriteJob = { requests, bulk, rebuffs: 0, failures: 0 };
    return isInTransaction(manager) ? writeInTransaction(route, job) : writeOnOwnConnection(route, job);
  }
  let queue = queues.get(store);
  if (!queue) queues.set(store, (queue = new WriteQueue(store)));
  return queue.submit(requests, bulk);
}

/** A transaction cannot let go of a lock to try again, so it waits for its rows, in the order that all writers use. */
async function writeInTransaction(route: Route, job: WriteJob): Promise<WriteResult> {
  const [result] = await attemptWrite(route, [job], { locking: 'wait' });
  return result as WriteResult;
}

async function writeOnOwnConnection(route: Route, job: WriteJob): Promise<WriteResult> {
  for (;;) {
    const attempt = nextAttempt(job);
    try {
      const [result] = (await attemptWrite(route, [job], attempt)) as [WriteResult];
      if (!wasRebuffed(job, result)) return result;
    } catch (error) {
      if (!shouldRetry(job, attempt, error)) throw error;
    }
  }
}

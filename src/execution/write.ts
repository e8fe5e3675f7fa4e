import type { Route, Store } from '../model/store';
import type { WriteRequest } from '../sql/write';
import { isInTransaction } from './route';
import {
  attemptWrite,
  shouldRetry,
  wasRebuffed,
  watchBlocked,
  WITHOUT_WAITING,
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
  const { store, manager, span } = route;
  if (manager) {
    // A transaction cannot let go of a lock to try again, so it waits for its rows, in the order that all writers use.
    return span || isInTransaction(manager)
      ? writeInTransaction(route, { requests, bulk, attempt: { locking: 'wait' }, failures: 0 })
      : writeOnOwnConnection(route, { requests, bulk, attempt: WITHOUT_WAITING, failures: 0 });
  }
  let queue = queues.get(store);
  if (!queue) queues.set(store, (queue = new WriteQueue(store)));
  return queue.submit(requests, bulk);
}

async function writeOnce(route: Route, job: WriteJob): Promise<WriteResult> {
  const [result] = await attemptWrite(route, [job]);
  return result as WriteResult;
}

async function writeInTransaction(route: Route, job: WriteJob): Promise<WriteResult> {
  const result = await writeOnce(route, job);
  // A row that was deleted while the statement waited for it looks busy too. The next statement sees that it is gone.
  return result.effects[0]?.outcome === 'busy' ? writeOnce(route, job) : result;
}

async function writeOnOwnConnection(route: Route, job: WriteJob): Promise<WriteResult> {
  try {
    for (;;) {
      try {
        const result = await writeOnce(route, job);
        if (!wasRebuffed(job, result)) return result;
        watchBlocked(route.store, job);
      } catch (error) {
        if (!shouldRetry(job, error)) throw error;
      }
    }
  } finally {
    job.endWatch?.();
  }
}

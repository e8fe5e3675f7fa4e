import { setImmediate } from 'node:timers/promises';
import type { DataSource, QueryRunner } from 'typeorm';
import { dataSourceOf } from './driver';
import { Slot } from './slot';

interface RunnerState {
  /** The method that `release` below replaces. */
  release: (this: QueryRunner) => Promise<void>;
  /** Whether its owner has released it. TypeORM's `isReleased` is also set when the connection is lost. */
  released: boolean;
  /** Whether it was made for one query, `save()` or `transaction()`, and goes back to the pool after it. */
  temporary: boolean;
  /** The work under way on it, once a call has chosen it without being given its manager. */
  work?: Set<Promise<unknown>>;
}

const states = new Slot<QueryRunner, RunnerState>();

/** Starts following a runner, and tells whether it is new. */
export function watchRunner(runner: QueryRunner): boolean {
  if (states.get(runner)) return false;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is called on this runner.
  states.set(runner, { release: runner.release, released: false, temporary: false });
  runner.release = release;
  return true;
}

function release(this: QueryRunner): Promise<void> {
  const state = states.get(this) as RunnerState;
  state.released = true;
  return state.work ? releaseAfter(state.work, state.release.bind(this)) : state.release.call(this);
}

/** `try { return user.favorite(book) } finally { runner.release() }` must not take the connection from the call. */
async function releaseAfter(
  work: ReadonlySet<Promise<unknown>>,
  giveBack: () => Promise<void>,
): Promise<void> {
  // A call starts its next statement before the event loop turns.
  await setImmediate();
  if (work.size === 0) return giveBack();
  // Not awaited, since the call may be waiting for a lock that the runner's owner holds.
  void Promise.allSettled(work).then(() => releaseAfter(work, giveBack));
}

export function markTemporary(runner: QueryRunner): void {
  const state = states.get(runner);
  // A test set-up may hand out one runner, in a transaction of its own, to all who ask.
  if (state && !runner.isTransactionActive) state.temporary = true;
}

export function isTemporary(runner: QueryRunner): boolean {
  return states.get(runner)?.temporary === true;
}

/** Whether the application keeps this connection to the primary, and so may have set a tenant on it. */
export function isHeld(runner: QueryRunner): boolean {
  const state = states.get(runner);
  if (state ? state.temporary || state.released : runner.isReleased) return false;
  return runner.getReplicationMode() === 'master' || !dataSourceOf(runner).driver.isReplicated;
}

/** From now on the runner's release waits for the work that `keepUntil` is told of. */
export function share(runner: QueryRunner): void {
  const state = states.get(runner);
  if (state) state.work ??= new Set();
}

export function keepUntil<T>(runner: QueryRunner | undefined, done: Promise<T>): Promise<T> {
  const work = runner && states.get(runner)?.work;
  if (!work) return done;
  work.add(done);
  return done.finally(() => work.delete(done));
}

/** Lends `work` a connection to the primary. */
export async function withRunner<T>(
  dataSource: DataSource,
  work: (runner: QueryRunner) => Promise<T>,
): Promise<T> {
  const runner = dataSource.createQueryRunner('master');
  markTemporary(runner);
  try {
    return await work(runner);
  } finally {
    await runner.release();
  }
}

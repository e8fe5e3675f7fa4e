import { setImmediate } from 'node:timers/promises';
import { type DataSource, QueryBuilder, type QueryRunner, SelectQueryBuilder } from 'typeorm';
import { dataSourceOf } from './driver';
import { overrideOnce, wrapOnce } from './patch';

/** What TypeORM does not record about a query runner. */
interface RunnerState {
  /** Whether its owner has released it. TypeORM's `isReleased` is also set when the connection is lost. */
  released: boolean;
  /** Whether it was made for one query, `save()` or `transaction()`, and goes back to the pool after it. */
  temporary: boolean;
  /** The calls under way on it, which its release waits for. Set by `delayRelease`. */
  work?: Set<Promise<unknown>>;
}

const states = new WeakMap<QueryRunner, RunnerState>();

/** Starts to keep a state for the runner and calls `onNew`, unless it has a state already. */
export function watchRunner(runner: QueryRunner, onNew: (runner: QueryRunner) => void): void {
  if (states.has(runner)) return;
  const state: RunnerState = { released: false, temporary: false };
  states.set(runner, state);
  const methods: { release: (this: QueryRunner) => Promise<void> } = runner;
  const { release } = methods;
  methods.release = function () {
    state.released = true;
    return state.work ? releaseAfter(state.work, release.bind(this)) : release.call(this);
  };
  onNew(runner);
}

/** `try { return user.favorite(book) } finally { runner.release() }` must not take the connection from the call. */
async function releaseAfter(
  work: ReadonlySet<Promise<unknown>>,
  giveBack: () => Promise<void>,
): Promise<void> {
  // A call may be between two statements. It starts the next one before the event loop turns, so wait that long.
  await setImmediate();
  if (work.size === 0) return giveBack();
  // Not awaited, since the call may be waiting for a lock that the runner's owner holds.
  void Promise.allSettled(work).then(() => releaseAfter(work, giveBack));
}

/**
 * Wraps the runner's `release` as it is now, the first time that this is called for the runner. It is a layer of its
 * own so that it is also called if the application has replaced the `release` above.
 */
export function aroundRelease(
  runner: QueryRunner,
  around: (release: () => Promise<void>) => Promise<void>,
): void {
  wrapOnce(runner, 'release', (inner) => () => around(inner));
}

/**
 * Has each query of the runner wait first for the promise that `delay` returns, if it returns one. A subscriber cannot
 * do that, since TypeORM 0.3 does not await `beforeQuery`. Only the first callback that is given for a runner counts.
 */
export function delayQueries(runner: QueryRunner, delay: () => Promise<unknown> | undefined): void {
  const methods: { query: (...args: never[]) => Promise<unknown> } = runner;
  wrapOnce(methods, 'query', (send) => (...args) => {
    const before = delay();
    return before ? before.then(() => send(...args)) : send(...args);
  });
}

export function markTemporary(runner: QueryRunner): void {
  const state = states.get(runner);
  // Some test set-ups answer every `createQueryRunner()` with one runner that is in a transaction. That one lasts.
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

/**
 * From now on, the runner's release waits for the work that `keepUntil` is told of. This is for a runner that a call
 * has chosen without being given its manager, since the owner may then not know that it is in use.
 */
export function delayRelease(runner: QueryRunner): void {
  const state = states.get(runner);
  if (state) state.work ??= new Set();
}

/** Keeps the runner's connection until `done` settles, if `delayRelease` was called for it. */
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

const TRANSACTION_METHODS = ['startTransaction', 'commitTransaction', 'rollbackTransaction'] as const;

/**
 * Calls back whenever the runner has tried to start, commit or roll back a transaction. Subscribers are not told of a
 * failure. Only the first callback that is given for a runner counts.
 */
export function afterTransactionMethods(
  runner: QueryRunner,
  callback: (outcome: { failed: boolean }) => void,
): void {
  const methods: Record<(typeof TRANSACTION_METHODS)[number], (...args: never[]) => Promise<void>> = runner;
  for (const name of TRANSACTION_METHODS) {
    wrapOnce(methods, name, (send) => async (...args) => {
      try {
        await send(...args);
      } catch (error) {
        callback({ failed: true });
        throw error;
      }
      callback({ failed: false });
    });
  }
}

/** A query builder that is about to run its query. */
export interface BuilderRun {
  runner: QueryRunner;
  /** Whether the builder made the runner for this query, and will release it. */
  madeRunner: boolean;
  /** Whether it was given `useTransaction(true)`, as a `find` with `transaction: true` is. */
  usesTransaction: boolean;
}

interface BuilderInsides {
  queryRunner?: QueryRunner;
  expressionMap: { useTransaction: boolean };
  obtainQueryRunner: (this: BuilderInsides) => QueryRunner;
}

/**
 * Calls back whenever a query builder takes a runner that `watchRunner` knows, and changes nothing that the builder does.
 * The patch is on the prototypes, since builders make one another with `new`. Only the first callback that is given counts.
 */
export function watchBuilders(callback: (run: BuilderRun) => void): void {
  for (const { prototype } of [QueryBuilder, SelectQueryBuilder]) {
    overrideOnce(
      prototype as unknown as BuilderInsides,
      'obtainQueryRunner',
      (obtain) =>
        function () {
          const runner = obtain.call(this);
          if (!states.has(runner)) return runner;
          const madeRunner = runner !== this.queryRunner;
          callback({ runner, madeRunner, usesTransaction: this.expressionMap.useTransaction });
          return runner;
        },
    );
  }
}

import type { EntityManager, QueryRunner } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { settings } from '../model/settings';
import type { Store } from '../model/store';
import { setRunner } from '../orm/managers';

// Listeners run in the async context of the commit. There, a library such as nestjs-cls still hands out the manager of
// the transaction, whose runner has been released, so a listener's queries on it would fail. The library forgets that
// manager a few promise steps later. This file keeps listeners from meeting it in between.

/** How many promise steps a library is given to forget the manager. */
const MAX_STEPS = 100;

/** Calls listeners, and returns the promises of those that are still at work. */
type Tell = () => Promise<unknown>[];

/** One wait for each manager, so that the changes of its transaction are told in their order. */
const untilForgottenByManager = new WeakMap<EntityManager, Promise<void>>();
/** The managers that `tellOnPool` has taken the runner from, and how many of its calls still need it gone. */
const detached = new WeakMap<EntityManager, { runner: QueryRunner | undefined; users: number }>();

/** Calls `tell` so that listeners do not meet the released manager of the transaction that has just committed. */
export function afterTransaction(store: Store, manager: EntityManager, tell: Tell): void {
  const isReleased = detached.has(manager) || manager.queryRunner?.isReleased;
  if (!isReleased) {
    void tell();
  } else if (isAmbient(store, manager)) {
    void getOrCreate(untilForgottenByManager, manager, () => untilForgotten(store, manager)).then(tell);
  } else {
    tellOnPool(manager, tell);
  }
}

/** Whether the configured `manager()` still returns this manager. */
function isAmbient({ dataSource }: Store, manager: EntityManager): boolean {
  try {
    return settings.manager?.(dataSource) === manager;
  } catch {
    // The function may throw outside a request, and a commit can be made outside one.
    return false;
  }
}

/** Waits in promise steps. With a timer, the transaction's promise would resolve before the listeners are called. */
async function untilForgotten(store: Store, manager: EntityManager): Promise<void> {
  for (let step = 0; step < MAX_STEPS && isAmbient(store, manager); step++) await Promise.resolve();
}

/**
 * Without the `manager` setting, we cannot ask whether a library still hands the manager out. Nor can we wait, since
 * listeners must be called before `transaction()` resolves. So the manager loses its runner while they work, which
 * makes its queries use the pool.
 */
function tellOnPool(manager: EntityManager, tell: Tell): void {
  const state = getOrCreate(detached, manager, () => ({ runner: manager.queryRunner, users: 0 }));
  state.users++;
  setRunner(manager, undefined);
  const restore = (): void => {
    state.users--;
    if (state.users === 0) setRunner(manager, state.runner);
  };
  const working = tell();
  if (working.length === 0) restore();
  else void Promise.all(working).then(restore);
}

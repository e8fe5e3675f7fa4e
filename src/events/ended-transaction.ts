import type { EntityManager } from 'typeorm';
import { settings } from '../model/settings';
import type { Store } from '../model/store';

// Listeners run in the async context of the commit, where a library such as nestjs-cls still hands out the
// transaction's manager. It forgets that manager a few promise steps after the runner has been released.

const MAX_STEPS = 100;

/** Calls listeners, and returns the promises of those that are still at work. */
type Tell = () => Promise<unknown>[];

const forgetting = new WeakMap<EntityManager, Promise<void>>();
const detached = new WeakMap<EntityManager, { runner: EntityManager['queryRunner']; users: number }>();

/** Calls `tell` so that listeners do not meet the released manager of the transaction that has just committed. */
export function afterTransaction(store: Store, manager: EntityManager, tell: Tell): void {
  if (!detached.has(manager) && !manager.queryRunner?.isReleased) {
    void tell();
  } else if (isAmbient(store, manager)) {
    const forgotten = forgetting.get(manager) ?? untilForgotten(store, manager);
    forgetting.set(manager, forgotten);
    void forgotten.then(tell);
  } else {
    onPool(manager, tell);
  }
}

function isAmbient({ dataSource }: Store, manager: EntityManager): boolean {
  try {
    return settings.manager?.(dataSource) === manager;
  } catch {
    // The function may expect a request, and a commit need not be made in one.
    return false;
  }
}

/** Not by a timer, so that the listeners are still called before the library's own promise resolves. */
async function untilForgotten(store: Store, manager: EntityManager): Promise<void> {
  for (let step = 0; step < MAX_STEPS && isAmbient(store, manager); step++) await Promise.resolve();
}

/**
 * Without the `manager` setting there is no telling who still hands the manager out, and listeners are due before
 * `transaction()` resolves. So while they work it has no runner, which makes it use the pool.
 */
function onPool(manager: EntityManager, tell: Tell): void {
  const state = detached.get(manager) ?? { runner: manager.queryRunner, users: 0 };
  detached.set(manager, state);
  state.users++;
  Object.assign(manager, { queryRunner: undefined });
  const restore = (): void => {
    if (--state.users === 0) Object.assign(manager, { queryRunner: state.runner });
  };
  const working = tell();
  if (working.length === 0) restore();
  else void Promise.all(working).then(restore);
}

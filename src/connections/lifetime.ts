import { misconfigured } from '../errors';
import { getOrCreate } from '../model/collections';
import type { Store } from '../model/store';

/** The work that is under way on a data source, which `destroy()` must not leave hanging. */
interface Lifetime {
  closing: boolean;
  /** How to fail each piece of work that is under way. */
  running: Set<(error: Error) => void>;
  /** Set while `closeStore` waits for `running` to empty. */
  onIdle?: () => void;
}

/** How long `destroy()` lets statements that are under way finish, so that their callers learn the outcome. */
const GRACE_MS = 1000;

const DESTROYED = 'The data source was destroyed before the call finished. Await calls before destroy().';

const lifetimes = new WeakMap<Store, Lifetime>();

function lifetimeOf(store: Store): Lifetime {
  return getOrCreate(lifetimes, store, () => ({ closing: false, running: new Set() }));
}

/**
 * Runs `work`, and rejects if the data source is destroyed first. A pool that is closing never answers those who wait
 * for a connection, so the call would otherwise hang for ever.
 */
export function whileOpen<T>(store: Store, work: () => Promise<T>): Promise<T> {
  const lifetime = lifetimeOf(store);
  if (lifetime.closing) return Promise.reject(misconfigured(DESTROYED));
  return new Promise<T>((resolve, reject) => {
    const leave = (): void => {
      lifetime.running.delete(reject);
      if (lifetime.running.size === 0) lifetime.onIdle?.();
    };
    lifetime.running.add(reject);
    work().then(resolve, reject).then(leave, leave);
  });
}

/** Refuses new work, gives what is under way a moment to finish, and fails the rest. */
export async function closeStore(store: Store): Promise<void> {
  const lifetime = lifetimeOf(store);
  lifetime.closing = true;
  if (lifetime.running.size === 0) return;
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, GRACE_MS);
    lifetime.onIdle = (): void => {
      clearTimeout(timer);
      resolve();
    };
  });
  // A FavoritorError would promise that nothing was written, but the server may yet carry out what it was sent.
  for (const fail of lifetime.running) fail(new Error(`${DESTROYED} A write may still take effect.`));
}

import { misconfigured } from '../errors';
import type { Store } from '../model/store';
import { pgPools } from '../orm/driver';

interface Lifetime {
  closing: boolean;
  /** How to fail each piece of work that is under way. */
  running: Set<(error: Error) => void>;
  onIdle?: () => void;
}

/** How long `destroy()` lets statements that are under way finish, so that their callers learn the outcome. */
const GRACE_MS = 1000;

const DESTROYED = 'The data source was destroyed before the call finished. Await calls before destroy().';

const lifetimes = new WeakMap<Store, Lifetime>();

function lifetimeOf(store: Store): Lifetime {
  let lifetime = lifetimes.get(store);
  if (!lifetime) {
    lifetimes.set(store, (lifetime = { closing: false, running: new Set() }));
    surviveLostConnections(store);
  }
  return lifetime;
}

/**
 * Between the pool handing out a new connection and TypeORM receiving it, nobody listens for its errors, and its
 * loss would end the process. With a listener, the query that follows fails instead.
 */
function surviveLostConnections({ dataSource }: Store): void {
  for (const pool of pgPools(dataSource)) pool.on('connect', (client) => client.on('error', () => undefined));
}

/** Runs `work`, but never outlives the data source: a closing pool forgets those who wait for a connection. */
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
  // Not a refusal, which promises that nothing was written: the server may yet carry out what it was sent.
  for (const fail of lifetime.running) fail(new Error(`${DESTROYED} A write may still take effect.`));
}

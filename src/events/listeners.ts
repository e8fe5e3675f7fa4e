import { sharedSessionOf } from '../connections/sessions';
import { transactionIn } from '../connections/transactions';
import type { CallContext, Store } from '../model/store';
import type { FavoriteKey } from '../sql/columns';
import { CHANGE_KINDS, type ChangeKind, type Outcome } from '../sql/functions/write';
import { type FavoriteChange, toChange } from './change';
import { afterTransaction } from './ended-transaction';
import { warn } from './warn';

export interface Subscription {
  listener: (change: FavoriteChange) => unknown;
}

const subscriptions = new WeakMap<Store, Set<Subscription>>();

export function subscriptionsOf(store: Store): Set<Subscription> {
  let set = subscriptions.get(store);
  if (!set) subscriptions.set(store, (set = new Set()));
  return set;
}

/** Tells the listeners of a write's changes, once they are committed. */
export function publish(
  context: CallContext,
  effects: readonly { outcome: Outcome; key: FavoriteKey }[],
): void {
  const { store, manager } = context;
  const level =
    context.level ?? transactionIn(sharedSessionOf(store.dataSource) ?? manager?.queryRunner)?.current;
  const tell = (): Promise<unknown>[] =>
    effects.flatMap(({ outcome, key }) =>
      isChange(outcome) ? callListeners(store, outcome, key, false) : [],
    );
  const tellIfHeard = (): void => {
    if (subscriptionsOf(store).size === 0) return;
    if (level && manager) afterTransaction(store, manager, tell);
    else void tell();
  };
  if (level) level.transaction.afterCommit(level, tellIfHeard);
  else tellIfHeard();
}

export function isChange(outcome: unknown): outcome is ChangeKind {
  return CHANGE_KINDS.includes(outcome as ChangeKind);
}

export function deliver(store: Store, kind: ChangeKind, key: FavoriteKey, remote: boolean): void {
  void callListeners(store, kind, key, remote);
}

/**
 * Listeners are not awaited, and each gets an object of its own, so none can hold up or harm another. Returns a
 * promise, which never rejects, for each that is still at work.
 */
function callListeners(
  store: Store,
  kind: ChangeKind,
  key: FavoriteKey,
  remote: boolean,
): Promise<unknown>[] {
  const report = (error: unknown): void => {
    warn(store.dataSource, 'a listener of onFavoriteChange failed', error);
  };
  const working: Promise<unknown>[] = [];
  for (const { listener } of [...subscriptionsOf(store)]) {
    try {
      const result = listener(toChange(kind, key, remote)) as
        Partial<PromiseLike<unknown>> | null | undefined;
      if (typeof result?.then === 'function') working.push(Promise.resolve(result).catch(report));
    } catch (error) {
      report(error);
    }
  }
  return working;
}

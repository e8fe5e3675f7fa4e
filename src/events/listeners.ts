import type { Route, Store } from '../model/store';
import { transactionOf } from '../orm/transactions';
import type { FavoriteKey } from '../sql/columns';
import { CHANGE_KINDS, type ChangeKind, type Outcome } from '../sql/write-function';
import { type FavoriteChange, toChange } from './change';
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
  { store, manager, span = transactionOf(manager?.queryRunner)?.current }: Route,
  effects: readonly { outcome: Outcome; key: FavoriteKey }[],
): void {
  const tell = (): void => {
    if (subscriptionsOf(store).size === 0) return;
    for (const { outcome, key } of effects) {
      if (isChange(outcome)) deliver(store, outcome, key, false);
    }
  };
  if (span) span.transaction.afterCommit(span, tell);
  else tell();
}

export function isChange(outcome: unknown): outcome is ChangeKind {
  return CHANGE_KINDS.includes(outcome as ChangeKind);
}

/** Listeners are not awaited, and each gets an object of its own, so none can hold up or harm another. */
export function deliver(store: Store, kind: ChangeKind, key: FavoriteKey, remote: boolean): void {
  const report = (error: unknown): void => {
    warn(store.dataSource, 'a listener of onFavoriteChange failed', error);
  };
  for (const { listener } of [...subscriptionsOf(store)]) {
    try {
      Promise.resolve(listener(toChange(kind, key, remote))).catch(report);
    } catch (error) {
      report(error);
    }
  }
}

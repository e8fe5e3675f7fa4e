import { inspect } from 'node:util';
import type { DataSource } from 'typeorm';
import { sharedSessionOf, transactionIn } from '../connections/transactions';
import { getOrCreate } from '../model/collections';
import type { StoredScope } from '../model/favorite-types';
import type { CallContext, Store } from '../model/store';
import { takesWarnings } from '../orm/driver';
import type { FavoriteKey } from '../sql/columns';
import { CHANGE_KINDS, type ChangeKind, type Outcome } from '../sql/functions/write';
import { afterTransaction } from './ended-transaction';

/** One committed change to a pair. Types and ids are as the table stores them. */
export interface FavoriteChange {
  kind: 'favorited' | 'unfavorited' | 'blocked' | 'unblocked';
  favoritor: { type: string; id: string };
  favoritable: { type: string; id: string };
  /** `'*'` for a block in `ALL_SCOPES`. */
  scope: StoredScope;
  /** Whether it was made through another data source, usually in another process. */
  remote: boolean;
}

function toChange(kind: ChangeKind, key: FavoriteKey, remote: boolean): FavoriteChange {
  return {
    kind,
    favoritor: { type: key.favoritorType, id: key.favoritorId },
    favoritable: { type: key.favoritableType, id: key.favoritableId },
    scope: key.scope,
    remote,
  };
}

/** An object, so that one function can be subscribed twice and unsubscribed once. */
export interface Subscription {
  listener: (change: FavoriteChange) => unknown;
}

const subscriptions = new WeakMap<Store, Set<Subscription>>();

export function subscriptionsOf(store: Store): Set<Subscription> {
  return getOrCreate(subscriptions, store, () => new Set());
}

/** Tells the listeners of a write's changes, once they are committed. */
export function publish(
  context: CallContext,
  effects: readonly { outcome: Outcome; key: FavoriteKey }[],
): void {
  const { store, manager } = context;
  // A call that was made outside any transaction may still have run in one that was open in its session.
  const level =
    context.level ?? transactionIn(sharedSessionOf(store.dataSource) ?? manager?.queryRunner)?.current;
  const tell = (): Promise<unknown>[] =>
    effects.flatMap(({ outcome, key }) =>
      isChange(outcome) ? callListeners(store, outcome, key, false) : [],
    );
  const tellIfSubscribed = (): void => {
    if (subscriptionsOf(store).size === 0) return;
    if (level && manager) afterTransaction(store, manager, tell);
    else void tell();
  };
  if (level) level.transaction.afterCommit(level, tellIfSubscribed);
  else tellIfSubscribed();
}

export function isChange(outcome: unknown): outcome is ChangeKind {
  return CHANGE_KINDS.some((kind) => kind === outcome);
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
      const result = listener(toChange(kind, key, remote));
      if (isThenable(result)) working.push(Promise.resolve(result).catch(report));
    } catch (error) {
      report(error);
    }
  }
  return working;
}

function isThenable(value: unknown): boolean {
  const isObject = (typeof value === 'object' && value !== null) || typeof value === 'function';
  return isObject && 'then' in value && typeof value.then === 'function';
}

/** Reports an error that no caller is there to catch: to TypeORM's logger, or else as a process warning. */
export function warn({ logger }: DataSource, what: string, error: unknown): void {
  const message = `typeorm-favoritor: ${what}: ${inspect(error)}`;
  try {
    if (takesWarnings(logger)) logger.log('warn', message);
    else process.emitWarning(message);
  } catch {
    // A logger that throws must not fail a write that is already committed.
    process.emitWarning(message);
  }
}

import { clearTimeout, setTimeout } from 'node:timers';
import { show } from '../errors';
import { type CallContext, type Row, rowKey, type Store } from '../model/store';
import type { WriteRequest } from './requests';

/** How long a write may wait before a warning says so. */
const PATIENCE_MS = 4000;
const PATIENCE = `${PATIENCE_MS / 1000} s`;
/** A statement with many pairs takes time without waiting for anything. */
const PATIENCE_PER_REQUEST_MS = 0.2;
const MAX_NAMED_ROWS = 20;

const CURE =
  "If the call was made inside the transaction that it waits for, it will never end: pass that transaction's " +
  'manager as the "manager" option. The call keeps waiting.';

/** Calls off a warning, since the wait is over. */
export type EndWatch = () => void;

/** Warns if a write that has found a row locked does not end in time. */
export function watchLockedRow(store: Store, lockedRow: () => Row): EndWatch {
  return after(PATIENCE_MS, () => {
    const what = `a write has waited ${PATIENCE} for ${nameRow(lockedRow())}, which a transaction has locked.`;
    warnOnce(store, what, what);
  });
}

/** Warns if a write's statement gets no answer in time. Only the server knows which of its rows is to blame. */
export function watchStatement({ store, manager }: CallContext, requests: readonly WriteRequest[]): EndWatch {
  return after(PATIENCE_MS + requests.length * PATIENCE_PER_REQUEST_MS, () => {
    const cause = manager
      ? 'Another transaction has probably locked one of those rows.'
      : "It probably waits for one of the pool's connections, or for a lock.";
    const what = `a write to ${nameRows(requests)} has had no answer for ${PATIENCE}. ${cause}`;
    // An exhausted pool holds up every write, and one warning does for them all.
    warnOnce(store, manager ? what : cause, what);
  });
}

function after(ms: number, act: () => void): EndWatch {
  const timer = setTimeout(act, ms).unref();
  return () => clearTimeout(timer);
}

const recentTopics = new WeakMap<Store, Set<string>>();

/** Calls that wait together share one warning. */
function warnOnce(store: Store, topic: string, what: string): void {
  const recent = recentTopics.get(store) ?? new Set();
  if (recent.has(topic)) return;
  recentTopics.set(store, recent.add(topic));
  after(PATIENCE_MS, () => recent.delete(topic));
  process.emitWarning(`typeorm-favoritor: ${what} ${CURE}`);
}

function nameRow({ table, id }: Row): string {
  return `${table.root.name} ${show(id)}`;
}

function nameRows(requests: readonly WriteRequest[]): string {
  const rows = new Map<string, Row>();
  for (const { action, favoritor, favoritable } of requests) {
    for (const row of action === 'expect' ? [favoritor] : [favoritor, favoritable])
      rows.set(rowKey(row.table.type, row.id), row);
  }
  const named = [...rows.values()].slice(0, MAX_NAMED_ROWS).map(nameRow).join(', ');
  return rows.size > MAX_NAMED_ROWS ? `${named} and ${rows.size - MAX_NAMED_ROWS} more` : named;
}

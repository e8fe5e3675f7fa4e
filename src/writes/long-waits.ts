// A call that is made inside a transaction, but does not find it, may wait for that transaction's own locks. It then
// never ends, and PostgreSQL sees no deadlock. These warnings are the only sign of it.

import { clearTimeout, setTimeout } from 'node:timers';
import { show } from '../errors';
import { getOrCreate } from '../model/collections';
import { type CallContext, type Row, rowKey, type Store } from '../model/store';
import type { WriteRequest } from '../sql/functions/write-request';

/** How long a write may wait before a warning says so. */
const LONG_WAIT_MS = 4000;
const LONG_WAIT = `${LONG_WAIT_MS / 1000} s`;
/** A statement with many pairs is slow even if it waits for nothing, so it gets more time. */
const EXTRA_MS_PER_REQUEST = 0.2;
const MAX_NAMED_ROWS = 20;

const ADVICE =
  "If the call was made inside the transaction that it waits for, it will never end: pass that transaction's " +
  'manager as the "manager" option. The call keeps waiting.';

const SAVE_ADVICE =
  'If a listener or subscriber of that save() awaits the call, it will never end: make the call in the listener ' +
  'itself, not in a queue or a timer of other code. The call keeps waiting.';

/** To be called when the wait is over. */
export type CancelWarning = () => void;

/** Warns if a write that has found a row locked does not end in time. */
export function warnOfLockedRow(store: Store, lockedRow: () => Row): CancelWarning {
  return after(LONG_WAIT_MS, () => {
    const what = `a write has waited ${LONG_WAIT} for ${nameRow(lockedRow())}, which a transaction has locked.`;
    warnOnce(store, what, what);
  });
}

/** Warns if a write's statement gets no answer in time. It names all the rows, since any may be the locked one. */
export function warnOfSlowStatement(
  { store, manager }: CallContext,
  requests: readonly WriteRequest[],
): CancelWarning {
  return after(LONG_WAIT_MS + requests.length * EXTRA_MS_PER_REQUEST, () => {
    const cause = manager
      ? 'Another transaction has probably locked one of those rows.'
      : "It probably waits for one of the pool's connections, or for a lock.";
    const what = `a write to ${nameRows(requests)} has had no answer for ${LONG_WAIT}. ${cause}`;
    // An exhausted pool holds up every write. Those share a topic, so that there is one warning and not hundreds.
    warnOnce(store, manager ? what : cause, what);
  });
}

/** Warns if a write does not get past a `save()` that other code is running on its query runner. */
export function warnOfLongSave(store: Store, favoritor: Row): CancelWarning {
  return after(LONG_WAIT_MS, () => {
    const what = `a write by ${nameRow(favoritor)} has waited ${LONG_WAIT} for a save() on its query runner.`;
    warnOnce(store, what, what, SAVE_ADVICE);
  });
}

function after(ms: number, act: () => void): CancelWarning {
  const timer = setTimeout(act, ms).unref();
  return () => clearTimeout(timer);
}

const recentTopics = new WeakMap<Store, Set<string>>();

/** Warns unless there has just been a warning on the same topic, as when many calls wait for one row. */
function warnOnce(store: Store, topic: string, what: string, advice = ADVICE): void {
  const recent = getOrCreate(recentTopics, store, () => new Set<string>());
  if (recent.has(topic)) return;
  recent.add(topic);
  after(LONG_WAIT_MS, () => recent.delete(topic));
  process.emitWarning(`typeorm-favoritor: ${what} ${advice}`);
}

function nameRow({ table, id }: Row): string {
  return `${table.root.name} ${show(id)}`;
}

function nameRows(requests: readonly WriteRequest[]): string {
  const rows = new Map<string, Row>();
  for (const { action, favoritor, favoritable } of requests) {
    rows.set(rowKey(favoritor.table.type, favoritor.id), favoritor);
    if (action !== 'expect') rows.set(rowKey(favoritable.table.type, favoritable.id), favoritable);
  }
  const named = [...rows.values()].slice(0, MAX_NAMED_ROWS).map(nameRow).join(', ');
  return rows.size > MAX_NAMED_ROWS ? `${named} and ${rows.size - MAX_NAMED_ROWS} more` : named;
}

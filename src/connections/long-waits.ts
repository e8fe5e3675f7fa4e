// A call that is made inside a transaction, but does not find it, may wait for that transaction's own locks or for its
// connection. It then never ends, and PostgreSQL sees no deadlock. These warnings are the only sign of it.

import { clearTimeout, setTimeout } from 'node:timers';
import { show } from '../errors';
import { getOrCreate } from '../model/collections';
import { type CallContext, type Row, rowKey, type Store } from '../model/store';
import type { WriteRequest } from '../sql/functions/write-request';

/** How long a call may wait before a warning says so. */
const LONG_WAIT_MS = 4000;
const LONG_WAIT = `${LONG_WAIT_MS / 1000} s`;
/** A statement with many pairs is slow even if it waits for nothing, so it gets more time. */
const EXTRA_MS_PER_REQUEST = 0.2;
/** So is one of a large move. The time that the move has taken so far is the only measure of its size. */
const EXTRA_MS_PER_MS_OF_MOVE = 30;
const MAX_NAMED_ROWS = 20;

const POOL_OR_LOCK = "It probably waits for one of the pool's connections, or for a lock.";

const ADVICE =
  "If the call was made inside the transaction that it waits for, it will never end: pass that transaction's " +
  'manager as the "manager" option. The call keeps waiting.';

const SAVE_ADVICE =
  'If a listener or subscriber of that save() awaits the call, it will never end: make the call in the listener ' +
  'itself, not in a queue or a timer of other code. The call keeps waiting.';

const RULE_ADVICE =
  'If the rule awaits a call that a queue or a timer of other code makes, it may never end: make the call in the rule ' +
  'itself. The write keeps waiting.';

/** To be called when the wait is over. */
export type CancelWarning = () => void;

/** As much of a row as a warning needs. A table that only another application maps has no class. */
export interface NamedRow {
  table: { type: string; root?: { name: string } };
  id: string;
}

/** Warns if a write or a move that has found a row locked does not get its rows in time. */
export function warnOfLockedRow(store: Store, lockedRow: () => NamedRow): CancelWarning {
  return after(LONG_WAIT_MS, () => {
    const what = `a write has waited ${LONG_WAIT} for ${nameRow(lockedRow())}, which a transaction has locked.`;
    warnOnce(store, what, what);
  });
}

/** Warns if a write's statement gets no answer in time. It names all the rows, since any may be the locked one. */
export function warnOfSlowWrite(
  { store, manager }: CallContext,
  requests: readonly WriteRequest[],
): CancelWarning {
  return after(LONG_WAIT_MS + requests.length * EXTRA_MS_PER_REQUEST, () => {
    const cause = manager ? 'Another transaction has probably locked one of those rows.' : POOL_OR_LOCK;
    const what = `a write to ${nameRows(requests)} has had no answer for ${LONG_WAIT}. ${cause}`;
    // An exhausted pool holds up every call. Those share a topic, so that there is one warning and not hundreds.
    warnOnce(store, manager ? what : cause, what);
  });
}

export function warnOfSlowRead(store: Store): CancelWarning {
  return warnOfNoAnswer(store, 'a read', 0);
}

/** Warns if the next statement of a move gets no answer in time. */
export function warnOfSlowMove(store: Store, msSoFar: number): CancelWarning {
  return warnOfNoAnswer(store, 'an import, a merge or a clear', msSoFar * EXTRA_MS_PER_MS_OF_MOVE);
}

/** For `doctor` and `repair`. */
export function warnOfSlowCheckup(store: Store): CancelWarning {
  return after(LONG_WAIT_MS, () => {
    const what = `the command has had no answer for ${LONG_WAIT}. It probably waits for a lock.`;
    warnOnce(store, what, what, 'It keeps waiting, and Ctrl-C stops it.');
  });
}

function warnOfNoAnswer(store: Store, call: string, extraMs: number): CancelWarning {
  return after(LONG_WAIT_MS + extraMs, () => {
    const what = `${call} has had no answer for ${LONG_WAIT}. ${POOL_OR_LOCK} Or it reads very many rows.`;
    warnOnce(store, POOL_OR_LOCK, what);
  });
}

/** Warns if a write does not get past a `save()` that other code is running on its query runner. */
export function warnOfLongSave(store: Store, favoritor: Row): CancelWarning {
  return after(LONG_WAIT_MS, () => {
    const what = `a write by ${nameRow(favoritor)} has waited ${LONG_WAIT} for a save() on its query runner.`;
    warnOnce(store, what, what, SAVE_ADVICE);
  });
}

export function warnOfSlowRule(store: Store, className: string): CancelWarning {
  return after(LONG_WAIT_MS, () => {
    const what = `the "allow" rule of ${className} has not answered for ${LONG_WAIT}.`;
    warnOnce(store, what, what, RULE_ADVICE);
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

export function nameRow({ table, id }: NamedRow): string {
  return `${table.root?.name ?? table.type} ${show(id)}`;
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

import { createHash } from 'node:crypto';
import type { ClientBase } from 'pg';
import { settings } from '../model/settings';
import type { Store } from '../model/store';
import { processIdOf } from '../orm/client';
import { pgPools } from '../orm/driver';
import type { Statement } from '../sql/statement';

// Prepared statements save the server from planning each call. They are used only where they are known to work.

/** The stores whose connections can keep prepared statements, each with the names of its statements by their text. */
const preparing = new WeakMap<Store, Map<string, string | undefined>>();

/** Each takes memory on every connection. Beyond so many, statements with many forms are sent unprepared. */
const MAX_PREPARED = 100;

/** PostgreSQL works out such a literal once, as it prepares the statement. An application's SQL may hold one. */
const RELATIVE_TIME = /'\s*(now|today|tomorrow|yesterday)\b/i;

/** Whether the client talks to PostgreSQL itself. A pooler gives it a made-up process id, unlike the backend's. */
export async function isDirect(client: ClientBase): Promise<boolean> {
  const { rows } = await client.query<{ pid: unknown }>('SELECT pg_backend_pid() AS pid');
  return Number(rows[0]?.pid) === processIdOf(client);
}

/** PGlite is PostgreSQL built as WebAssembly. Its clients share one backend, where a name can be prepared only once. */
async function isPglite(client: ClientBase): Promise<boolean> {
  const { rows } = await client.query(`SELECT WHERE version() ~* 'pglite|wasm|emscripten|emcc'`);
  return rows.length > 0;
}

/** Allows prepared statements if each client keeps a backend to itself, which it may not behind a pooler. */
export async function detectPooler(store: Store): Promise<void> {
  const pools = pgPools(store.dataSource);
  for (const pool of pools) {
    const client = await pool.connect();
    try {
      if (!(await isDirect(client)) || (await isPglite(client))) return;
    } finally {
      client.release();
    }
  }
  // A stand-in for the pool may not know named statements.
  if (pools.length > 0) preparing.set(store, new Map());
}

export function isBehindPooler(store: Store): boolean {
  return !preparing.has(store);
}

export function stopPreparing(store: Store): void {
  preparing.delete(store);
}

/** Never prepares this text again, since the types of an entity's columns have changed under it. */
export function stopPreparingText(store: Store, { text }: Statement): void {
  preparing.get(store)?.set(text, undefined);
}

/** The name to prepare the statement under, or `undefined` if it is to be sent unprepared. */
export function preparedNameOf(store: Store, { text, prepare, hasManyForms }: Statement): string | undefined {
  const names = preparing.get(store);
  if (!prepare || !settings.preparedStatements || !names) return undefined;
  if (names.has(text)) return names.get(text);
  if (hasManyForms && names.size >= MAX_PREPARED) return undefined;
  const name = hasManyForms && RELATIVE_TIME.test(text) ? undefined : nameFor(text);
  names.set(text, name);
  return name;
}

/** The same on every connection and in every process, since tracing tools group queries by this name. */
function nameFor(text: string): string {
  return `favoritor_${createHash('sha256').update(text).digest('hex').slice(0, 24)}`;
}

import { createHash } from 'node:crypto';
import type { ClientBase } from 'pg';
import { getOrCreate } from '../model/collections';
import { settings } from '../model/settings';
import type { Store } from '../model/store';
import { nameNextStatement, processIdOf } from '../orm/client';
import { pgPools } from '../orm/driver';
import type { Statement } from '../sql/statement';

// Prepared statements save the server from planning each call. They are used only where they are known to work.

/** The stores whose connections can keep prepared statements. */
const preparing = new WeakSet<Store>();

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
  if (pools.length > 0) preparing.add(store);
}

export function stopPreparing(store: Store): void {
  preparing.delete(store);
}

export function shouldPrepare(store: Store, { prepare }: Statement): boolean {
  return prepare === true && settings.preparedStatements && preparing.has(store);
}

/** The name of each statement that a client has prepared, by its text, which saves hashing the text at each call. */
const namesByClient = new WeakMap<ClientBase, Map<string, string>>();

/** Has the client send the statement as a prepared one, when TypeORM hands it over. */
export function prepareOn(client: ClientBase, { text, values }: Statement): void {
  const names = getOrCreate(namesByClient, client, () => new Map<string, string>());
  const name = getOrCreate(names, text, () => nameFor(text));
  nameNextStatement(client, values, name);
}

/** The same on every connection and in every process, since tracing tools group queries by this name. */
function nameFor(text: string): string {
  return `favoritor_${createHash('sha256').update(text).digest('hex').slice(0, 24)}`;
}

import { createHash } from 'node:crypto';
import type { ClientBase } from 'pg';
import { settings } from '../model/settings';
import type { Store } from '../model/store';
import { pgPools } from '../orm/driver';
import type { Statement } from '../sql/statement';

const preparing = new WeakSet<Store>();

/** One client's prepared statements. */
interface Preparations {
  /** By text. */
  names: Map<string, string>;
  next?: { values: unknown[]; name: string };
}

const preparations = new WeakMap<ClientBase, Preparations>();

/** Whether the client talks to PostgreSQL itself. A pooler hands out a process id of its own making. */
export async function isDirect(client: ClientBase): Promise<boolean> {
  const { rows } = await client.query<{ pid: unknown }>('SELECT pg_backend_pid() AS pid');
  return Number(rows[0]?.pid) === (client as ClientBase & { processID: number }).processID;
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

/**
 * Has the client prepare the statement when it arrives, known by its array of values. TypeORM cannot name a
 * statement; naming it beneath TypeORM leaves loggers and subscribers the plain text that they expect.
 */
export function prepareOn(client: ClientBase, { text, values }: Statement): void {
  const own = preparations.get(client) ?? intercept(client);
  let name = own.names.get(text);
  if (name === undefined) own.names.set(text, (name = nameFor(text)));
  own.next = { values, name };
}

/** The same on every connection and in every process, since tracing tools name their levels after it. */
function nameFor(text: string): string {
  return `favoritor_${createHash('sha256').update(text).digest('hex').slice(0, 24)}`;
}

function intercept(client: ClientBase): Preparations {
  type Query = (...args: unknown[]) => unknown;
  const own: Preparations = { names: new Map() };
  preparations.set(client, own);
  const patched = Object.getOwnPropertyDescriptor(client, 'query')?.value as Query | undefined;
  (client as { query: Query }).query = (...args) => {
    // Looked up at each call, since tracing tools patch the prototype at any time.
    const query = patched ?? (Object.getPrototypeOf(client) as { query: Query }).query;
    const { next } = own;
    if (!next || args[1] !== next.values) return query.apply(client, args);
    own.next = undefined;
    return query.call(client, { name: next.name, text: args[0], values: next.values });
  };
  return own;
}

import type { ClientBase, QueryResult } from 'pg';
import type { QueryRunner } from 'typeorm';
import { inheritedMethod } from './patch';

// pg's client, which is the connection beneath a query runner.

/** The process id that the client was given when it connected. */
export function processIdOf(client: ClientBase & { processID?: number }): number | undefined {
  return client.processID;
}

/** Whether pg stopped waiting after its `query_timeout`, while the server goes on. The error has no code to tell by. */
export function isQueryTimeout(error: unknown): error is Error {
  return (error as Partial<Error> | null | undefined)?.message === 'Query read timeout';
}

/** The server's tag, such as `COMMIT`, for each statement of a query. `rawResults` is from an `afterQuery` event. */
export function commandTagsOf(rawResults: unknown): (string | undefined)[] {
  const results = rawResults as QueryResult[] | QueryResult | undefined;
  return Array.isArray(results) ? results.map(({ command }) => command) : [results?.command];
}

/** Closes a connection that is lost or still busy. The pool does not know that, and would lend it to the next query. */
export async function discardConnection(runner: QueryRunner): Promise<void> {
  const client = (await runner.connect().catch(() => undefined)) as { end(): Promise<void> } | undefined;
  client?.end().catch(() => undefined);
}

/**
 * Empties pg's array of rows, which stays in memory until a full garbage collection. Without this, the benchmark's
 * "for await over a million favoritors" needs more than twice the memory.
 */
export function takeRows<T>(rows: T[]): T[] {
  return rows.splice(0);
}

/** What a client is to do with the statement that comes with this array of values. */
interface Naming {
  next?: { values: unknown[]; name: string };
}

const namings = new WeakMap<ClientBase, Naming>();

/**
 * Has the client send the statement with this very array of values under a name, which makes pg prepare it. TypeORM
 * cannot pass a name on. Adding it beneath TypeORM leaves loggers and subscribers the plain text that they expect.
 */
export function nameNextStatement(client: ClientBase, values: unknown[], name: string): void {
  const naming = namings.get(client) ?? interceptQueries(client);
  naming.next = { values, name };
}

type SendQuery = (...args: unknown[]) => unknown;

function interceptQueries(client: ClientBase): Naming {
  const naming: Naming = {};
  namings.set(client, naming);
  // Another library may have patched this one client already.
  const ownQuery = Object.getOwnPropertyDescriptor(client, 'query')?.value as SendQuery | undefined;
  const query: SendQuery = (...args) => {
    const send = ownQuery ?? inheritedMethod(client, 'query');
    const [text, values] = args;
    const { next } = naming;
    if (!next || values !== next.values) return send.apply(client, args);
    naming.next = undefined;
    return send.call(client, { name: next.name, text }, values);
  };
  Object.assign(client, { query });
  return naming;
}

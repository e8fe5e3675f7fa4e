// Stopping a statement that one of pg's clients is running. That needs no free connection and no rights.

import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { clearTimeout, setTimeout } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { socketFactoryOf } from './driver';

/** pg's socket to the server, beneath a client. */
interface Connection extends EventEmitter {
  stream: Duplex;
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
}

interface JavaScriptClient {
  host: string;
  port: number;
  processID: number;
  secretKey: number;
  connection: Connection;
  readyForQuery: boolean;
}

interface NativeClient {
  native: { cancel(done: (error?: Error) => void): void };
}

/** The statement has `failed`, or `finished` first. pg-native only tells that the request was `sent`. */
export type Cancellation = 'failed' | 'finished' | 'sent';

/** How long the server has to confirm. One that is out of reach must not hold up the caller's error. */
const CONFIRMATION_MS = 2000;
const REPEAT_MS = 50;

/**
 * Rejects if the statement may still be running. A request that was taken proves nothing, since a pooler may pass it to
 * a process that does not know the client. So it is repeated until the statement's own connection has an answer.
 */
export async function cancelStatement(dataSource: DataSource, running: unknown): Promise<Cancellation> {
  const client = running as JavaScriptClient | NativeClient;
  if ('native' in client) return cancelNatively(client);
  if (client.readyForQuery) return 'finished';

  const { connection } = client;
  const seen: { outcome?: Cancellation } = {};
  const onError = (): void => void (seen.outcome ??= 'failed');
  const onReady = (): void => void (seen.outcome ??= 'finished');
  connection.on('errorMessage', onError).on('readyForQuery', onReady);
  try {
    const deadline = performance.now() + CONFIRMATION_MS;
    while (performance.now() < deadline) {
      await sendCancelRequest(dataSource, client);
      if (!seen.outcome) await sleep(REPEAT_MS);
      if (seen.outcome) return seen.outcome;
    }
    throw new Error('The statement went on after the requests to cancel it.');
  } finally {
    connection.off('errorMessage', onError).off('readyForQuery', onReady);
  }
}

function cancelNatively({ native }: NativeClient): Promise<Cancellation> {
  return new Promise((resolve, reject) => {
    native.cancel((error) => (error ? reject(error) : resolve('sent')));
  });
}

/** Does what pg's own `cancel` does, which gives no way to learn that the request has arrived. */
function sendCancelRequest(dataSource: DataSource, client: JavaScriptClient): Promise<void> {
  const { host, port, processID, secretKey, connection } = client;
  const Connection = connection.constructor as new (config: { stream: unknown }) => Connection;
  const request = new Connection({ stream: socketFactoryOf(dataSource) });
  if (host.startsWith('/')) request.connect(`${host}/.s.PGSQL.${port}`);
  else request.connect(port, host);

  const timer = setTimeout(() => {
    request.stream.destroy(new Error('The server did not answer the request to cancel.'));
  }, CONFIRMATION_MS);
  return new Promise((resolve, reject) => {
    request.on('connect', () => request.cancel(processID, secretKey));
    request.on('error', reject);
    // The server answers by closing the socket.
    request.on('end', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

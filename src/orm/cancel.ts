import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { clearTimeout, setTimeout } from 'node:timers';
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
}

interface NativeClient {
  native: { cancel(done: (error?: Error) => void): void };
}

/** How long the server has to confirm. One that is out of reach must not hold up the caller's error. */
const CONFIRMATION_MS = 2000;

/**
 * Asks the server to stop the statement that one of pg's clients is running, and resolves once it has taken the
 * request. That needs no free connection and no rights, and poolers pass it on.
 */
export function cancelStatement(dataSource: DataSource, client: unknown): Promise<void> {
  const running = client as JavaScriptClient | NativeClient;
  return new Promise((resolve, reject) => {
    const done = (error?: Error): void => {
      if (error) reject(error);
      else resolve();
    };
    if ('native' in running) running.native.cancel(done);
    else sendCancelRequest(dataSource, running, done);
  });
}

/** pg's own `cancel` tells nobody when the request has arrived. */
function sendCancelRequest(
  dataSource: DataSource,
  { host, port, processID, secretKey, connection }: JavaScriptClient,
  done: (error?: Error) => void,
): void {
  const Connection = connection.constructor as new (config: { stream: unknown }) => Connection;
  const request = new Connection({ stream: socketFactoryOf(dataSource) });
  if (host.startsWith('/')) request.connect(`${host}/.s.PGSQL.${port}`);
  else request.connect(port, host);

  const timer = setTimeout(() => {
    request.stream.destroy(new Error('The server did not answer the request to cancel.'));
  }, CONFIRMATION_MS);
  request.on('connect', () => request.cancel(processID, secretKey));
  request.on('error', done);
  // The server answers by closing the socket.
  request.on('end', () => {
    clearTimeout(timer);
    done();
  });
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { freePort } from './free-port';
import { findProgram } from './programs';
import { Scratch } from './scratch';

export interface PgBouncer {
  /** The same database as the URL that it was started with, through the pooler. */
  url: string;
  close(): Promise<void>;
}

/** A throwaway PgBouncer on a loopback port, with default settings but for its mode. Several may share a port. */
export async function startPgBouncer(
  databaseUrl: string,
  mode: 'transaction' | 'session',
  sharedPort?: number,
): Promise<PgBouncer> {
  const program = findProgram('pgbouncer');
  if (!program) throw new Error('PgBouncer is not installed.');

  const { host, port, user, password, database = '' } = new Client(databaseUrl);
  const target = Object.entries({ host, port, user, password })
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}='${String(value).replaceAll("'", "''")}'`);
  const ownPort = sharedPort ?? (await freePort());
  const scratch = new Scratch();
  const file = join(scratch.path, 'pgbouncer.ini');
  const lines = [
    '[databases]',
    `* = ${target.join(' ')}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${ownPort}`,
    `so_reuseport = ${sharedPort ? 1 : 0}`,
    'unix_socket_dir =',
    'auth_type = any',
    `pool_mode = ${mode}`,
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);

  const pooler = scratch.start(program, [file]);
  while (!scratch.log().includes('process up')) {
    if (pooler.exitCode !== null || pooler.signalCode !== null) {
      const log = scratch.log();
      await scratch.remove();
      throw new Error(`PgBouncer did not start:\n${log}`);
    }
    await sleep(20);
  }
  return {
    url: `postgres://pooled@127.0.0.1:${ownPort}/${encodeURIComponent(database)}`,
    close: () => scratch.remove(),
  };
}

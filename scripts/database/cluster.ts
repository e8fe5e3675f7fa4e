import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from './free-port';
import { findPostgres } from './programs';
import { Scratch } from './scratch';

type Settings = Record<string, string | number>;

export interface ClusterOptions {
  /** Server settings by name. Durability is PostgreSQL's default unless they change it. */
  settings?: Settings;
  /** Makes the new cluster a streaming replica of this one, whose `max_connections` it must not go below. */
  replicaOf?: Cluster;
}

/** A throwaway PostgreSQL server on a free loopback port. It does not outlive this process. */
export class Cluster {
  private readonly scratch = new Scratch();
  private readonly data = join(this.scratch.path, 'data');
  private server?: ChildProcess;

  private constructor(
    /** The folder of this server's programs, `pg_dump` and `psql` among them. */
    readonly bin: string,
    readonly port: number,
    private readonly settings: Settings,
  ) {}

  /** Makes a cluster with the installed PostgreSQL and starts it. */
  static async create({ settings = {}, replicaOf }: ClusterOptions = {}): Promise<Cluster> {
    const bin = findPostgres();
    if (!bin) throw new Error('PostgreSQL is not installed. Install it, or name its bin folder in PG_BIN.');

    const cluster = new Cluster(bin, await freePort(), settings);
    try {
      await (replicaOf ? cluster.copyFrom(replicaOf) : cluster.initialize());
      await cluster.start();
      return cluster;
    } catch (error) {
      await cluster.destroy();
      throw error;
    }
  }

  /** The `postgres` database, as the superuser. */
  get url(): string {
    return `postgres://postgres@127.0.0.1:${this.port}/postgres`;
  }

  /** Starts the stopped server on the same port and data, and waits until it takes connections. */
  async start(): Promise<void> {
    const settings = {
      listen_addresses: '127.0.0.1',
      port: this.port,
      unix_socket_directories: '',
      timezone: 'UTC',
      ...this.settings,
    };
    const flags = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const server = this.scratch.start(join(this.bin, 'postgres'), ['-D', this.data, ...flags]);
    this.server = server;

    while (!(await this.isReady(server))) {
      if (hasEnded(server)) throw new Error(`PostgreSQL did not start:\n${this.log()}`);
      await sleep(20);
    }
  }

  /** Shuts down cleanly, disconnecting every client. */
  stop(): Promise<void> {
    return this.endWith('SIGINT');
  }

  /** Stops at once with no checkpoint, so that the next start recovers from the write-ahead log. */
  crash(): Promise<void> {
    return this.endWith('SIGQUIT');
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** Ends the server and deletes its data. */
  destroy(): Promise<void> {
    return this.scratch.remove();
  }

  log(): string {
    return this.scratch.log();
  }

  private initialize(): Promise<void> {
    const flags = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync'];
    return this.scratch.run(join(this.bin, 'initdb'), ['-D', this.data, ...flags]);
  }

  private copyFrom(primary: Cluster): Promise<void> {
    const flags = [`--dbname=${primary.url}`, '--write-recovery-conf', '--checkpoint=fast', '--no-sync'];
    return this.scratch.run(join(this.bin, 'pg_basebackup'), ['-D', this.data, ...flags]);
  }

  /** Reads the server's own status file, because a connection cannot tell whose server answered. */
  private async isReady(server: ChildProcess): Promise<boolean> {
    const lines = (await readFile(join(this.data, 'postmaster.pid'), 'utf8').catch(() => '')).split('\n');
    return lines[0] === String(server.pid) && lines[7]?.trim() === 'ready';
  }

  private async endWith(signal: NodeJS.Signals): Promise<void> {
    if (!this.server || hasEnded(this.server)) return;
    this.server.kill(signal);
    await once(this.server, 'exit');
  }
}

function hasEnded(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

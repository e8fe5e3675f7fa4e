import { randomUUID } from 'node:crypto';
import type { Client, Notification } from 'pg';
import { isDirect } from '../connections/prepared';
import { run } from '../connections/run';
import { misconfigured } from '../errors';
import type { Store } from '../model/store';
import { newClient } from '../orm/driver';
import { type KeyOnWire, readKey } from '../sql/columns';
import { quoteName } from '../sql/quote';
import { deliver, isChange } from './listeners';
import { warn } from './warn';

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
const ECHO_MS = 2000;
const KEY_SHAPE = 'string,string,string,string,string';

/** Receives other processes' changes, on a connection of its own so that the pool loses none. */
export class Receiver {
  /** Settles when it first listens, or fails to. */
  readonly started: Promise<void>;
  private client?: Client;
  private retry?: NodeJS.Timeout;
  private stopped = false;

  constructor(private readonly store: Store) {
    this.started = this.listen();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.retry);
    await this.client?.end();
  }

  private async listen(): Promise<void> {
    const client = newClient(this.store.dataSource);
    if (!client) {
      throw misconfigured(
        '"broadcast" needs a connection of its own, which the "driver" of this data source cannot open. ' +
          'Turn "broadcast" off: listeners still hear the changes that are made through this data source.',
      );
    }
    // pg-native reports a loss only as an error, and never ends by itself.
    const lost = new Promise<unknown>((resolve) => {
      client.on('error', resolve);
      client.on('end', () => resolve(new Error('The connection ended.')));
    });
    client.on('notification', (notification) => {
      this.receive(notification);
    });
    try {
      await client.connect();
      if (!(await isDirect(client))) await this.assertEcho(client);
      await client.query(`LISTEN ${quoteName(this.store.names.channel)}`);
    } catch (error) {
      await client.end();
      throw error;
    }
    if (this.stopped) return client.end();
    this.client = client;
    void lost.then((cause) => this.recover(client, cause));
  }

  private recover(client: Client, cause: unknown): void {
    this.client = undefined;
    if (this.stopped) return;
    client.end().catch(() => undefined);
    warn(this.store.dataSource, 'broadcast lost its connection, and misses changes until it is back', cause);
    this.reconnect(FIRST_RETRY_MS);
  }

  private reconnect(delay: number): void {
    if (this.stopped) return;
    this.retry = setTimeout(() => {
      this.listen().catch(() => {
        this.reconnect(Math.min(delay * 2, LONGEST_RETRY_MS));
      });
    }, delay);
  }

  /** A pooler in transaction mode accepts LISTEN and then delivers nothing. Only trying tells it from session mode. */
  private async assertEcho(client: Client): Promise<void> {
    const channel = `favoritor_echo_${randomUUID()}`;
    await client.query(`LISTEN ${quoteName(channel)}`);
    let timer: NodeJS.Timeout | undefined;
    let settle!: (heard: boolean) => void;
    const echo = new Promise<boolean>((resolve) => (settle = resolve));
    client.once('notification', () => {
      settle(true);
    });
    try {
      await run({ store: this.store }, 'primary', { text: `SELECT pg_notify($1, '')`, values: [channel] });
      timer = setTimeout(settle, ECHO_MS, false);
      if (await echo) return;
    } finally {
      clearTimeout(timer);
      await client.query(`UNLISTEN ${quoteName(channel)}`);
    }
    throw misconfigured(
      '"broadcast" needs LISTEN, which this connection pooler does not carry. Give onFavoriteChange a data source ' +
        'that connects to PostgreSQL directly, or through a pooler in session mode.',
    );
  }

  private receive({ channel, payload = '' }: Notification): void {
    if (channel !== this.store.names.channel) return;
    try {
      const [sender, , kind, ...key] = JSON.parse(payload) as [string, number, unknown, ...KeyOnWire];
      if (!isChange(kind) || (key as unknown[]).map((part) => typeof part).join() !== KEY_SHAPE) {
        throw new TypeError('The payload is not a change.');
      }
      if (!sender.startsWith(this.store.id)) deliver(this.store, kind, readKey(key), true);
    } catch (error) {
      warn(this.store.dataSource, 'broadcast ignored a notification that is not ours', error);
    }
  }
}

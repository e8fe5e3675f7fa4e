import { randomUUID } from 'node:crypto';
import type { Client, Notification } from 'pg';
import { isDirect } from '../connections/prepared';
import { run } from '../connections/run';
import { misconfigured } from '../errors';
import { getOrCreate } from '../model/collections';
import { settings } from '../model/settings';
import type { Store } from '../model/store';
import { newClient } from '../orm/driver';
import { type FavoriteKey, type KeyOnWire, readKey } from '../sql/columns';
import type { ChangeKind } from '../sql/functions/write';
import { quoteName } from '../sql/quote';
import { deliver, isChange, type Subscription, subscriptionsOf, warn } from './listeners';

/** A store's subscriptions share one receiver, which lives while any of them does. */
const receivers = new WeakMap<Store, Receiver>();

/** Adds a listener, and returns the function that removes it. With `broadcast`, it first waits until it can receive. */
export async function subscribe(
  store: Store,
  listener: Subscription['listener'],
): Promise<() => Promise<void>> {
  const subscription = { listener };
  const subscriptions = subscriptionsOf(store);
  subscriptions.add(subscription);
  const unsubscribe = async (): Promise<void> => {
    if (!subscriptions.has(subscription)) return;
    subscriptions.delete(subscription);
    if (subscriptions.size === 0) await stopReceiving(store);
  };
  if (!settings.broadcast) return unsubscribe;

  const receiver = getOrCreate(receivers, store, () => new Receiver(store));
  try {
    await receiver.started;
  } catch (error) {
    subscriptions.delete(subscription);
    if (receivers.get(store) === receiver) receivers.delete(store);
    throw error;
  }
  return unsubscribe;
}

export async function stopReceiving(store: Store): Promise<void> {
  const receiver = receivers.get(store);
  receivers.delete(store);
  await receiver?.stop();
}

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
/** How long a test notification may take to come back through a pooler. */
const ECHO_MS = 2000;

/** Receives other processes' changes, on a connection of its own so that it takes none from the pool. */
class Receiver {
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
    // Both events count as a loss: pg-native reports one only as an error, and never emits `end` by itself.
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

  /**
   * A pooler in transaction mode accepts LISTEN and then delivers nothing, while one in session mode works. Nothing
   * says which it is, so this sends a notification and checks that it arrives.
   */
  private async assertEcho(client: Client): Promise<void> {
    const channel = `favoritor_echo_${randomUUID()}`;
    await client.query(`LISTEN ${quoteName(channel)}`);
    let timer: NodeJS.Timeout | undefined;
    const echo = new Promise<boolean>((resolve) => client.once('notification', () => resolve(true)));
    try {
      await run({ store: this.store }, 'primary', { text: `SELECT pg_notify($1, '')`, values: [channel] });
      const silence = new Promise<boolean>((resolve) => {
        timer = setTimeout(resolve, ECHO_MS, false);
      });
      if (await Promise.race([echo, silence])) return;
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
      const { sender, kind, key } = readNotification(payload);
      // This store's own changes have already reached its listeners, through `publish`.
      if (!sender.startsWith(this.store.id)) deliver(this.store, kind, key, true);
    } catch (error) {
      warn(this.store.dataSource, 'broadcast ignored a notification that is not ours', error);
    }
  }
}

/** The write statement sends this array. Its second item keeps PostgreSQL from merging equal notifications. */
function readNotification(payload: string): { sender: string; kind: ChangeKind; key: FavoriteKey } {
  const [sender, , kind, ...key] = JSON.parse(payload) as unknown[];
  if (typeof sender !== 'string' || !isChange(kind) || !isKeyOnWire(key))
    throw new TypeError('The payload is not a change.');
  return { sender, kind, key: readKey(key) };
}

function isKeyOnWire(parts: unknown[]): parts is KeyOnWire {
  return parts.length === 5 && parts.every((part) => typeof part === 'string');
}

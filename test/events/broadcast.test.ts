import { Client } from 'pg';
import { type DataSource, PrimaryColumn } from 'typeorm';
import { configureFavorites, Favorite, onFavoriteChange } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { together, until } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { Book, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { useWorld } from '../support/world';
import { rolledBack } from '../connections/rolled-back';
import { useListening } from './heard';

describeConcurrent('broadcast', () => {
  const world = useWorld();
  const listen = useListening();
  let other: DataSource;
  let user: User;
  let book: Book;

  beforeAll(async () => void (other = await world.open({ poolSize: 1, logging: ['warn'] })));
  beforeEach(async () => {
    configureFavorites({ broadcast: true });
    [user, book] = [await world.make(User), await world.make(Book)];
  });
  afterEach(() => void jest.restoreAllMocks());

  async function receivers(): Promise<number[]> {
    const rows = await world.dataSource.query(
      `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle' AND query LIKE 'LISTEN %'`,
    );
    return rows.map(({ pid }: { pid: number }) => pid);
  }

  /** Notifications arrive in the order of their commits, so all earlier ones are in once a last one is. */
  async function drained(heard: string[], writer = world.dataSource): Promise<string[]> {
    await user.favorite(book, { scope: 'last', manager: writer.manager });
    await until(() => heard.at(-1) === 'favorited User:1 last Book:1 remote');
    return heard.slice(0, -1);
  }

  test('fails a write whose change is too long for NOTIFY, and stores nothing', async () => {
    const Tag = entity('Tag', { favoritor: {}, favoritable: {}, columns: { id: PrimaryColumn('text') } });
    const tags = await world.open({ entities: [Tag, Favorite], synchronize: true });
    const like = async (character: string, length: number) => {
      const [one, two]: any[] = await tags.manager.save(
        Tag,
        ['a', 'b'].map((end) => tags.manager.create(Tag, { id: character.repeat(length - 1) + end })),
      );
      return one.favorite(two, { scope: '\x01'.repeat(100) });
    };
    try {
      await expect(like('\x01', 900)).rejects.toMatchObject({ code: '22023' });
      expect(await world.rows()).toEqual([]);
      for (const favorite of [await like('"', 900), await like('\x01', 450)])
        expect(favorite.isNew).toBe(true);
    } finally {
      await tags.destroy();
    }
  });

  test('brings lone, batched and bulk changes to other data sources, once each and in order', async () => {
    const [here, there] = [await listen(world.dataSource), await listen(other)];
    const books = await world.makeMany(Book, 20);
    await user.favorite(book, { scopes: ['"quoted"', '😀'] });
    await together(20, (n) => user.favorite(books[n]!));
    await user.unfavoriteMany(books);
    await book.block(user);
    await book.unblock(user);
    const local = [...here];
    expect(local).toHaveLength(44);
    expect(await drained(there)).toEqual(local.map((line) => `${line} remote`));
  });

  test('does not echo a change to the data source that made it', async () => {
    const here = await listen(world.dataSource);
    await user.favorite(book);
    expect(await drained(here, other)).toEqual(['favorited User:1 favorite Book:1']);
  });

  test('sends what a transaction commits, equal changes too, and nothing that it rolls back', async () => {
    const there = await listen(other);
    await rolledBack(world.dataSource.manager, (manager) =>
      user.favorite(book, { scope: 'undone', manager }),
    );
    await world.dataSource.transaction(async (manager) => {
      await rolledBack(manager, () => user.favorite(book, { scope: 'undone', manager }));
      for (let n = 0; n < 3; n++) await user.toggleFavorite(book, { manager });
    });
    expect(await drained(there)).toEqual(
      ['favorited', 'unfavorited', 'favorited'].map((kind) => `${kind} User:1 favorite Book:1 remote`),
    );
  });

  test('takes one connection outside the pool, while any subscription lasts', async () => {
    await until(async () => (await receivers()).length === 0);
    const stops = await together(3, () => onFavoriteChange(other, () => undefined));
    const there = await listen(other);
    expect(await receivers()).toHaveLength(1);
    expect(await user.hasFavorited(book, { manager: other.manager })).toBe(false);
    await Promise.all(stops.map((stop) => stop()));
    expect(await drained(there)).toEqual([]);
  });

  test('gives its connection up with the last subscription, and with the data source', async () => {
    const server = await world.open();
    await onFavoriteChange(server, () => undefined);
    const stop = await onFavoriteChange(other, () => undefined);
    await until(async () => (await receivers()).length === 2);
    await stop();
    await server.destroy();
    await until(async () => (await receivers()).length === 0);
  });

  test('reconnects after a lost connection, and says so', async () => {
    const log = jest.spyOn(other.logger, 'log').mockImplementation();
    await until(async () => (await receivers()).length === 0);
    const there = await listen(other);
    for (let round = 0; round < 2; round++) {
      const [lost] = await receivers();
      await world.dataSource.query('SELECT pg_terminate_backend($1)', [lost]);
      await until(async () => (await receivers()).some((pid) => pid !== lost));
    }
    expect(await drained(there)).toEqual([]);
    expect(log.mock.calls).toEqual(Array(2).fill(['warn', expect.stringMatching(/lost its connection/)]));
  });

  test('reconnects when the client reports the loss only as an error, as pg-native does', async () => {
    let ended = 0;
    class NeverEndsByItself extends Client {
      private isEnding = false;
      override end(...args: []) {
        this.isEnding = true;
        ended++;
        return super.end(...args);
      }
      override emit(event: string, ...args: unknown[]) {
        return (event !== 'end' || this.isEnding) && super.emit(event, ...args);
      }
    }
    const server = await world.open({ logging: ['warn'], extra: { Client: NeverEndsByItself } });
    const log = jest.spyOn(server.logger, 'log').mockImplementation();
    await until(async () => (await receivers()).length === 0);
    const there = await listen(server);
    const [lost] = await receivers();
    await world.dataSource.query('SELECT pg_terminate_backend($1)', [lost]);
    await until(async () => (await receivers()).some((pid) => pid !== lost));
    expect(await drained(there)).toEqual([]);
    expect([log.mock.calls.length, ended]).toEqual([1, 1]);
  });

  test('passes over what is not a change on its channel', async () => {
    const log = jest.spyOn(other.logger, 'log').mockImplementation();
    const there = await listen(other);
    const [{ parameters }] = (await statementsOf(world.dataSource, () => user.unfavorite(book))) as [any];
    for (const payload of ['hello', '7', '[]', '["someone", 1, "favorited"]']) {
      await world.dataSource.query('SELECT pg_notify($1, $2)', [parameters.at(-2), payload]);
    }
    expect(await drained(there)).toEqual([]);
    expect(log).toHaveBeenCalledTimes(4);
  });

  test('when off, sends nothing and opens no connection', async () => {
    await until(async () => (await receivers()).length === 0);
    const there = await listen(other);
    configureFavorites({ broadcast: false });
    await listen(world.dataSource);
    const sent = await statementsOf(world.dataSource, () => user.favorite(book));
    expect(sent.map(({ query }) => /notify/i.test(query))).toEqual([false]);
    expect(await receivers()).toHaveLength(1);
    configureFavorites({ broadcast: true });
    expect(await drained(there)).toEqual([]);
  });
});

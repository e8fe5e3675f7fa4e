import { Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import { outcomeOf, until, useStage } from '../../support/concurrency';
import { describeConcurrent, type Options } from '../../support/database';
import { Book, User } from '../../support/entities';
import { useWorld } from '../../support/world';

const TIMED_OUT = 'QueryFailedError: Query read timeout';

describeConcurrent("pg's query_timeout", () => {
  const world = useWorld();
  const stage = useStage(world, 0);
  let user: User;
  let book: Book;
  let other: Book;
  let server: DataSource;

  async function open(options: Options = { extra: { query_timeout: 1000 } }) {
    server = await world.open({ poolSize: 2, ...options });
    return server.manager;
  }
  const nobodyWaits = () => until(async () => (await stage.waiters(0)).length === 0);

  beforeEach(async () => {
    [user, book, other] = [await world.make(User), await world.make(Book), await world.make(Book)];
  });
  afterEach(() => {
    jest.restoreAllMocks();
    return server.destroy();
  });

  test.each(['extra', 'url'])(
    'set in the %s, ends a write for good, and fails no later call',
    async (where) => {
      const url = `${world.url}${world.url.includes('?') ? '&' : '?'}query_timeout=1000`;
      const manager = await open(where === 'url' ? { url, poolSize: 1 } : undefined);
      const holder = await stage.lock(book);
      expect(await outcomeOf(user.favorite(book, { manager }))).toBe(TIMED_OUT);
      await user.favorite(other, { manager });
      await nobodyWaits();
      await holder.commit();
      expect(await world.rows()).toEqual(['User:1 favorite Book:2']);
    },
  );

  test("ends a write on the caller's own connection, which stays usable", async () => {
    await open();
    const runner = server.createQueryRunner();
    const holder = await stage.lock(book);
    expect(await outcomeOf(user.favoriteMany([book], { manager: runner.manager }))).toBe(TIMED_OUT);
    await user.favorite(other, { manager: runner.manager });
    await runner.release();
    await holder.commit();
    expect(await world.rows()).toEqual(['User:1 favorite Book:2']);
  });

  test('aborts the transaction of a write, so that a commit does not store what was reported as failed', async () => {
    await open();
    const holder = await stage.lock(book);
    await server.transaction(async (manager) => {
      expect(await outcomeOf(user.favorite(book, { manager }))).toBe(TIMED_OUT);
      await holder.commit();
    });
    expect(await world.rows()).toEqual([]);
  });

  test('frees the connection of a check or a list', async () => {
    const manager = await open({ poolSize: 1, extra: { query_timeout: 1000 } });
    const holder = await stage.begin();
    await holder.manager.query('LOCK TABLE favorites');
    expect(await outcomeOf(user.hasFavorited(book, { manager }))).toBe(TIMED_OUT);
    expect(await outcomeOf(user.favoritedByType(Book, { manager }))).toBe(TIMED_OUT);
    expect(await manager.count(Book)).toBe(2);
    await nobodyWaits();
    await holder.commit();
  });

  test('leaves the transaction of a read going', async () => {
    await open();
    const holder = await stage.begin();
    await holder.manager.query('LOCK TABLE favorites');
    await server.transaction(async (manager) => {
      expect(await outcomeOf(user.hasFavorited(book, { manager }))).toBe(TIMED_OUT);
      await holder.commit();
      await user.favorite(book, { manager });
    });
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('warns when the write finishes before the request to cancel arrives', async () => {
    const warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
    let isLate = false;
    const stream = () => {
      const socket = new Socket();
      const connect = socket.connect.bind(socket) as (...args: unknown[]) => Socket;
      const isStored = async () => (await world.rows()).length === 1;
      if (isLate) {
        socket.connect = (...args: unknown[]) => {
          void holder.commit().then(() => until(isStored).then(() => connect(...args)));
          return socket;
        };
      }
      return socket;
    };
    const manager = await open({ extra: { query_timeout: 500, stream } });
    const holder = await stage.lock(book);
    const call = outcomeOf(user.favorite(book, { manager }));
    await stage.waiters(1);
    isLate = true;
    expect(await call).toBe(TIMED_OUT);
    expect(warnings.mock.calls).toEqual([
      [expect.stringMatching(/may still take effect. It finished first/)],
    ]);
  });

  test('warns when the request to cancel does not reach the server', async () => {
    const warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
    let isCutOff = false;
    const stream = () => {
      const socket = new Socket();
      if (isCutOff) socket.connect = () => socket.destroy(new Error('No route'));
      return socket;
    };
    const manager = await open({ extra: { query_timeout: 1000, stream } });
    const holder = await stage.lock(book);
    const call = outcomeOf(user.favorite(book, { manager }));
    await stage.waiters(1);
    isCutOff = true;
    expect(await call).toBe(TIMED_OUT);
    expect(warnings.mock.calls).toEqual([[expect.stringMatching(/may still take effect.*No route/)]]);
    await holder.commit();
    await until(async () => (await world.rows()).length === 1);
  });
});

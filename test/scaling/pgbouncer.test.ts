import type { DataSource } from 'typeorm';
import {
  clearFavoritors,
  configureFavorites,
  type FavoriteChange,
  importFavorites,
  mergeFavorites,
  onFavoriteChange,
  ref,
} from 'typeorm-favoritor';
import { freePort } from '../../scripts/database/free-port';
import { type PgBouncer, startPgBouncer } from '../../scripts/database/pgbouncer';
import { findProgram } from '../../scripts/database/programs';
import { run } from '../cli/in-process';
import { outcomeOf, together, until, useStage } from '../support/concurrency';
import { describeIf, onPglite } from '../support/database';
import { Book, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';
import { addEntities, addFavorites, ANSWERS, readEverything } from './reads';

describeIf(!onPglite && findProgram('pgbouncer'), 'needs PgBouncer and a PostgreSQL server')(
  'behind PgBouncer in transaction mode',
  () => {
    const world = useWorld();
    const stage = useStage(world, 0);
    const poolers: PgBouncer[] = [];
    let pooled: DataSource;
    let inSessions: DataSource;

    beforeAll(async () => {
      const through = async (mode: 'transaction' | 'session') => {
        const pooler = await startPgBouncer(world.url, mode);
        poolers.push(pooler);
        return world.open({ url: pooler.url });
      };
      pooled = await through('transaction');
      inSessions = await through('session');
    });
    beforeEach(() => addEntities(pooled.manager));
    afterEach(() => configureFavorites({ broadcast: false }));
    afterAll(() => Promise.all(poolers.map((pooler) => pooler.close())));

    test('every kind of write and read works', async () => {
      await addFavorites(pooled.manager);
      expect(await readEverything(pooled.manager)).toEqual(ANSWERS);
    });

    test('query_timeout cancels every write, also where two poolers share a port', async () => {
      const port = await freePort();
      for (let n = 0; n < 2; n++) poolers.push(await startPgBouncer(world.url, 'transaction', port));
      const server = await world.open({
        url: poolers.at(-1)!.url,
        poolSize: 12,
        extra: { query_timeout: 700 },
      });
      const [users, book] = [await world.makeMany(User, 12), await world.make(Book)];
      const holder = await stage.lock(book);
      const outcomes = await together(12, async (n) => {
        const runner = server.createQueryRunner();
        return outcomeOf(
          users[n]!.favorite(book, { manager: runner.manager }).finally(() => runner.release()),
        );
      });
      expect(outcomes).toEqual(Array(12).fill('QueryFailedError: Query read timeout'));
      expect(await stage.waiters(0)).toEqual([]);
      await holder.commit();
      await server.destroy();
      expect(await world.rows()).toEqual([]);
    });

    test('they work inside a transaction, and roll back with it', async () => {
      const undone = new Error('Undone');
      const work = pooled.transaction(async (manager) => {
        await addFavorites(manager);
        expect(await readEverything(manager)).toEqual(ANSWERS);
        throw undone;
      });
      await expect(work).rejects.toBe(undone);
      expect(await world.rows()).toEqual([]);
    });

    test('imports, merges and clears that share server connections all succeed', async () => {
      const { manager } = pooled;
      const books = await manager.save(Array.from({ length: 12 }, () => new Book()));
      await Promise.all(
        books.map(async (book) => {
          const sql = `SELECT 1 AS favoritor_id, ${book.id} AS favoritable_id, ${book.id} AS scope`;
          await importFavorites(User, Book, { sql, manager });
          await mergeFavorites(book, ref(Book, 1), { manager });
          expect(await clearFavoritors(ref(Book, 1), { scope: String(book.id), manager })).toBe(1);
        }),
      );
    });

    test('the pooler is noticed before the first call, so nothing is prepared', async () => {
      const preparedAfterWriting = async (url: string) => {
        const dataSource = await world.open({ url });
        const [{ count }] = await dataSource.transaction(async (manager) => {
          await ref(User, 1).toggleFavorite(ref(Book, 1), { manager });
          return manager.query('SELECT count(*)::integer FROM pg_prepared_statements');
        });
        await dataSource.destroy();
        return count;
      };
      expect(await preparedAfterWriting(poolers[0]!.url)).toBe(0);
      expect(await preparedAfterWriting(world.url)).toBe(1);
    });

    test('a write that runs into query_timeout is cancelled', async () => {
      const { manager } = await world.open({ url: poolers[0]!.url, extra: { query_timeout: 1000 } });
      const holder = await stage.lock(await manager.findOneByOrFail(Book, { id: 1 }));
      await expect(ref(User, 1).favorite(ref(Book, 1), { manager })).rejects.toThrow('Query read timeout');
      await until(async () => (await stage.waiters(0)).length === 0);
      await holder.commit();
      expect(await world.rows()).toEqual([]);
    });

    test('callers in and out of transactions, moved between server connections, all succeed', async () => {
      const users = await pooled.manager.save(Array.from({ length: 30 }, () => new User()));
      const book = await pooled.manager.findOneByOrFail(Book, { id: 1 });
      const backends = new Set<number>();
      await Promise.all(
        users.map(async (user, n) => {
          for (const scope of ['a', 'b', 'c']) {
            if (n % 2 === 0) await user.favorite(book, { scope });
            else {
              await pooled.transaction(async (manager) => {
                backends.add((await manager.query('SELECT pg_backend_pid() AS pid'))[0].pid);
                await user.favorite(book, { scope, manager });
              });
            }
            expect(await user.hasFavorited(book, { scope })).toBe(true);
          }
        }),
      );
      expect(backends.size).toBeGreaterThan(1);
      expect((await world.reload(book)).favoritableScore).toEqual({ a: 30, b: 30, c: 30 });
    });

    test('calls made together still share a statement', async () => {
      const users = await pooled.manager.find(User);
      const sent = await statementsOf(pooled, () =>
        Promise.all(users.map((user) => user.favorite(ref(Book, 1)))),
      );
      expect(sent).toHaveLength(1);
    });

    test('synchronize, doctor and repair work', async () => {
      await addFavorites(pooled.manager);
      await pooled.query('DROP FUNCTION favorites_write');
      await pooled.query(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
      await pooled.synchronize();
      expect((await run(pooled, { name: 'doctor' })).status).toBe(1);
      await run(pooled, { name: 'repair' });
      expect((await run(pooled, { name: 'doctor' })).status).toBe(0);
    });

    test.each([
      ['directly', () => world.dataSource],
      ['in session mode', () => inSessions],
    ])('a write through it is broadcast to a subscriber that connects %s', async (_how, subscriber) => {
      const direct = subscriber();
      let listener!: (change: FavoriteChange) => void;
      const heard = new Promise<FavoriteChange>((resolve) => (listener = resolve));

      configureFavorites({ broadcast: true });
      const unsubscribe = await onFavoriteChange(direct, listener);

      await ref(User, 1).favorite(ref(Book, 2), { manager: pooled.manager });
      expect(await heard).toMatchObject({ kind: 'favorited', favoritable: { type: 'Book' }, remote: true });
      await unsubscribe();
    });

    test('subscribing to broadcasts through it is refused, with the way out', async () => {
      configureFavorites({ broadcast: true });
      const listener = jest.fn();
      await expectRefusal(
        onFavoriteChange(pooled, listener),
        'MISCONFIGURED',
        /directly, or .* session mode/,
      );
      await ref(User, 1).favorite(ref(Book, 2), { manager: pooled.manager });
      expect(listener).not.toHaveBeenCalled();
    });

    test("without broadcast, a subscriber hears its own data source's writes", async () => {
      const listener = jest.fn();
      const unsubscribe = await onFavoriteChange(pooled, listener);
      await ref(User, 1).favorite(ref(Book, 2), { manager: pooled.manager });
      await unsubscribe();
      expect(listener.mock.calls).toMatchObject([[{ kind: 'favorited', remote: false }]]);
    });
  },
);

import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource, EntityManager } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { underTraffic } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';
import { run } from './in-process';

describeConcurrent('beside live writes', () => {
  const world = useWorld();
  const sql = (text: string) => world.dataSource.query(text);
  let operator: DataSource;
  beforeAll(async () => void (operator = await world.open({ applicationName: 'operator' })));

  const withoutTriggers = (id: number) =>
    sql(
      `ALTER TABLE books DISABLE TRIGGER favorites_on_delete; DELETE FROM books WHERE id = ${id}; ALTER TABLE books ENABLE TRIGGER favorites_on_delete`,
    );
  const bookScores = async () =>
    (await sql('SELECT favoritable_score FROM books ORDER BY id')).map(
      (row: any) => row.favoritable_score.favorite,
    );

  async function untilOperatorWaits() {
    const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'operator' AND wait_event_type = 'Lock'`;
    while ((await sql(waiting)).length === 0) await sleep(5);
  }

  /** Starts repair during a transaction, and goes on with that once repair is waiting for it. */
  async function repairDuring(
    first: (manager: EntityManager) => Promise<unknown>,
    then?: (manager: EntityManager) => Promise<unknown>,
  ) {
    const [repaired] = await world.dataSource.transaction(async (manager) => {
      await first(manager);
      const started = run(operator, { name: 'repair' });
      await untilOperatorWaits();
      await then?.(manager);
      return [started];
    });
    expect((await repaired!).status).toBe(0);
  }

  test('repair counts a row only once it holds it', async () => {
    const [[ann, bob], book] = [await world.makeMany(User, 2), await world.make(Book)];
    await ann!.favorite(book);
    await sql(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    await repairDuring((manager) => bob!.favorite(book, { manager }));
    expect(await bookScores()).toEqual([2]);
  });

  test('repair holds no row while it waits for another', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 3)];
    await sql(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    await repairDuring(
      (manager) => user.favorite(books[1]!, { manager }),
      async (manager) => {
        expect(await bookScores()).toEqual([undefined, 9, undefined]);
        await manager.query('SELECT FROM books FOR UPDATE NOWAIT');
      },
    );
    expect(await bookScores()).toEqual([undefined, 1, undefined]);
  });

  test('repair passes over a row that is deleted while it waits', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    await user.favorite(book);
    await sql(`UPDATE books SET favoritable_score = '{}'`);
    await repairDuring((manager) => manager.delete(Book, book.id));
    expect(await Favorite.all({ manager: operator.manager })).toEqual([]);
  });

  test('repair keeps the favorite of a row that comes back while it waits', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    await user.favorite(book);
    await withoutTriggers(book.id);
    await repairDuring(async (manager) => {
      await manager.query(`INSERT INTO books (id) VALUES (${book.id})`);
      await user.favorite(ref(Book, book.id), { manager });
    });
    expect(await user.hasFavorited(book)).toBe(true);
  });

  test('repair can be interrupted while it waits', async () => {
    await world.make(Book);
    await sql(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    await world.dataSource.transaction(async (manager) => {
      await manager.query('DELETE FROM books');
      const controller = new AbortController();
      const started = run(operator, { name: 'repair' }, { signal: controller.signal });
      await untilOperatorWaits();
      controller.abort();
      expect((await started).status).toBe(130);
    });
  });

  test('repair gets a row that is handed from one long transaction to the next', async () => {
    await world.make(Book);
    await sql(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    const hold = () => sql('SELECT pg_sleep(0.15) FROM (SELECT FROM books FOR UPDATE) held');
    expect((await underTraffic(3, hold, () => run(operator, { name: 'repair' }))).status).toBe(0);
    expect(await bookScores()).toEqual([undefined]);
  });

  test.each(['SELECT FROM books FOR UPDATE', 'LOCK TABLE books'])(
    "repair meets the session's lock_timeout behind %s",
    async (lock) => {
      await world.make(Book);
      await sql(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
      const impatient = await world.open({ extra: { lock_timeout: 200 } });
      await world.dataSource.transaction(async (manager) => {
        await manager.query(lock);
        await expect(run(impatient, { name: 'repair' })).rejects.toMatchObject({ code: '55P03' });
      });
      await impatient.destroy();
      await run(operator, { name: 'repair' });
    },
  );

  /** Writes, blocks and deletes without pause while `work` runs, which must cause none of them an error. */
  async function underLoad(work: () => Promise<void>) {
    const [users, books] = [await world.makeMany(User, 6), await world.makeMany(Book, 6)];
    let running = true;
    const keepDoing = async (step: (n: number) => Promise<unknown>) => {
      for (let n = 0; running; n++) await step(n);
    };
    const load = Promise.all([
      ...users.map((user, u) => keepDoing((n) => user.toggleFavorite(books[(n * 5 + u) % 6]!))),
      keepDoing((n) => books[n % 6]![n % 12 < 6 ? 'block' : 'unblock'](users[0]!)),
      keepDoing(async () => {
        const visitor = await world.make(User);
        await visitor.favoriteMany(books);
        await world.dataSource.manager.delete(User, visitor.id);
      }),
    ]);
    await Promise.all([load, work().finally(() => (running = false))]);
  }

  test('doctor finds nothing wrong', () =>
    underLoad(async () => {
      for (let round = 0; round < 5; round++)
        expect((await run(operator, { name: 'doctor' }, { batchSize: 3 })).printed).toEqual([
          'No problems found.',
        ]);
    }));

  test('repair leaves every score right', () =>
    underLoad(async () => {
      for (let round = 1; round <= 4; round++) {
        for (let id = 1; id <= 6; id++)
          await sql(`UPDATE books SET favoritable_score = '{"favorite": 1000}' WHERE id = ${id}`);
        await sql(`INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
          SELECT 'User', '${-round}', 'Book', id, 'favorite' FROM books`);
        await run(operator, { name: 'repair' }, { batchSize: 3 });
        expect((await run(operator, { name: 'doctor' })).printed).toEqual(['No problems found.']);
      }
    }));
});

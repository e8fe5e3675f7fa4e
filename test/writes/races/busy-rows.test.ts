import { setTimeout as sleep } from 'node:timers/promises';
import type { EntityManager } from 'typeorm';
import { clearFavorites, clearFavoritors, importFavorites, mergeFavorites } from 'typeorm-favoritor';
import { pairs } from '../../moves/rows';
import { outcomeOf, together, underTraffic, until, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, entities, User } from '../../support/entities';
import { label, useWorld } from '../../support/world';
import { Club, doorman } from '../batching/guarded';

/** Longer than a brief wait. */
const HOLD_MS = 140;

describeConcurrent('while other transactions come and go', () => {
  const world = useWorld({ entities: [...entities, Club] });
  const stage = useStage(world, 1);

  /** Keeps one of the rows locked at all times: it takes the next before it lets go of the last, unless it is taken. */
  async function whileOneIsLocked<T>(rows: (User | Book)[], during: () => PromiseLike<T>): Promise<T> {
    let holder = await stage.lock(rows[0]!);
    const relay = async (_: number, round: number) => {
      const row = rows[((round + 1) * 7) % rows.length]!;
      const next = await stage.begin();
      const table = row instanceof User ? 'users' : 'books';
      await next.manager.query(`SELECT FROM ${table} WHERE id = $1 FOR UPDATE SKIP LOCKED`, [row.id]);
      await holder.commit();
      holder = next;
      await sleep(HOLD_MS);
    };
    return underTraffic(1, relay, during).finally(() => holder.commit());
  }

  interface Scene {
    fans: User[];
    books: Book[];
    manager: EntityManager;
  }
  const allIds = (rows: { id: number }[]) => rows.map(({ id }) => id);

  /** The first fan has all 20 books, and the first book all 20 fans. Each call names the rows that are kept busy. */
  const CALLS: [string, 'fans' | 'books', (scene: Scene) => Promise<unknown>, unknown][] = [
    ['a clear', 'fans', ({ books, manager }) => clearFavoritors(books[0]!, { manager }), 20],
    [
      'a merge',
      'fans',
      ({ books, manager }) => mergeFavorites(books[0]!, books[1]!, { manager }),
      { moved: 19, dropped: 1 },
    ],
    [
      'an import',
      'fans',
      ({ fans, manager }) =>
        importFavorites(User, Book, { ...pairs(...fans.map(({ id }) => [id, 2])), manager }),
      { added: 19, skipped: 1 },
    ],
    ['favoriteMany', 'books', ({ fans, books, manager }) => fans[1]!.favoriteMany(books, { manager }), 19],
    [
      'setFavorites',
      'books',
      ({ fans, manager }) => fans[0]!.setFavorites(Book, [], { manager }),
      { added: 0, removed: 20 },
    ],
  ];

  async function setScene(manager: EntityManager): Promise<Scene> {
    const [fans, books] = [await world.makeMany(User, 20), await world.makeMany(Book, 20)];
    await fans[0]!.favoriteMany(books);
    await together(20, (n) => fans[n]!.favorite(books[0]!));
    return { fans, books, manager };
  }

  test.each(CALLS)('%s ends, although its rows are never all free', async (_, busy, call, result) => {
    const scene = await setScene(world.dataSource.manager);
    expect(await whileOneIsLocked(scene[busy], () => call(scene))).toEqual(result);
  });

  test.each([CALLS[0]!, CALLS[3]!])('%s ends on a pool of one too', async (_, busy, call, result) => {
    const small = await world.open({ poolSize: 1 });
    const scene = await setScene(small.manager);
    expect(await whileOneIsLocked(scene[busy], () => call(scene))).toEqual(result);
    await small.destroy();
  });

  test("a move ends in the caller's transaction", async () => {
    const { fans, books } = await setScene(world.dataSource.manager);
    const clear = () => world.dataSource.transaction((manager) => clearFavorites(fans[0]!, { manager }));
    expect(await whileOneIsLocked(books, clear)).toBe(20);
  });

  test('a write to one pair ends, although its two rows are locked in turn', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    // Each is let go only while the write waits for it, and after the other has been taken.
    let holder = await stage.lock(book);
    const call = user.favorite(book, stage.on(0));
    let isDone = false;
    void call.finally(() => (isDone = true));
    for (let round = 0; await until(async () => isDone || (await stage.waiters(0)).length > 0); round++) {
      if (isDone) break;
      await sleep(HOLD_MS);
      const next = await stage.begin();
      await next.manager.query(`SELECT FROM ${round % 2 ? 'books' : 'users'} FOR UPDATE SKIP LOCKED`);
      await holder.commit();
      holder = next;
    }
    await holder.commit();
    expect(label(await call)).toBe('User:1 favorite Book:1');
  });

  test('a write on a pool of one gets a row that is handed from one transaction to the next', async () => {
    const small = await world.open({ poolSize: 1 });
    const [user, book] = [await world.make(User), await world.make(Book)];
    const hold = () => stage.lock(book).then((holder) => sleep(20).then(holder.commit));
    await underTraffic(3, hold, () => user.favorite(book, { manager: small.manager }));
    await small.destroy();
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('setFavorites ends while others keep changing what it has read, and asks "allow" once a row', async () => {
    const [user, clubs] = [await world.make(User), await world.makeMany(Club, 400)];
    const asked: number[] = [];
    doorman.allow = ({ favoritable }) => asked.push(favoritable.id) > 0;
    const wanted = allIds(clubs.slice(0, 2));
    let next = 2;
    const addOne = () =>
      stage.servers[0]!.transaction(async (manager) => {
        await user.favorite(clubs[next++]!, { manager });
        await sleep(20);
      });
    const { added, removed } = await underTraffic(3, addOne, () => user.setFavorites(Club, wanted));

    expect(added).toBe(2);
    expect(asked.filter((id) => wanted.includes(id))).toEqual(wanted);
    expect(removed).toBeGreaterThan(0);
    expect(await world.rows()).toHaveLength(next - removed);
  });

  test('a clear does not deadlock with a delete, however long that has waited for it', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    await user.favorite(book);
    const server = await world.open();
    let deleted: Promise<string> | undefined;
    // The clear holds the book, and comes to the user just before the delete looks for a deadlock.
    server.subscribers.push({
      async afterQuery({ query }) {
        if (deleted || !/FROM books e[^]*FOR NO KEY UPDATE/.test(query)) return;
        deleted = outcomeOf(world.dataSource.manager.delete(User, user.id));
        await stage.waiters(1);
        await sleep(930);
      },
    });
    expect(await clearFavoritors(book, { manager: server.manager })).toBe(0);
    expect(await deleted).toBe('ok');
    await server.destroy();
  });
});

import { clearFavorites, clearFavoritors, importFavorites, mergeFavorites } from 'typeorm-favoritor';
import { outcomeOf, together, until, useStage } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { Book, entities, User } from '../support/entities';
import { useWorld } from '../support/world';
import { Card } from '../writes/limited';
import { pairs } from './rows';

describeConcurrent('a move that waits for a locked row', () => {
  const world = useWorld({ entities: [...entities, Card] });
  const stage = useStage(world, 0);
  const pin = { scope: 'pin' };

  test('delays the calls that name its row, and no pin or setFavorites of other rows', async () => {
    const [[fan, ann, bob], [cleared, other]] = [
      await world.makeMany(User, 3),
      await world.makeMany(Card, 2),
    ];
    await fan!.favorite(cleared!, pin);
    const holder = await stage.lock(fan!);
    const clearing = clearFavoritors(cleared!, pin);
    await stage.waiters(1);
    const later = Promise.all([bob!.favorite(cleared!, pin), bob!.setFavorites(Card, [cleared!.id])]);

    await ann!.favorite(other!, pin);
    await ann!.setFavorites(Card, [other!.id]);
    expect(await bob!.hasFavorited(cleared!, pin)).toBe(false);
    await holder.commit();
    expect(await clearing).toBe(1);
    await later;
    expect(await world.rows()).toEqual([
      'User:2 pin Card:2',
      'User:2 favorite Card:2',
      'User:3 pin Card:1',
      'User:3 favorite Card:1',
    ]);
  });

  test('does not wait behind a pin of a row that it does not need', async () => {
    const [[ann, bob], [locked, free]] = [await world.makeMany(User, 2), await world.makeMany(Card, 2)];
    const holder = await stage.lock(locked!);
    const pinning = ann!.favorite(locked!, pin);
    await stage.waiters(1);
    const { manager } = world.dataSource;
    expect(await importFavorites(User, Card, { ...pairs([bob!.id, free!.id]), manager })).toEqual({
      added: 1,
      skipped: 0,
    });
    expect(await clearFavoritors(free!)).toBe(1);
    await holder.commit();
    await pinning;
  });

  /** Ten moves of ten users, who have all favorited the book. */
  async function tenMoves(book: Book, options: Parameters<typeof world.open>[0]) {
    const server = await world.open(options);
    const { manager } = server;
    const users = await world.makeMany(User, 20);
    await together(10, (n) => users[n]!.favorite(book));
    const holder = await stage.lock(book);
    const moves = together(10, (n) => {
      if (n < 4) return outcomeOf(mergeFavorites(users[n]!, users[n + 10]!, { manager }));
      if (n < 7) return outcomeOf(clearFavorites(users[n]!, { manager }));
      return outcomeOf(importFavorites(User, Book, { ...pairs([users[n + 10]!.id, book.id]), manager }));
    });
    return { server, holder, moves };
  }

  test.each([1, 2, 10])('shares the third of a pool of %i that may wait', async (poolSize) => {
    const [user, [book, free]] = [await world.make(User), await world.makeMany(Book, 2)];
    const { server, holder, moves } = await tenMoves(book!, { poolSize });
    await stage.waiters(1);
    const liking = user.favorite(book!, { manager: server.manager });
    let mostWaiting = 0;
    for (let round = 0; round < 6; round++) {
      await user.toggleFavorite(free!, { manager: server.manager });
      mostWaiting = Math.max(mostWaiting, (await stage.waiters(0)).length);
    }
    expect(mostWaiting).toBeLessThanOrEqual(Math.max(1, Math.floor(poolSize / 3)));
    await holder.commit();
    expect(await moves).toEqual(Array(10).fill('ok'));
    await liking;
    expect(await world.rows()).toHaveLength(11);
    await server.destroy();
  });

  test('goes on when its row comes free, although others have all the connections that may wait', async () => {
    const server = await world.open({ poolSize: 3 });
    const { manager } = server;
    const [[ann, bob], [stuck, book]] = [await world.makeMany(User, 2), await world.makeMany(Book, 2)];
    await bob!.favorite(book!);
    const [forLong, forNow] = [await stage.lock(stuck!), await stage.lock(book!)];
    const liking = ann!.favorite(stuck!, { manager });
    await stage.waiters(1);

    let rollbacks = 0;
    server.subscribers.push({ afterQuery: ({ query }) => void (rollbacks += Number(query === 'ROLLBACK')) });
    const clearing = clearFavorites(bob!, { manager });
    await until(() => rollbacks > 0);
    await forNow.commit();
    expect(await clearing).toBe(1);
    await forLong.commit();
    await liking;
    await server.destroy();
  });

  test.each([
    [{ lock_timeout: 300 }, '55P03'],
    [{ statement_timeout: 700 }, '57014'],
  ])('meets the timeout %j even if it never gets a connection to wait on', async (extra, code) => {
    const { server, moves } = await tenMoves(await world.make(Book), { poolSize: 3, extra });
    let timeouts = 0;
    server.subscribers.push({
      afterQuery: ({ error }) => void (timeouts += Number(/timeout/.test(String(error)))),
    });
    expect(await moves).toEqual(Array(10).fill(code));
    expect(timeouts).toBeLessThan(6);
    expect(await world.rows()).toHaveLength(10);
    await server.destroy();
  });
});

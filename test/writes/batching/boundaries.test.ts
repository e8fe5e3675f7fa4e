import { FavoritorError } from 'typeorm-favoritor';
import { gate, outcomeOf, together, until, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { useWorld } from '../../support/world';

describeConcurrent('batches', () => {
  const world = useWorld();
  const stage = useStage(world, 2);
  const { on } = stage;

  test('never cross transactions', async () => {
    const [users, books] = [await world.makeMany(User, 3), await world.makeMany(Book, 3)];
    const [kept, undone] = await together(2, () => stage.begin(undefined, world.dataSource));
    const places = [{ manager: kept!.manager }, { manager: undone!.manager }, {}];
    await together(3, (n) => users[n]!.favorite(books[n]!, places[n]));
    const seen = await together(3, (place) =>
      together(3, (n) => users[n]!.hasFavorited(books[n]!, places[place])),
    );
    expect(seen).toEqual([
      [true, false, true],
      [false, true, true],
      [false, false, true],
    ]);
    await kept!.commit();
    await undone!.rollback();
    expect((await world.rows()).sort()).toEqual(['User:1 favorite Book:1', 'User:3 favorite Book:3']);
  });

  test('never cross data sources', async () => {
    const [users, books] = [await world.makeMany(User, 4), await world.makeMany(Book, 4)];
    const sent = await statementsOf(stage.servers[0]!, async () => {
      await together(4, (n) => users[n]!.favorite(books[n]!, on(n)));
      await together(4, (n) => users[n]!.hasFavorited(books[n]!, on(n)));
    });
    expect(sent.map(({ parameters }) => parameters![1])).toEqual([
      ['1', '3'],
      ['1', '3'],
    ]);
  });

  test('do not make a transaction wait for a call that waits for it', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    const { manager, commit } = await stage.begin(undefined, world.dataSource);
    await user.favorite(book, { manager });
    const outside = user.toggleFavorite(book);
    await stage.waiters(1);
    await user.unfavorite(book, { manager });
    await commit();
    expect(await outside).toBe(true);
  });

  test('resolve a call only once it is committed', async () => {
    const [users, book] = [await world.makeMany(User, 30), await world.make(Book)];
    const seen = await together(30, async (n) => {
      await users[n]!.favorite(book, on(0));
      return users[n]!.hasFavorited(book, on(1));
    });
    expect(seen).toEqual(Array(30).fill(true));
  });

  describe('destroy()', () => {
    test('refuses the calls that were not yet sent, and later ones', async () => {
      const server = await world.open();
      const { manager } = server;
      const [user, book] = [await world.make(User), await world.make(Book)];
      const calls = () =>
        Promise.all(
          [
            user.favorite(book, { manager }),
            user.toggleFavorite(book, { manager }),
            user.setFavorites(Book, [book.id], { manager }),
            user.hasFavorited(book, { manager }),
          ].map(outcomeOf),
        );
      const before = calls();
      await server.destroy();
      expect([...(await before), ...(await calls())]).toEqual(Array(8).fill('MISCONFIGURED'));
      expect(await world.rows()).toEqual([]);
    });

    test('in the middle of a burst settles every call, and refuses none that was written', async () => {
      const server = await world.open();
      const [users, books] = [await world.makeMany(User, 50), await world.makeMany(Book, 60)];
      const firstAnswer = gate();
      const outcomes = together(3000, (n) =>
        outcomeOf(users[n % 50]!.favorite(books[Math.floor(n / 50)]!, { manager: server.manager })).finally(
          firstAnswer.open,
        ),
      );
      await firstAnswer.opened;
      await server.destroy();
      const stored = new Set(await world.rows());
      const fates = (await outcomes).map(
        (outcome, n) =>
          `${outcome} ${stored.has(`User:${(n % 50) + 1} favorite Book:${Math.floor(n / 50) + 1}`)}`,
      );
      const certain = fates.filter((fate) => !fate.includes('may still take effect'));
      expect([...new Set(certain)].sort()).toEqual(['MISCONFIGURED false', 'ok true']);
    });

    test('leaves no call hanging on a lock or on the pool, and does not call a write refused that may yet happen', async () => {
      const server = await world.open({ poolSize: 2 });
      const { manager } = server;
      const [user, books] = [await world.make(User), await world.makeMany(Book, 5)];
      const holder = await stage.lock(...books);
      const writes = Promise.allSettled(books.map((book) => user.favorite(book, { manager })));
      const [pid] = await stage.waiters(1);
      await server.createQueryRunner().connect();
      const check = outcomeOf(user.hasFavorited(books[0]!, { manager }));
      await until(() => (server.driver as any).master.waitingCount > 0);

      await server.destroy();
      expect(await check).not.toBe('ok');
      await holder.commit();
      await until(
        async () =>
          (await world.dataSource.query('SELECT FROM pg_stat_activity WHERE pid = $1', [pid])).length === 0,
      );
      const stored = await user.hasFavoritedMany(books);
      for (const [n, write] of (await writes).entries()) {
        expect(write.status).toBe('rejected');
        if (stored[n]) expect((write as PromiseRejectedResult).reason).not.toBeInstanceOf(FavoritorError);
      }
    });
  });
});

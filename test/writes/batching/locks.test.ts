import { outcomeOf, together, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { useWorld } from '../../support/world';

describeConcurrent('a row that someone else has locked', () => {
  const world = useWorld();
  const stage = useStage(world, 0);

  test.each(['favoritor', 'favoritable'])('as a %s, delays only the calls that need it', async (side) => {
    const [users, books] = [await world.makeMany(User, 2), await world.makeMany(Book, 2)];
    const holder = await stage.lock(side === 'favoritor' ? users[0]! : books[0]!);
    const delayed = users[0]!.favorite(books[0]!);
    await (side === 'favoritor' ? users[1]!.favorite(books[0]!) : users[0]!.favorite(books[1]!));
    await stage.waiters(1);
    await (side === 'favoritor' ? users[1]!.unfavorite(books[0]!) : users[0]!.unfavorite(books[1]!));
    expect(await users[0]!.hasFavorited(books[0]!)).toBe(false);
    await holder.commit();
    await delayed;
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('is waited for on one connection, however many calls need it', async () => {
    const [users, book] = [await world.makeMany(User, 50), await world.make(Book)];
    const holder = await stage.lock(book);
    const sent = await statementsOf(world.dataSource, async () => {
      const calls = together(50, (n) => users[n]!.favorite(book));
      await stage.waiters(1);
      await holder.commit();
      await calls;
    });
    expect(sent).toHaveLength(2);
    expect(book.favoritableCache()).toBe(50);
  });

  test.each([{ poolSize: '5' as any }, { extra: { max: '5' } }])(
    'leaves connections free when the size of the pool is text, as in %j',
    async (options) => {
      const server = await world.open({ ...options, connectTimeoutMS: 5000 });
      const { manager } = server;
      const [users, books] = [await world.makeMany(User, 7), await world.makeMany(Book, 7)];
      const holder = await stage.lock(...books.slice(1));
      const delayed = together(6, (n) => users[n + 1]!.favorite(books[n + 1]!, { manager }));
      await stage.waiters(2);
      for (let round = 0; round < 15; round++) await users[0]!.toggleFavorite(books[0]!, { manager });
      expect(await stage.waiters(2)).toHaveLength(2);
      await holder.commit();
      await delayed;
      await server.destroy();
    },
  );

  test('is waited for when the size of the pool is no number, which pg takes as no limit', async () => {
    const { manager } = await world.open({ poolSize: 'many' as any });
    const [user, book] = [await world.make(User), await world.make(Book)];
    const holder = await stage.lock(book);
    const delayed = user.favorite(book, { manager });
    await stage.waiters(1);
    await holder.commit();
    await delayed;
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('fails the calls in line at the timeout too, without each waiting it out in turn', async () => {
    const server = await world.open({ poolSize: 3, extra: { lock_timeout: 300 } });
    const [users, books] = [await world.makeMany(User, 20), await world.makeMany(Book, 20)];
    await stage.lock(...books);
    let timeouts = 0;
    server.subscribers.push({ afterQuery: ({ success }) => void (timeouts += Number(!success)) });
    const outcomes = await together(20, (n) =>
      outcomeOf(users[n]!.favorite(books[n]!, { manager: server.manager })),
    );
    expect(outcomes).toEqual(Array(20).fill('55P03'));
    expect(timeouts).toBeLessThan(6);
    await server.destroy();
  });

  describe.each([1, 2, 10])('with a pool of %i', (poolSize) => {
    test.each(['single', 'bulk'])('thirty of them delay no other call, under %s calls', async (kind) => {
      const server = await world.open({ poolSize });
      const { manager } = server;
      const [users, books] = [await world.makeMany(User, 31), await world.makeMany(Book, 31)];
      const holder = await stage.lock(...books.slice(1));
      const delayed = together<unknown>(30, (n) =>
        kind === 'bulk'
          ? users[n + 1]!.favoriteMany([books[n + 1]!], { manager })
          : users[n + 1]!.favorite(books[n + 1]!, { manager }),
      );
      let mostWaiting = 0;
      for (let round = 0; round < 15; round++) {
        await users[0]!.toggleFavorite(books[0]!, { manager });
        mostWaiting = Math.max(mostWaiting, (await stage.waiters(0)).length);
      }
      expect(mostWaiting).toBeLessThanOrEqual(Math.ceil(poolSize / 3));
      await holder.commit();
      await delayed;
      expect(await world.rows()).toHaveLength(31);
      await server.destroy();
    });

    test.each([
      ['lock_timeout', { options: '-c lock_timeout=200' }, '55P03'],
      ['statement_timeout', { statement_timeout: 1000 }, '57014'],
      ['query_timeout', { query_timeout: 1000 }, 'QueryFailedError: Query read timeout'],
    ])('fails the calls that need it after %s, and no others', async (_, extra, failure) => {
      const server = await world.open({ poolSize, extra });
      const { manager } = server;
      const [users, [locked, free, spare]] = [await world.makeMany(User, 3), await world.makeMany(Book, 3)];
      await stage.lock(locked!);
      const outcomes = await Promise.all([
        outcomeOf(users[0]!.favorite(locked!, { manager })),
        outcomeOf(users[1]!.favorite(free!, { manager })),
        outcomeOf(users[2]!.favoriteMany([spare!, locked!], { manager })),
      ]);
      expect(outcomes).toEqual([failure, 'ok', failure]);
      await together(poolSize, () => server.query('SELECT 1'));
      expect(await world.rows()).toEqual(['User:2 favorite Book:2']);
      await server.destroy();
    });
  });
});

import type { EntityManager } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { Club, doorman } from '../writes/batching/guarded';
import { gate, outcomeOf } from '../support/concurrency';
import { Book, entities, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';
import { rolledBack } from './rolled-back';

const world = useWorld({ entities: [...entities, Club] });

test('a rollback undoes favorites, blocks and counters, but not what the instances show', async () => {
  const [user, book, other] = [await world.make(User), await world.make(Book), await world.make(Book)];
  await user.favorite(other);
  await rolledBack(world.dataSource.manager, async (manager) => {
    await user.favorite(book, { manager });
    await other.block(user, { manager });
  });
  expect(await world.rows()).toEqual(['User:1 favorite Book:2']);
  expect(book.favoritableTotal).toEqual({ favorite: 1 });
  expect((await world.reload(book)).favoritableTotal).toEqual({});
});

test('a savepoint that is rolled back takes only its own writes', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  await world.dataSource.transaction(async (manager) => {
    await user.favorite(book, { scope: 'before', manager });
    await rolledBack(manager, (inner) =>
      inner.transaction((innermost) => user.favorite(book, { scope: 'undone', manager: innermost })),
    );
    await manager.transaction((inner) => user.favorite(book, { scope: 'after', manager: inner }));
  });
  expect(await world.rows()).toEqual(['User:1 before Book:1', 'User:1 after Book:1']);
});

test('a refusal leaves the transaction usable', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  await world.dataSource.transaction(async (manager) => {
    await expectRefusal(user.favoriteMany([book, ref(Book, 99)], { manager }), 'NOT_FOUND');
    await user.favorite(book, { scope: 'later', manager });
  });
  expect(await world.rows()).toEqual(['User:1 later Book:1']);
});

describe('calls that are still under way', () => {
  /** Fails as soon as the first call does, which leaves the others behind. */
  async function failEarly(manager: EntityManager, user: User, books: Book[], calls: Promise<unknown>[]) {
    calls.push(...[ref(Book, 99), ...books].map((book) => user.favorite(book, { manager })));
    await Promise.all(calls);
  }

  test('when their transaction is rolled back write nothing after it', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 6)];
    const calls: Promise<unknown>[] = [];
    await expectRefusal(
      world.dataSource.transaction((manager) => failEarly(manager, user, books, calls)),
      'NOT_FOUND',
    );
    await Promise.allSettled(calls);
    expect(await world.rows()).toEqual([]);
  });

  test('when their savepoint is rolled back write nothing after it', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 6)];
    await world.dataSource.transaction(async (manager) => {
      const calls: Promise<unknown>[] = [];
      await expectRefusal(
        manager.transaction((inner) => failEarly(inner, user, books, calls)),
        'NOT_FOUND',
      );
      await Promise.allSettled(calls);
      await user.favorite(books[0]!, { scope: 'later', manager });
    });
    expect(await world.rows()).toEqual(['User:1 later Book:1']);
  });

  test('write nothing after the rollback, at whichever moment it comes', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    const runner = world.dataSource.createQueryRunner();
    for (let ticks = 0; ticks < 40; ticks++) {
      await runner.startTransaction();
      const call = outcomeOf(user.favorite(book, { scope: `after ${ticks}`, manager: runner.manager }));
      for (let n = 0; n < ticks; n++) await Promise.resolve();
      await runner.rollbackTransaction();
      await call;
    }
    await runner.release();
    expect(await world.rows()).toEqual([]);
  });

  test.each(['commitTransaction', 'rollbackTransaction'] as const)(
    'at %s do not slip into the next transaction',
    async (end) => {
      const [user, club] = [await world.make(User), await world.make(Club)];
      const permission = gate();
      doorman.allow = () => permission.opened.then(() => true);
      const runner = world.dataSource.createQueryRunner();
      await runner.startTransaction();
      const call = outcomeOf(user.favorite(club, { manager: runner.manager }));
      await runner[end]();
      await runner.startTransaction();
      permission.open();
      const outcome = await call;
      await runner.commitTransaction();
      await runner.release();
      expect(outcome).toBe('MISCONFIGURED');
      expect(await world.rows()).toEqual([]);
    },
  );

  test('go ahead after a savepoint that their own rule rolled back', async () => {
    const [user, club] = [await world.make(User), await world.make(Club)];
    doorman.allow = ({ manager }) => rolledBack(manager, (inner) => inner.count(User)).then(() => true);
    await world.dataSource.transaction((manager) => user.favorite(club, { manager }));
    expect(await world.rows()).toHaveLength(1);
  });
});

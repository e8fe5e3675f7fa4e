import { configureFavorites, onFavoriteChange, ref } from 'typeorm-favoritor';
import {
  addTransactionalDataSource,
  initializeTransactionalContext,
  Propagation,
  runInTransaction,
  StorageDriver,
  Transactional,
} from 'typeorm-transactional';
import { gate, outcomeOf, together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';

initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });
const world = useWorld();
beforeAll(() => void addTransactionalDataSource(world.dataSource));
beforeEach(() => Promise.all([world.makeMany(User, 6), world.makeMany(Book, 6)]));
afterEach(() => configureFavorites({ manager: null }));

class Shelves {
  @Transactional()
  async move(userId: number, from: number, to: number) {
    await ref(User, userId).unfavorite(ref(Book, from));
    await ref(User, userId).favorite(ref(Book, to));
  }
}

const favorite = (id: number) => ref(User, id).favorite(ref(Book, id));

function failAfter(work: () => Promise<unknown>, propagation?: Propagation) {
  const failing = async () => {
    await work();
    throw new Error('Undo');
  };
  return expect(runInTransaction(failing, { propagation })).rejects.toThrow('Undo');
}

test('calls join the ambient transaction with no set-up', async () => {
  await favorite(1);
  expect(await outcomeOf(new Shelves().move(1, 1, 99))).toBe('NOT_FOUND');
  expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  await new Shelves().move(1, 1, 2);
  expect(await world.rows()).toEqual(['User:1 favorite Book:2']);
});

test('checks and lists see its writes, on entities from outside it too', async () => {
  const user = await world.dataSource.manager.findOneByOrFail(User, { id: 1 });
  await failAfter(async () => {
    await favorite(1);
    expect(await user.hasFavorited(ref(Book, 1))).toBe(true);
    expect(await user.favoritedByType(Book)).toHaveLength(1);
  });
  expect(await user.hasFavorited(ref(Book, 1))).toBe(false);
});

testConcurrent('calls made together stay each in their own transaction, or in none', async () => {
  const allStarted = gate();
  let started = 0;
  const call = async (id: number) => {
    if (++started === 6) allStarted.open();
    await allStarted.opened;
    await favorite(id);
  };
  await together<unknown>(6, (n) => {
    if (n % 3 === 0) return failAfter(() => call(n + 1));
    return n % 3 === 1 ? runInTransaction(() => call(n + 1)) : call(n + 1);
  });
  expect((await world.rows()).sort()).toEqual([2, 3, 5, 6].map((id) => `User:${id} favorite Book:${id}`));
});

testConcurrent.each([Propagation.REQUIRES_NEW, Propagation.NOT_SUPPORTED])(
  'a call under %s outlives the rollback around it',
  async (propagation) => {
    await failAfter(async () => {
      await favorite(1);
      await runInTransaction(() => favorite(2), { propagation });
    });
    expect(await world.rows()).toEqual(['User:2 favorite Book:2']);
  },
);

testConcurrent(
  'under REQUIRES_NEW an entity keeps to the transaction that loaded it, unless configured',
  async () => {
    const attempt = () =>
      failAfter(async () => {
        const user = await world.dataSource.manager.findOneByOrFail(User, { id: 1 });
        await runInTransaction(() => user.favorite(ref(Book, 1)), { propagation: Propagation.REQUIRES_NEW });
      });
    await attempt();
    expect(await world.rows()).toEqual([]);
    configureFavorites({ manager: (dataSource) => dataSource.manager });
    await attempt();
    expect(await world.rows()).toHaveLength(1);
  },
);

test('a listener can write, though the ambient transaction has just ended', async () => {
  let reaction: Promise<unknown> | undefined;
  const stop = await onFavoriteChange(world.dataSource, () => (reaction ??= favorite(2)));
  await runInTransaction(() => favorite(1));
  await reaction;
  await stop();
  expect(await world.rows()).toEqual(['User:1 favorite Book:1', 'User:2 favorite Book:2']);
});

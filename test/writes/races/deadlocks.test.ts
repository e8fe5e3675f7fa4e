import type { EntityManager } from 'typeorm';
import { outcomeOf, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { useWorld } from '../../support/world';

async function withRetry<T>(work: () => Promise<T>, attempts = 5): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const { code } = error as { code?: string };
    if (attempts === 1 || (code !== '40P01' && code !== '40001')) throw error;
    return withRetry(work, attempts - 1);
  }
}

describeConcurrent('the two deadlocks', () => {
  const world = useWorld();
  const stage = useStage(world, 2);
  const { on } = stage;

  async function cast() {
    const [bystander, book, user] = [await world.make(User), await world.make(Book), await world.make(User)];
    await user.favoriteMany([book, bystander]);
    await bystander.favorite(book);
    return { user, book, bystander };
  }

  /** Holds the entity's row, as a `DELETE` does just before its trigger runs, until `proceed` resolves. */
  function pausedDelete(manager: EntityManager, entity: User | Book, proceed: () => Promise<unknown>) {
    return manager.transaction(async (inner) => {
      await inner.findOne<User | Book>(entity.constructor, {
        where: { id: entity.id },
        lock: { mode: 'pessimistic_write' },
      });
      await proceed();
      await inner.delete(entity.constructor, entity.id);
    });
  }

  /** Makes `second` start while the user's delete holds its row, and lets that delete go on once `second` waits. */
  async function collide(
    user: User,
    second: () => Promise<unknown>,
    wrap: (work: () => Promise<unknown>) => Promise<unknown> = (work) => work(),
  ) {
    let other: Promise<string> | undefined;
    const first = () =>
      pausedDelete(on(0).manager, user, async () => {
        if (other) return;
        other = outcomeOf(wrap(second));
        await stage.waiters(1);
      });
    return [await outcomeOf(wrap(first)), await other];
  }

  test('deleting both ends of a favorite at once rolls one delete back, whole', async () => {
    const { user, book, bystander } = await cast();
    const outcomes = await collide(user, () => on(1).manager.delete(Book, book.id));
    expect([...outcomes].sort()).toEqual(['40P01', 'ok']);
    expect(await world.rows()).toEqual([
      outcomes[0] === 'ok'
        ? `User:${bystander.id} favorite Book:${book.id}`
        : `User:${user.id} favorite User:${bystander.id}`,
    ]);
  });

  test('and with a retry both deletes succeed', async () => {
    const { user, book } = await cast();
    expect(await collide(user, () => on(1).manager.delete(Book, book.id), withRetry)).toEqual(['ok', 'ok']);
    expect([...new Set(stage.failures)]).toEqual(['40P01']);
    expect(await world.rows()).toEqual([]);
  });

  test('a write in a transaction against a delete rolls one back, and a retry settles it', async () => {
    const { user, book, bystander } = await cast();
    const write = () =>
      on(1).manager.transaction((manager) => user.favorite(book, { scope: 'new', manager }));
    const [deleted, written] = await collide(user, write, withRetry);
    expect([...new Set(stage.failures)]).toEqual(['40P01']);
    expect(deleted).toBe('ok');
    expect(['ok', 'NOT_FOUND']).toContain(written);
    expect(await world.rows()).toEqual([`User:${bystander.id} favorite Book:${book.id}`]);
  });

  test('the same write outside a transaction does not deadlock', async () => {
    const { user, book } = await cast();
    const outcomes = await collide(user, () => user.favorite(book, { scope: 'new', ...on(1) }));
    expect(outcomes).toEqual(['ok', 'NOT_FOUND']);
    expect(stage.failures).toEqual([]);
  });
});

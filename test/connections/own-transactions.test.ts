import { setImmediate } from 'node:timers/promises';
import type { EntityManager, EntitySubscriberInterface } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { useListening } from '../events/heard';
import { gate, outcomeOf, together } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { Book, entities } from '../support/entities';
import { statementsOf } from '../support/statements';
import { label, useWorld } from '../support/world';
import { clearHooks, failLater, hooks, Member, renamed } from './hooked';

const world = useWorld({ entities: [...entities, Member] });
const listen = useListening();
let manager: EntityManager;
let member: Member;
let book: Book;
beforeEach(async () => {
  ({ manager } = world.dataSource);
  [member, book] = [await world.make(Member), await world.make(Book)];
});
afterEach(clearHooks);

async function subscribed(subscriber: EntitySubscriberInterface, work: () => Promise<unknown>) {
  world.dataSource.subscribers.push(subscriber);
  await work().finally(() => world.dataSource.subscribers.pop());
}

/** Each opens a transaction of its own, and calls the `before` hook in it. */
const operations: Record<string, (on: EntityManager) => Promise<unknown>> = {
  save: (on) => on.save(renamed(member)),
  "a repository's save": (on) => on.getRepository(Member).save([renamed(member)]),
  'a cascade': (on) => on.save(Object.assign(new Member(), { mentor: renamed(member) })),
  remove: (on) => on.remove(member),
  softRemove: (on) => on.softRemove(member),
  'a builder with useTransaction': (on) =>
    on.createQueryBuilder().update(Member).set(renamed(member)).useTransaction(true).execute(),
};

describeConcurrent.each(Object.keys(operations))('while %s is under way', (name) => {
  test('a call from other code is stored, though the operation fails', async () => {
    const heard = await listen(world.dataSource);
    const listener = failLater('before');
    const operation = outcomeOf(operations[name]!(manager));
    await listener.reached;
    await member.favorite(book).finally(listener.fail);
    expect(await operation).toBe('Error: Refused');
    expect(await world.rows()).toEqual(['Member:1 favorite Book:1']);
    expect(heard).toHaveLength(1);
  });

  test("a listener's calls are rolled back with it, before and after it awaits", async () => {
    const listener = failLater('before', async () => {
      await member.favorite(book, { scope: 'at once' });
      await setImmediate();
      await member.favorite(book, { scope: 'later' });
    });
    listener.fail();
    expect(await outcomeOf(operations[name]!(manager))).toBe('Error: Refused');
    expect(await world.rows()).toEqual([]);
  });

  test.each(['the option', 'the entity'])(
    "on the application's runner, a write that finds the runner by %s waits, and is stored",
    async (way) => {
      const runner = world.dataSource.createQueryRunner();
      const listener = failLater('before', () => member.favorite(book, { scope: 'own' }));
      const operation = outcomeOf(operations[name]!(runner.manager));
      await listener.reached;
      const options = way === 'the option' ? { manager: runner.manager } : {};
      const call = member.favorite(book, options);
      // Its answer comes after that of any write that was sent at once.
      await setImmediate();
      await runner.query('SELECT 1');
      listener.fail();
      await Promise.all([operation, call]).finally(() => runner.release());
      expect(await world.rows()).toEqual(['Member:1 favorite Book:1']);
    },
  );
});

describeConcurrent('an operation in its own transaction', () => {
  test('does not show its writes to the reads of other code', async () => {
    const listener = failLater('after', () => member.favorite(book));
    const saving = outcomeOf(manager.save(renamed(member)));
    await listener.reached;
    const seen = await Promise.all([member.hasFavorited(book), member.allFavorites().count()]);
    listener.fail();
    await saving;
    expect(seen).toEqual([false, 0]);
  });

  test('keeps out other code when it recovers an entity', async () => {
    await member.favorite(book);
    await manager.softRemove(member);
    const listener = failLater('before');
    const recovering = outcomeOf(manager.recover(member));
    await listener.reached;
    await member.unfavorite(book).finally(listener.fail);
    await recovering;
    expect(await world.rows()).toEqual([]);
  });

  test('keeps out other code when it is a find with "transaction"', async () => {
    const listener = failLater('load', (loaded) => (member = loaded));
    const finding = outcomeOf(manager.find(Member, { transaction: true }));
    await listener.reached;
    await member.favorite(book).finally(listener.fail);
    await finding;
    expect(await world.rows()).toHaveLength(1);
  });

  test("leaves other code in that code's own transaction", async () => {
    const listener = failLater('before');
    const saving = outcomeOf(manager.save(renamed(member)));
    await listener.reached;
    await manager
      .transaction(async (inside) => member.favorite(await inside.findOneByOrFail(Book, { id: 1 })))
      .finally(listener.fail);
    await saving;
    expect(await world.rows()).toHaveLength(1);
  });

  test("is not joined by another operation's listener", async () => {
    const listener = failLater('before');
    const saving = outcomeOf(manager.save(renamed(member)));
    await listener.reached;
    hooks.after = () => member.favorite(book);
    await manager.save(new Member()).finally(listener.fail);
    await saving;
    expect(await world.rows()).toHaveLength(1);
  });

  test('keeps its listener when other code saves the entity meanwhile', async () => {
    const [reached, savedAgain] = [gate(), gate()];
    const listener = failLater('before', async () => {
      reached.open();
      await savedAgain.opened;
      await member.favorite(book);
    });
    listener.fail();
    const saving = outcomeOf(manager.save(renamed(member)));
    await reached.opened;
    await manager.save(member).finally(savedAgain.open);
    expect(await saving).toBe('Error: Refused');
    expect(await world.rows()).toEqual([]);
  });

  test('lets its listener go ahead of a write to the same pair that waits for it', async () => {
    const runner = world.dataSource.createQueryRunner();
    const [reached, called] = [gate(), gate()];
    hooks.before = async () => {
      reached.open();
      await called.opened;
      await member.favorite(book);
    };
    const saving = runner.manager.save(renamed(member), { transaction: false });
    await reached.opened;
    const removal = member.unfavorite(book);
    called.open();
    await Promise.all([saving, removal]).finally(() => runner.release());
    expect(label(await removal)).toBe('Member:1 favorite Book:1');
  });

  test('does not take in a write that was called on its runner just before', async () => {
    const runner = world.dataSource.createQueryRunner();
    failLater('before').fail();
    const calls = together(5, (n) => member.favorite(book, { scope: `s${n}`, manager: runner.manager }));
    const saving = outcomeOf(runner.manager.save(renamed(member)));
    await Promise.all([calls, saving]).finally(() => runner.release());
    expect(await world.rows()).toHaveLength(5);
  });
});

test.each(['afterInsert', 'beforeTransactionCommit'] as const)(
  "a subscriber's %s joins the save, with or without its manager",
  async (event) => {
    const newcomer = new Member();
    const subscriber: EntitySubscriberInterface = {
      async [event]({ manager: own }: { manager: EntityManager }) {
        await setImmediate();
        await newcomer.favorite(book);
        await ref(Member, newcomer.id).favorite(ref(Book, 1), { scope: 'given', manager: own });
      },
    };
    await subscribed(subscriber, () => manager.save(newcomer));
    expect(await world.rows()).toEqual(['Member:2 favorite Book:1', 'Member:2 given Book:1']);
  },
);

test("a listener joins the application's transaction when that removes its entity", async () => {
  failLater('before', () => member.favorite(book)).fail();
  expect(await outcomeOf(manager.transaction((inside) => inside.remove(member)))).toBe('Error: Refused');
  expect(await world.rows()).toEqual([]);
});

test("any code joins the application's transaction while a save runs in it", async () => {
  const listener = failLater('before');
  const saving = outcomeOf(manager.transaction((inside) => inside.save(renamed(member))));
  await listener.reached;
  await member.favorite(book).finally(listener.fail);
  await saving;
  expect(await world.rows()).toEqual([]);
});

describeConcurrent('calls from the listeners of separate finds', () => {
  test('still share a statement', async () => {
    const allLoaded = gate();
    let loaded = 0;
    hooks.load = async (each) => {
      if (++loaded === 3) allLoaded.open();
      await allLoaded.opened;
      await each.hasFavorited(book);
    };
    expect(await statementsOf(world.dataSource, () => together(3, () => manager.find(Member)))).toHaveLength(
      4,
    );
  });
});

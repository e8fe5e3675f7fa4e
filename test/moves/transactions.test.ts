import timers from 'node:timers';
import type { EntityManager } from 'typeorm';
import { clearFavorites, clearFavoritors, importFavorites, mergeFavorites, ref } from 'typeorm-favoritor';
import { rolledBack } from '../connections/rolled-back';
import { useListening } from '../events/heard';
import { outcomeOf, until } from '../support/concurrency';
import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';
import { addRows, pairs } from './rows';

const world = useWorld();
const listen = useListening();
const [user, other, book, second] = [ref(User, 1), ref(User, 2), ref(Book, 1), ref(Book, 2)];
const FAILING = { sql: 'SELECT 1 AS favoritor_id, 2 / n AS favoritable_id FROM generate_series(1, 0, -1) n' };

beforeEach(() => addRows(world.dataSource.manager, 3, 'users', 'books'));

async function onRunner<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
  const runner = world.dataSource.createQueryRunner();
  return work(runner.manager).finally(() => runner.release());
}

/** Calls `act` once, in the test's own async context, when a move has begun its transaction or savepoint. */
async function midway<T>(act: () => Promise<T>): Promise<T> {
  const { subscribers } = world.dataSource;
  await new Promise<void>((resolve) => {
    subscribers.push({ afterQuery: ({ query }) => void (query.includes('json_each_text') && resolve()) });
  });
  subscribers.pop();
  return act();
}

/** An import waits a second at most for earlier calls, and on a busy machine those can take longer. */
function slowDownTimers() {
  const start = timers.setTimeout;
  jest.spyOn(timers, 'setTimeout').mockImplementation((act, ms) => start(act, ms! >= 1000 ? ms! * 100 : ms));
}

afterEach(() => jest.restoreAllMocks());

const PLACES: Record<string, <T>(work: (manager: EntityManager) => Promise<T>) => Promise<T>> = {
  'on the pool': (work) => work(world.dataSource.manager),
  'on a held runner': onRunner,
  'in a transaction': (work) => world.dataSource.transaction(work),
};

describe.each(Object.entries(PLACES))('%s', (_, within) => {
  test('several calls, made together, take effect in their order', async () => {
    slowDownTimers();
    const results = await within((manager) =>
      Promise.all([
        user.favorite(book, { manager }).then(Boolean),
        mergeFavorites(user, other, { manager }),
        user.favorite(second, { manager }).then(Boolean),
        clearFavorites(other, { manager }),
        other.setFavorites(Book, [3], { manager }),
        clearFavoritors(ref(Book, 3), { manager }),
        ref(User, 3).favorite(ref(Book, 3), { manager }).then(Boolean),
        importFavorites(User, Book, { ...pairs([3, 3]), manager }),
      ]),
    );
    expect(results).toEqual([
      true,
      { moved: 1, dropped: 0 },
      true,
      1,
      { added: 1, removed: 0 },
      1,
      true,
      { added: 0, skipped: 1 },
    ]);
    expect((await world.rows()).sort()).toEqual(['User:1 favorite Book:2', 'User:3 favorite Book:3']);
  });

  test('of imports made together, one that fails harms no other', async () => {
    const outcomes = await within((manager) =>
      Promise.all(
        [pairs([1, 1]), FAILING, pairs([1, 1], [2, 2])].map((options) =>
          outcomeOf(importFavorites(User, Book, { ...options, manager })),
        ),
      ),
    );
    expect(outcomes).toEqual(['ok', '22012', 'ok']);
    expect(await world.rows()).toHaveLength(2);
  });

  test('a failure after the favorites were changed leaves nothing of it', async () => {
    await user.favorite(book);
    await other.favorite(user);
    await world.dataSource.query(
      `ALTER TABLE users ADD CONSTRAINT unpopular CHECK (id <> 3 OR favoritable_score = '{}')`,
    );
    const outcomes = await within(async (manager) => [
      await outcomeOf(mergeFavorites(user, ref(User, 3), { manager })),
      await outcomeOf(importFavorites(User, User, { ...pairs([1, 2], [1, 3]), manager })),
      await outcomeOf(other.favorite(book, { manager })),
    ]).finally(() => world.dataSource.query('ALTER TABLE users DROP CONSTRAINT unpopular'));
    expect(outcomes).toEqual(['23514', '23514', 'ok']);
    expect(await world.rows()).toEqual([
      'User:1 favorite Book:1',
      'User:2 favorite User:1',
      'User:2 favorite Book:1',
    ]);
  });

  test('what other code sends in the middle of a move is not undone with it', async () => {
    const heard = await listen(world.dataSource);
    const outcomes = await within((manager) =>
      Promise.all([
        midway(() =>
          Promise.all([
            outcomeOf(manager.query(`UPDATE users SET name = 'kept' WHERE id = 3`)),
            outcomeOf(other.favorite(book, { manager })),
          ]),
        ),
        outcomeOf(importFavorites(User, Book, { ...FAILING, manager })),
      ]),
    );
    expect(outcomes).toEqual([['ok', 'ok'], '22012']);
    expect(await world.dataSource.manager.countBy(User, { name: 'kept' })).toBe(1);
    expect([await world.rows(), heard.length]).toEqual([['User:2 favorite Book:1'], 1]);
  });
});

test('a move is rolled back with its transaction, awaited or not', async () => {
  await user.favorite(book);
  const { manager: pool } = world.dataSource;
  const moves = [
    (manager: EntityManager) => importFavorites(User, Book, { ...pairs([2, 2]), manager }),
    (manager: EntityManager) => mergeFavorites(user, other, { manager }),
    (manager: EntityManager) => clearFavorites(user, { manager }),
  ];
  for (const move of moves) {
    const outcomes: Promise<string>[] = [];
    await rolledBack(pool, move);
    await rolledBack(pool, async (manager) => outcomes.push(outcomeOf(move(manager))));
    await rolledBack(pool, (manager) => {
      const begun = midway(async () => undefined);
      outcomes.push(outcomeOf(move(manager)));
      return begun;
    });
    expect(await Promise.all(outcomes)).toEqual([expect.stringMatching(/^(MISCONFIGURED|ok)$/), 'ok']);
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  }
});

test('an entity brings the transaction that loaded it', async () => {
  await user.favorite(book);
  await rolledBack(world.dataSource.manager, async (manager) => {
    expect(await mergeFavorites(user, await manager.findOneByOrFail(User, { id: 2 }))).toMatchObject({
      moved: 1,
    });
    expect(await clearFavoritors(await manager.findOneByOrFail(Book, { id: 1 }))).toBe(1);
  });
  expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
});

test("it leaves the transaction's settings, and no temporary table", async () => {
  await world.dataSource.transaction(async (manager) => {
    await manager.query(`SET LOCAL lock_timeout = '7s'; SET LOCAL jit = on`);
    await importFavorites(User, Book, { ...pairs([1, 1]), manager });
    await outcomeOf(importFavorites(User, Book, { ...FAILING, manager }));
    const [found] =
      await manager.query(`SELECT current_setting('lock_timeout') AS wait, current_setting('jit') AS jit,
      (SELECT count(*)::integer FROM pg_class WHERE relnamespace = pg_my_temp_schema()) AS tables`);
    expect(found).toEqual({ wait: '7s', jit: 'on', tables: 0 });
  });
});

test('a runner that is released under a move keeps its connection until the move has ended', async () => {
  const runner = world.dataSource.createQueryRunner();
  const [, result] = await Promise.all([
    midway(() => runner.release()),
    importFavorites(User, Book, { ...pairs([1, 1]), manager: runner.manager }),
  ]);
  expect(result).toEqual({ added: 1, skipped: 0 });
  await until(() => runner.isReleased);
});

test("a deadlock that comes after the locks is tried again, unless the transaction is the caller's", async () => {
  await user.favoriteMany([book, second]);
  await world.dataSource.query(`CREATE SEQUENCE tries;
    CREATE FUNCTION fail_at_first() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN IF nextval('tries') <= 3 THEN RAISE deadlock_detected; END IF; RETURN NEW; END $$;
    CREATE TRIGGER fail_at_first BEFORE UPDATE ON users FOR EACH ROW EXECUTE FUNCTION fail_at_first()`);
  const inside = await world.dataSource.transaction((manager) =>
    outcomeOf(clearFavorites(user, { manager })),
  );
  const outside = await clearFavorites(user).finally(() =>
    world.dataSource.query('DROP TRIGGER fail_at_first ON users'),
  );
  expect([inside, outside]).toEqual(['40P01', 2]);
});

test("a subscriber's own queries on the runner do not wait for the move that called it", async () => {
  const names: unknown[] = [];
  world.dataSource.subscribers.push({
    async afterQuery({ query, queryRunner }) {
      if (query.includes('favoritor_deleted')) names.push(await queryRunner.query(`SELECT 'asked' AS name`));
    },
  });
  await onRunner((manager) => clearFavorites(user, { manager })).finally(() =>
    world.dataSource.subscribers.pop(),
  );
  expect(names).toEqual([[{ name: 'asked' }]]);
});

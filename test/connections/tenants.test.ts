import { setImmediate } from 'node:timers/promises';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import { Club, doorman } from '../writes/batching/guarded';
import { gate, outcomeOf, together, until } from '../support/concurrency';
import { describeConcurrent, useDatabase } from '../support/database';
import { Book } from '../support/entities';
import { label } from '../support/world';
import { clearHooks, failLater, hooks, Member, renamed } from './hooked';

const SCHEMAS = ['public', 'a', 'b'];

describeConcurrent('with a schema for each tenant', () => {
  const db = useDatabase({ entities: [Member, Book, Club, Favorite] }, 'plain');
  const runners: QueryRunner[] = [];
  let dataSource: DataSource;

  beforeAll(async () => {
    for (const schema of ['a', 'b']) {
      await db.dataSource.query(`CREATE SCHEMA ${schema}`);
      await (await db.open({ synchronize: true, extra: { options: `-c search_path=${schema}` } })).destroy();
    }
    await db.dataSource.destroy();
  });
  beforeEach(async () => {
    // A pool of its own, since a released connection keeps its search path.
    dataSource = await db.open();
    for (const schema of SCHEMAS) {
      for (const table of ['members', 'books', 'clubs']) {
        await dataSource.query(`TRUNCATE ${schema}.${table} RESTART IDENTITY CASCADE`);
        await dataSource.query(`INSERT INTO ${schema}.${table} DEFAULT VALUES`);
      }
    }
    // Leaves idle connections in the pool, for calls that miss their runner.
    await together(4, () => dataSource.query('SELECT 1'));
  });
  afterEach(async () => {
    clearHooks();
    configureFavorites({ manager: null });
    await Promise.all(runners.splice(0).map((runner) => runner.release()));
    await dataSource.destroy();
  });

  async function enter(schema: string, mode?: 'slave') {
    const runner = dataSource.createQueryRunner(mode);
    runners.push(runner);
    await runner.query(`SET search_path = ${schema}`);
    return { runner, member: await runner.manager.findOneByOrFail(Member, { id: 1 }) };
  }

  /** The schema of each favorite. */
  async function stored(): Promise<string[]> {
    const selects = SCHEMAS.map((schema) => `SELECT '${schema}' AS schema FROM ${schema}.favorites`);
    return (await dataSource.query(selects.join(' UNION ALL '))).map(({ schema }: any) => schema);
  }

  const book = ref(Book, 1);

  describe("a call runs on the tenant's runner", () => {
    const ways: Record<string, (manager: EntityManager, member: Member) => Promise<unknown>> = {
      'that loaded the favoritor': (_, member) => member.favorite(book),
      'that loaded the favoritable': async (manager) => ref(Member, 1).favoriteMany(await manager.find(Book)),
      'that loaded one, though the other came from the pool': async (manager) =>
        (await dataSource.manager.findOneByOrFail(Member, { id: 1 })).favoriteMany(await manager.find(Book)),
      'that saved one': async (manager) => (await manager.save(new Member())).favorite(book),
      'that loaded one in a transaction that is over': async (manager) =>
        (await manager.transaction((inside) => inside.findOneByOrFail(Member, { id: 1 }))).favorite(book),
      'whose later transaction is over': (manager, member) =>
        manager.transaction(async () => {}).then(() => member.favorite(book)),
      'that is loading one, from its listener': (manager) => {
        hooks.load = (member) => member.favorite(book);
        return manager.find(Member);
      },
      'of the configured function': (manager) => {
        configureFavorites({ manager: () => manager });
        return ref(Member, 1).favorite(book);
      },
    };

    test.each(Object.keys(ways))('%s', async (way) => {
      const { runner, member } = await enter('a');
      await ways[way]!(runner.manager, member);
      expect(await stored()).toEqual(['a']);
    });

    test('for checks, lists and what they load', async () => {
      const { member } = await enter('a');
      const row = await member.favorite(book);
      expect(await member.hasFavorited(book)).toBe(true);
      expect(await member.favoritedByType(Book).query('b').getCount()).toBe(1);
      for (const found of [(await member.favoritedByType(Book))[0], await row!.loadFavoritable()])
        expect(label(await (found as Book).favoritors())).toEqual(['Member:1']);
      expect(await stored()).toEqual(['a']);
    });

    test('that was made for reads, where there is no replica', async () => {
      await (await enter('a', 'slave')).member.favorite(book);
      expect(await stored()).toEqual(['a']);
    });

    test('after a save on it has failed', async () => {
      const { runner, member } = await enter('a');
      const listener = failLater('before');
      const saving = outcomeOf(runner.manager.save(renamed(member)));
      await listener.reached;
      const call = member.favorite(book);
      listener.fail();
      await Promise.all([saving, call]);
      expect(await stored()).toEqual(['a']);
    });

    test('before a transaction that begins while it is under way', async () => {
      const { runner, member } = await enter('a');
      doorman.allow = () => setImmediate(true);
      const call = member.favorite(ref(Club, 1));
      await runner.startTransaction();
      await call;
      await runner.rollbackTransaction();
      expect(await stored()).toEqual(['a']);
    });

    test('with a rule that uses the runner too', async () => {
      const { member } = await enter('a');
      doorman.allow = async ({ manager }) => {
        await manager.save(renamed(member));
        await manager.transaction(async () => {});
        return (await member.favorite(book)) !== null;
      };
      await member.favorite(ref(Club, 1));
      expect(await stored()).toEqual(['a', 'a']);
    });

    test('to the end of reads, when the runner is released meanwhile', async () => {
      const { runner, member } = await enter('a');
      await member.favorite(book);
      const reads = [
        member.hasFavorited(book),
        member
          .favoritedByType(Book)
          .page({ limit: 5 })
          .then(({ items }) => label(items)),
      ];
      await runner.release();
      expect(await Promise.all(reads)).toEqual([true, ['Book:1']]);
    });

    test('to its end, when the runner is released meanwhile', async () => {
      const { runner, member } = await enter('a');
      const [asked, permission] = [gate(), gate()];
      doorman.allow = () => (asked.open(), permission.opened.then(() => true));
      const call = member.favorite(ref(Club, 1));
      await asked.opened;
      await runner.release();
      // It would get the released connection, if that were back in the pool.
      await enter('b');
      permission.open();
      await call;
      await until(() => runner.isReleased);
      expect(await stored()).toEqual(['a']);
    });
  });

  test('calls that tenants make together are kept apart', async () => {
    const members = [(await enter('a')).member, (await enter('b')).member, ref(Member, 1)];
    await together(3, (n) => members[n]!.favorite(book, { scope: `s${n}` }));
    expect(await stored()).toEqual(SCHEMAS);
    expect(await together(3, (n) => members[n]!.hasFavorited(book, { scope: 's1' }))).toEqual([
      false,
      true,
      false,
    ]);
  });

  test('the configured runner comes before the one that loaded the entity', async () => {
    const [a, b] = [await enter('a'), await enter('b')];
    configureFavorites({ manager: () => b.runner.manager });
    await a.member.favorite(book);
    expect(await stored()).toEqual(['b']);
  });

  test('a call fails, and goes nowhere else, once the connection is lost', async () => {
    const { runner, member } = await enter('a');
    await outcomeOf(runner.query('SELECT pg_terminate_backend(pg_backend_pid())'));
    await until(() => runner.isReleased);
    await expect(member.favorite(book)).rejects.toThrow(/already released/);
    expect(await stored()).toEqual([]);
  });

  describe('a call runs on the pool', () => {
    test('once the runner is released', async () => {
      const { runner, member } = await enter('a');
      await runner.query('RESET search_path');
      await runner.release();
      await member.favorite(book);
      expect(await stored()).toEqual(['public']);
    });

    test('while the runner is in a transaction that did not load the entity', async () => {
      const { runner, member } = await enter('a');
      await runner.startTransaction();
      await member.favorite(book);
      await member.favorite(book, { manager: runner.manager });
      await runner.commitTransaction();
      expect(await stored()).toEqual(['public', 'a']);
    });

    test("when the runner is a replica's", async () => {
      await dataSource.destroy();
      dataSource = await db.open({ replication: { master: { url: db.url }, slaves: [{ url: db.url }] } });
      const { runner, member } = await enter('a', 'slave');
      configureFavorites({ manager: () => runner.manager });
      await member.favorite(book);
      expect(await stored()).toEqual(['public']);
    });
  });

  test("an iteration fails after its runner's release, rather than go on in another schema", async () => {
    const { runner, member } = await enter('a');
    const rows = await runner.query('INSERT INTO books SELECT generate_series(2, 300) RETURNING id');
    await member.setFavorites(
      Book,
      rows.map(({ id }: any) => id),
    );
    const iterate = async () => {
      for await (const { id } of member.favoritedByType(Book)) if (id === 2) await runner.release();
    };
    await expect(iterate()).rejects.toThrow(/released/);
  });

  test('as the guide shows', async () => {
    const [userId, bookId] = [1, 1];
    const runner = dataSource.createQueryRunner();
    try {
      await runner.query('SET search_path = a');
      const member = await runner.manager.findOneByOrFail(Member, { id: userId });
      await member.favorite(ref(Book, bookId)); // in schema a: this runner loaded the member
    } finally {
      await runner.query('RESET search_path');
      await runner.release();
    }
    expect(await stored()).toEqual(['a']);
  });
});

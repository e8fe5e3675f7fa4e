import { randomBytes } from 'node:crypto';
import { DeleteDateColumn, type EntityManager, type QueryRunner } from 'typeorm';
import {
  ALL_SCOPES,
  clearFavorites,
  clearFavoritors,
  Favorite,
  importFavorites,
  mergeFavorites,
  ref,
} from 'typeorm-favoritor';
import { outcomeOf } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { expectRefusal, label } from '../support/world';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';
import { addRows, pairs } from '../moves/rows';

const bench = useWorkbench();
const row = (target: any, id: number): any => ref(target, id);

function classes(cache: boolean, more: { columns?: any; schema?: string } = {}) {
  const User = entity('User', { name: 'users', favoritor: { cache }, ...more });
  const Book = entity('Book', { name: 'books', favoritable: { cache }, ...more });
  return { User, Book, entities: [User, Book, Favorite] };
}

/** Makes one move of each kind, which leaves one favorite: `KEPT`. */
async function moveAround({ User, Book }: ReturnType<typeof classes>, manager?: EntityManager) {
  expect([
    await importFavorites(User, Book, { ...pairs([1, 1], [1, 2], [2, 1], [3, 3]), manager }),
    await mergeFavorites(row(User, 1), row(User, 2), { manager }),
    await clearFavorites(row(User, 3), { manager }),
    await clearFavoritors(row(Book, 2), { manager }),
  ]).toEqual([{ added: 4, skipped: 0 }, { moved: 1, dropped: 1 }, 1, 1]);
}
const KEPT = ['User:2 favorite Book:1'];

describe.each(['all', 'none'] as const)('in a migration, with the transaction mode "%s"', (transaction) => {
  test.each([false, true])(
    'moves work before later migrations add columns and tables (cache: %s)',
    async (cache) => {
      await bench.open({ entities: classes(cache).entities, synchronize: true });
      await addRows(bench.dataSource.manager, 3, 'users', 'books');

      const today = classes(true, { columns: { deletedAt: DeleteDateColumn() } });
      class Move1700000000000 {
        up = ({ manager }: QueryRunner) => moveAround(today, manager);
        down = async () => {};
      }
      const entities = [...today.entities, entity('Tag', { favoritable: { cache: true } })];
      await bench.open({ entities, migrations: [Move1700000000000] });
      await bench.dataSource.runMigrations({ transaction });
      await bench.dataSource.synchronize();
      expect(label(await Favorite.all())).toEqual(KEPT);
      await expectSettled(bench);
    },
  );
});

test('before the migration, a move says what is missing', async () => {
  const { User, Book, entities } = classes(false);
  await bench.open({ entities });
  await expectRefusal(
    importFavorites(User, Book, pairs([1, 1])),
    'MISCONFIGURED',
    /lacks the table "(users|books)"/,
  );
  await expectRefusal(clearFavorites(row(User, 1)), 'MISCONFIGURED', /typeorm-favoritor generate/);
  await expectRefusal(
    mergeFavorites(row(User, 1), row(User, 2)),
    'MISCONFIGURED',
    /typeorm-favoritor generate/,
  );
});

test('moves work in a named schema, with odd names', async () => {
  await bench.open({});
  await bench.sql(`CREATE SCHEMA "Our 'app'"`);
  const odd = classes(true);
  await bench.open({ entities: odd.entities, schema: "Our 'app'", entityPrefix: '$1 ' });
  await bench.migrate({
    up: (runner) =>
      runner.query(`CREATE TABLE "Our 'app'"."$1 users" AS SELECT generate_series(1, 3) AS id;
        CREATE TABLE "Our 'app'"."$1 books" AS SELECT generate_series(1, 3) AS id`),
    down: async () => {},
  });
  await bench.migrate((await bench.generate()).migration);
  await moveAround(odd);
  expect(label(await Favorite.all())).toEqual(KEPT);
});

test('a move keeps the counters of tables that only another application maps', async () => {
  const { User, Book, entities } = classes(true);
  await bench.open({ entities, synchronize: true });
  await addRows(bench.dataSource.manager, 3, 'users', 'books');
  await importFavorites(User, Book, pairs([1, 1], [2, 1], [3, 2]));

  await bench.open({ entities: [User, Favorite] });
  expect(await mergeFavorites(row(User, 1), row(User, 2))).toEqual({ moved: 0, dropped: 1 });
  expect(await clearFavorites(row(User, 3))).toBe(1);
  await bench.open({ entities });
  await expectSettled(bench);
});

test("a merge keeps the application's own columns of the favorites table", async () => {
  const { User, Book, entities } = classes(true);
  await bench.open({ entities, synchronize: true });
  await addRows(bench.dataSource.manager, 2, 'users', 'books');
  await row(User, 1).favorite(row(Book, 1));
  await bench.sql(`ALTER TABLE favorites ADD "Place" point, ADD place json, ADD twice text GENERATED ALWAYS AS (scope || scope) STORED;
    UPDATE favorites SET "Place" = '(1,2)', place = '[3]'`);
  await mergeFavorites(row(User, 1), row(User, 2));
  expect(await bench.sql('SELECT favoritor_id, "Place"::text, place FROM favorites')).toEqual([
    { favoritor_id: '2', Place: '(1,2)', place: [3] },
  ]);
});

describeConcurrent('with a schema for each tenant', () => {
  test("moves keep to the runner's search path", async () => {
    const tenant = classes(true);
    const { entities } = tenant;
    for (const schema of ['public', 'a']) {
      await bench.open({ entities, extra: { options: `-c search_path=${schema}` } });
      await bench.sql(`CREATE SCHEMA IF NOT EXISTS ${schema}`);
      await bench.open({ entities, synchronize: true, extra: { options: `-c search_path=${schema}` } });
      await addRows(bench.dataSource.manager, 3, 'users', 'books');
    }
    const runner = (await bench.open({ entities })).createQueryRunner();
    await runner.query('SET search_path = a');
    await moveAround(tenant, runner.manager).finally(() => runner.release());

    await bench.open({ entities });
    expect(await Favorite.all()).toEqual([]);
    await bench.open({ entities, extra: { options: '-c search_path=a' } });
    expect(label(await Favorite.all())).toEqual(KEPT);
    await expectSettled(bench);
  });
});

describeConcurrent('under row-level security', () => {
  const role = `favoritor_tmp_mover_${randomBytes(8).toString('hex')}`;
  const STORED = ['User:1 favorite Book:1', 'User:1 favorite Book:2', 'User:2 favorite Book:2'];

  async function asRole(cache: boolean, table: string, ...policies: string[]) {
    const made = classes(cache);
    await bench.open({ entities: made.entities, synchronize: true });
    await addRows(bench.dataSource.manager, 3, 'users', 'books');
    await importFavorites(made.User, made.Book, pairs([1, 1], [1, 2], [2, 2]));
    await bench.sql(`CREATE ROLE ${role}; GRANT ${role} TO CURRENT_USER; GRANT USAGE ON SCHEMA public TO ${role};
      GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO ${role};
      ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY;
      ${policies.map((policy, n) => `CREATE POLICY policy_${n} ON ${table} ${policy};`).join('')}`);
    await bench.open({ entities: made.entities, extra: { options: `-c role=${role}` } });
    return made;
  }
  async function expectStored(entities: any[], rows: string[]) {
    await bench.open({ entities });
    await bench.sql(`REVOKE ALL ON favorites FROM ${role}`);
    expect(label(await Favorite.all())).toEqual(rows);
    await expectSettled(bench);
  }
  afterEach(async () => {
    await bench.open({});
    await bench.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
  });

  test.each([
    ['hides', ['USING (id <> 2)']],
    ['does not let the role update', ['FOR SELECT USING (true)', 'FOR UPDATE USING (id <> 2)']],
  ])('a row that a policy %s fails the move, and is not taken for gone', async (_, policies) => {
    const { User, Book, entities } = await asRole(true, 'books', ...policies);
    const message = /Book "2" does not exist, or a row-level security policy/;
    await expectRefusal(importFavorites(User, Book, pairs([3, 1], [3, 2])), 'NOT_FOUND', message);
    await expectRefusal(mergeFavorites(row(User, 1), row(User, 3)), 'NOT_FOUND', message);
    await expectRefusal(mergeFavorites(row(Book, 2), row(Book, 1)), 'NOT_FOUND', message);
    const cleared = clearFavorites(row(User, 1));
    await expectRefusal(cleared, 'NOT_FOUND', message);
    await expect(cleared).rejects.not.toHaveProperty('status');
    expect(await mergeFavorites(row(Book, 1), row(Book, 3))).toEqual({ moved: 1, dropped: 0 });
    await expectStored(entities, ['User:1 favorite Book:3', ...STORED.slice(1)]);
  });

  test.each([
    ['hides', [`USING (favoritable_id <> '2')`]],
    ['does not let the role change', ['FOR SELECT USING (true)', `FOR ALL USING (favoritable_id <> '2')`]],
  ])('a favorite that a policy %s fails the move, and is not left behind', async (_, policies) => {
    const { User, Book, entities } = await asRole(true, 'favorites', ...policies);
    const block = { sql: 'SELECT 1 AS favoritor_id, 2 AS favoritable_id, true AS blocked' };
    expect([
      await outcomeOf(mergeFavorites(row(User, 1), row(User, 3))),
      await outcomeOf(clearFavorites(row(User, 1), { scope: ALL_SCOPES })),
      await outcomeOf(clearFavoritors(row(Book, 2))),
      await outcomeOf(importFavorites(User, Book, block)),
    ]).toEqual(['42501', '42501', '42501', '42501']);
    await expectStored(entities, STORED);
  });

  test('without counters to tell what a policy hides, a merge is refused', async () => {
    const { User, entities } = await asRole(false, 'favorites', `USING (favoritable_id <> '2')`);
    await expectRefusal(
      mergeFavorites(row(User, 1), row(User, 3)),
      'MISCONFIGURED',
      /no counters to tell by/,
    );
    await expectStored(entities, STORED);
  });
});

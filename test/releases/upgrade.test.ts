import { Entity, PrimaryColumn } from 'typeorm';
import { Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from '../schema/workbench';
import { outcomeOf } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { runAs, useRoles } from '../support/roles';
import { withoutTimes } from './calls';
import { RELEASES } from './releases';
import { Book, entities, User } from './schema-1-entities';

const bench = useWorkbench();

async function restore({ dump, entities }: (typeof RELEASES)[number]) {
  await bench.open({});
  await bench.sql(dump);
  await bench.open({ entities });
}

async function everyRow() {
  const tables = ['favorites', 'favorites_stamps', 'users', 'books', 'tags'];
  return bench.sql(
    `${tables.map((table) => `SELECT t::text FROM ${table} t`).join(' UNION ALL ')} ORDER BY 1`,
  );
}

const functions = () =>
  bench.sql(`SELECT pg_get_functiondef(oid), has_function_privilege('public', oid, 'EXECUTE')
    FROM pg_proc WHERE proname LIKE 'favorites%' ORDER BY proname`);

describe.each(RELEASES)('on the database of release $version', (release) => {
  const { version, makeCalls, recorded } = release;
  beforeEach(() => restore(release));

  test('before the migration, calls give what they gave in that release, and doctor asks for it', async () => {
    expect(withoutTimes(await makeCalls(bench.dataSource))).toEqual(recorded.results);
    expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
      status: 1,
      printed: expect.arrayContaining([
        expect.stringContaining(`has schema version ${version}, and this release has 3`),
      ]),
    });
  });

  describe.each(Object.entries(ROUTES))('the migration by %s', (name, route) => {
    test('keeps every row and counter, leaves nothing to do, and reverts', async () => {
      const before = { rows: await everyRow(), schema: await schemaOf(bench), functions: await functions() };
      const migration = await route(bench);
      expect(await everyRow()).toEqual(before.rows);
      await expectSettled(bench);
      if (!migration) return;

      await bench.migrate(migration, 'down');
      expect([await everyRow(), await schemaOf(bench)]).toEqual([before.rows, before.schema]);
      // That option reformats the functions' text.
      if (!name.endsWith('--pretty')) expect(await functions()).toEqual(before.functions);
      expect(withoutTimes(await makeCalls(bench.dataSource))).toEqual(recorded.results);
    });

    test("leaves that release's statements their answers, as a rolling deployment needs", async () => {
      await route(bench);
      const runner = bench.dataSource.createQueryRunner();
      try {
        // One recorded answer is this setting, and PGlite has another default.
        await runner.query('SET jit = on');
        for (const { text, values, rows } of recorded.statements) {
          const { records } = await runner.query(text, values, true);
          expect({ text, rows: withoutTimes(records) }).toEqual({ text, rows });
        }
      } finally {
        await runner.release();
      }
      await expectSettled(bench);
    });
  });

  test("another application's tables are still cleaned up after this one's migration, and after its revert", async () => {
    const mine = release.entities.filter(({ name }) => name !== 'Tag');
    const tagged = () => bench.sql(`SELECT FROM favorites WHERE favoritable_type = 'Shelf::Tag'`);
    await bench.open({ entities: mine });
    const before = await schemaOf(bench);
    const migration = await ROUTES.generate!(bench);
    expect(await tagged()).toHaveLength(1);
    await bench.sql('DELETE FROM tags');
    expect(await tagged()).toEqual([]);
    await expectSettled(bench);

    await bench.migrate(migration, 'down');
    expect(await schemaOf(bench)).toEqual(before);
  });
});

describeConcurrent("a table that an intruder had given release 2's triggers", () => {
  const [intruder] = useRoles(bench, 'intruder');

  test('is not made known by the migration', async () => {
    await restore(RELEASES[1]!);
    await bench.sql(`GRANT EXECUTE ON FUNCTION favorites_forget TO ${intruder}`);
    await runAs(
      bench,
      intruder,
      `CREATE TABLE mine AS SELECT 1 AS id; CREATE TRIGGER favorites_on_delete AFTER DELETE ON mine
        REFERENCING OLD TABLE AS deleted_rows EXECUTE FUNCTION favorites_forget('{"type":"New","key":"id","cast":"integer","cached":[]}')`,
    );
    await ROUTES.generate!(bench);
    await expect(runAs(bench, intruder, 'DELETE FROM mine')).rejects.toThrow(/does not know/);
    expect(await Favorite.all().count()).toBe(12);
  });
});

describe('on the database of release 1', () => {
  beforeEach(() => restore(RELEASES[0]!));

  test('a favorite with a date is refused until the migration has run, and fails no other call', async () => {
    const { manager } = bench.dataSource;
    const createdAt = new Date('2019-05-01T12:00:00Z');
    const dated = () => ref(User, 1).favorite(ref(Book, 1), { scope: 'dated', createdAt, manager });
    const plain = () => ref(User, 2).favorite(ref(Book, 1), { scope: 'plain', manager });
    expect(await Promise.allSettled([dated(), plain()])).toMatchObject([
      { reason: { code: 'MISCONFIGURED', message: expect.stringMatching(/migrations/) } },
      { value: { scope: 'plain' } },
    ]);
    await ROUTES.generate!(bench);
    expect(await dated()).toMatchObject({ createdAt });
  });

  test('so is one under a rule that the old write function would ignore', async () => {
    @Entity('books')
    @Favoritable({ type: 'Book', cache: true, max: { pin: 1 }, exclusivePrefixes: ['reaction:'] })
    class RuledBook {
      @PrimaryColumn() id!: number;
    }
    const { manager } = await bench.open({
      entities: [...entities.filter((each) => each !== Book), RuledBook],
    });
    const add = (scope: string) =>
      outcomeOf(ref(User, 1).favorite(ref(RuledBook as typeof Book, 1), { scope, manager }));
    expect(await Promise.all(['pin', 'reaction:a', 'plain'].map(add))).toEqual([
      'MISCONFIGURED',
      'MISCONFIGURED',
      'ok',
    ]);
  });

  test('the migration mends a trigger whose argument has lost its backslashes', async () => {
    await bench.sql(`DROP TRIGGER favorites_on_delete ON books;
    CREATE TRIGGER favorites_on_delete AFTER DELETE ON books REFERENCING OLD TABLE AS deleted_rows
    EXECUTE FUNCTION favorites_forget('{"type":"Book","key":""id"","cast":"integer","cached":["favoritable"]}')`);
    await expect(bench.sql('DELETE FROM books')).rejects.toMatchObject({ code: '22P02' });
    await ROUTES.generate!(bench);
    await bench.sql('DELETE FROM books');
    await expectSettled(bench);
  });
});

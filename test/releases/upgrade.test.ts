import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Entity, PrimaryColumn } from 'typeorm';
import { Favoritable, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from '../schema/workbench';
import { outcomeOf } from '../support/concurrency';
import { makeCalls, withoutTimes } from './calls';
import { dumpOf } from './dump';
import { Book, entities, User } from './schema-1-entities';

const bench = useWorkbench();

/**
 * What release 1 itself did for `makeCalls` on schema-1.sql, as an `afterQuery` subscriber recorded it: the statements
 * that it sent, the rows that it got, and what the calls gave. It must not change.
 */
const RELEASE_1: { statements: { text: string; values: unknown[]; rows: unknown[] }[]; results: unknown[] } =
  JSON.parse(readFileSync(join(__dirname, 'release-1-calls.json'), 'utf8'));

beforeEach(async () => {
  await bench.open({});
  await bench.sql(dumpOf(1));
  await bench.open({ entities });
});

async function everyRow() {
  const tables = ['favorites', 'favorites_stamps', 'users', 'books', 'tags'];
  return bench.sql(
    `${tables.map((table) => `SELECT t::text FROM ${table} t`).join(' UNION ALL ')} ORDER BY 1`,
  );
}

const functions = () =>
  bench.sql(`SELECT pg_get_functiondef(oid), has_function_privilege('public', oid, 'EXECUTE')
    FROM pg_proc WHERE proname LIKE 'favorites%' ORDER BY proname`);

test('before the migration, calls give what they gave in release 1, and doctor asks for it', async () => {
  expect(withoutTimes(await makeCalls(bench.dataSource))).toEqual(RELEASE_1.results);
  expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
    status: 1,
    printed: expect.arrayContaining([expect.stringMatching(/has schema version 1, and this release has 2/)]),
  });
});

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
    expect(withoutTimes(await makeCalls(bench.dataSource))).toEqual(RELEASE_1.results);
  });

  test("leaves release 1's statements their answers, as a rolling deployment needs", async () => {
    await route(bench);
    const runner = bench.dataSource.createQueryRunner();
    try {
      for (const { text, values, rows } of RELEASE_1.statements) {
        const { records } = await runner.query(text, values, true);
        expect({ text, rows: withoutTimes(records) }).toEqual({ text, rows });
      }
    } finally {
      await runner.release();
    }
    await expectSettled(bench);
  });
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

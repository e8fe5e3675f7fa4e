import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Favorite, ref } from 'typeorm-favoritor';
import { Book, Tag, User } from '../releases/schema-1-entities';
import { type Application, APPLICATIONS } from './generated-applications';
import { expectSettled, schemaOf, useWorkbench } from './workbench';

// Up to 0.3.28, TypeORM spoils a statement while it writes the file, so only the file shows what a user would run.

const bench = useWorkbench();

/** Has TypeORM's command line write a migration, and opens the application with that one pending. */
async function generate(application: Application, flags: string[]): Promise<any[]> {
  // PGlite has only one connection.
  if (bench.dataSource?.isInitialized) await bench.dataSource.destroy();
  const folder = bench.folder();
  await promisify(execFile)(
    process.execPath,
    [
      ...['-r', join(__dirname, '../../scripts/register.js'), require.resolve('typeorm/cli.js')],
      ...['migration:generate', join(folder, 'Change'), ...flags],
      ...['-d', join(__dirname, 'generated-data-source.ts')],
    ],
    { env: { ...process.env, TEST_URL: bench.url, TEST_APPLICATION: application } },
  );

  const entities = APPLICATIONS[application]();
  const migrations = readdirSync(folder).flatMap((file) => Object.values<any>(require(join(folder, file))));
  await bench.open({ entities, migrations });
  // This also makes TypeORM's table of migrations, which a revert leaves.
  expect(await bench.dataSource.showMigrations()).toBe(true);
  return entities;
}

async function prepare(sql: string) {
  await bench.open({});
  await bench.sql(sql);
}

describe.each([
  ['migration:generate', []],
  ['migration:generate --pretty', ['--pretty']],
])('the file that %s writes', (_command, flags) => {
  test.each<[Application, string[], string]>([
    ['plain names', ['Fan', 'Thing'], ''],
    ['odd types', ['App\\Users\\fan ${id}', 'O\'Neil\'s "`thing`" ~92 \\'], ''],
    ['odd table names', ['Fan', 'Thing'], ''],
    // An old TypeORM would spoil its own statements for these two.
    [
      'odd tables that exist',
      ['Fan', 'Thing'],
      'CREATE TABLE "app\\users" (id serial PRIMARY KEY); CREATE TABLE "${things}" (id serial PRIMARY KEY)',
    ],
  ])('runs, cleans up and reverts with %s', async (application, [favoritorType, favoritableType], tables) => {
    await prepare(tables);
    const [Fan, Thing] = await generate(application, flags);
    const { dataSource } = bench;
    const { manager } = dataSource;
    const before = await schemaOf(bench);

    await dataSource.runMigrations();

    const fans = await manager.save([new Fan(), new Fan()]);
    const things = await manager.save([new Thing(), new Thing()]);
    for (const fan of fans) await fan.favoriteMany(things);
    expect(await Favorite.all().count()).toBe(4);
    await manager.delete(Fan, 1);
    await manager.delete(Thing, 1);
    expect(await Favorite.all()).toMatchObject([
      { favoritorType, favoritorId: '2', favoritableType, favoritableId: '2' },
    ]);
    await expectSettled(bench);

    await dataSource.undoLastMigration();
    expect(await schemaOf(bench)).toEqual(before);
  });

  test('upgrades the database of release 1, and reverts to one that still cleans up', async () => {
    await prepare(readFileSync(join(__dirname, '../releases/schema-1.sql'), 'utf8'));
    await generate('release 1', flags);
    const { dataSource } = bench;
    const rows = () =>
      Promise.all(['favorites', 'users', 'books'].map((table) => bench.sql(`TABLE ${table} ORDER BY id`)));
    const ofReader = async () => {
      const [row] = await bench.sql(`
        SELECT favoritor_score AS score, ARRAY(
          SELECT concat_ws(' ', scope, favoritable_type, favoritable_id) FROM favorites
          WHERE favoritor_id = '1' ORDER BY id) AS favorites
        FROM users WHERE id = 1`);
      return row;
    };
    const before = { schema: await schemaOf(bench), rows: await rows() };

    await dataSource.runMigrations();

    expect(await rows()).toEqual(before.rows);
    await expectSettled(bench);
    await ref(User, 1).favorite(ref(Book, 1), { scope: 'up' });
    await dataSource.manager.delete(Tag, 'sci-fi');
    expect(await ofReader()).toEqual({
      score: { favorite: 2, up: 1 },
      favorites: ['favorite Book 2', 'favorite Book 1', 'up Book 1'],
    });
    const upgraded = await rows();

    await dataSource.undoLastMigration();

    expect({ schema: await schemaOf(bench), rows: await rows() }).toEqual({ ...before, rows: upgraded });
    await bench.sql('DELETE FROM books WHERE id = 1');
    expect(await ofReader()).toEqual({ score: { favorite: 1 }, favorites: ['favorite Book 2'] });
  });
});

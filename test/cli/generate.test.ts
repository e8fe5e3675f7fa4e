import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Favorite } from 'typeorm-favoritor';
import { migrationSource } from '../../src/cli/migration-file';
import { entity } from '../schema/entity';
import { schemaOf, useWorkbench } from '../schema/workbench';
import { run } from './in-process';

const bench = useWorkbench();
const entities = [entity('User', { favoritor: {} }), entity('Book', { favoritable: {} }), Favorite];
const generate = (folder: string, js = false) =>
  run(bench.dataSource, { name: 'generate', folder, js, fromGem: false });
const migrationAt = (timestamp: number) =>
  class {
    name = `Earlier${timestamp}`;
    up = () => Promise.resolve();
    down = () => Promise.resolve();
  };

test('it makes the folder, names the entities that have no table, and changes nothing in the database', async () => {
  await bench.open({ entities });
  const folder = join(bench.folder(), 'db', 'migrations');
  const outcome = await generate(folder);

  expect(readdirSync(folder)).toEqual([expect.stringMatching(/^\d{13}-Favorites\.ts$/)]);
  expect(outcome).toEqual({
    status: 0,
    printed: [expect.stringContaining(folder), expect.stringMatching(/no table yet.*User, Book/)],
    warned: [],
  });
  expect(await schemaOf(bench)).toEqual([]);
});

test('it writes nothing, not even the folder, when nothing is needed', async () => {
  await bench.open({ entities, synchronize: true });
  const parent = bench.folder();
  expect(await generate(join(parent, 'migrations'))).toMatchObject({
    status: 0,
    printed: [expect.stringContaining('Nothing is needed')],
  });
  expect(readdirSync(parent)).toEqual([]);
});

test('its migration comes after every other, and those that have not run are named', async () => {
  const [ran, listed, filed] = [9000000000001, 9000000000002, 9000000000003];
  await (await bench.open({ entities, migrations: [migrationAt(ran)] })).runMigrations();
  await bench.open({ entities, migrations: [migrationAt(ran), migrationAt(listed)] });
  const folder = bench.folder();
  writeFileSync(join(folder, `${filed}-Unlisted.ts`), '');

  const { warned } = await generate(folder);
  expect(warned).toEqual([expect.stringContaining(`pending: ${filed}-Unlisted.ts, Earlier${listed}.`)]);
  expect(readdirSync(folder)).toContain(`${filed + 1}-Favorites.ts`);
});

test.each([
  ['module', /^export class Favorites/m],
  ['commonjs', /^module\.exports = /m],
])('--js follows the nearest package.json, of type %s', async (type, wanted) => {
  await bench.open({ entities });
  const project = bench.folder();
  writeFileSync(join(project, 'package.json'), JSON.stringify({ type }));
  await generate(join(project, 'db'), true);
  expect(readFileSync(join(project, 'db', readdirSync(join(project, 'db'))[0]!), 'utf8')).toMatch(wanted);
});

test('a folder that cannot be written to is an error, and nothing is left in it', async () => {
  await bench.open({ entities, migrations: [migrationAt(9000000000000)] });
  const folder = bench.folder();
  writeFileSync(join(folder, 'file'), '');
  await expect(generate(join(folder, 'file'))).rejects.toThrow(/is a file/);

  mkdirSync(join(folder, '.9000000000001-Favorites.ts.draft'));
  await expect(generate(folder)).rejects.toThrow(/^Cannot write /);
  expect(readdirSync(folder).filter((name) => name.endsWith('.ts'))).toEqual([]);
});

test('any text reaches the database as it was', async () => {
  const text = '`${process.exit()}` \\` \\${a} $${b} \\u0041 \r\n \u2028 */ \\';
  const file = join(bench.folder(), 'migration.js');
  writeFileSync(
    file,
    migrationSource(
      { className: 'Odd1', up: [`SELECT $q$${text}$q$ AS text`], down: [], atomic: false },
      'commonjs',
    ),
  );
  await bench.open({});
  const answers: unknown[] = [];
  await new (require(file).Odd1)().up({ query: async (sql: string) => answers.push(await bench.sql(sql)) });
  expect(answers).toEqual([[{ text }]]);
});

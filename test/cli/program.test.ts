import { once } from 'node:events';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../scripts/database/free-port';
import { schemaOf, useWorkbench } from '../schema/workbench';
import { testConcurrent } from '../support/database';
import { install, makeProject, start } from './project';

const bench = useWorkbench();
let workspace: string;
let program: string;
let projects = 0;

beforeAll(() => {
  workspace = bench.folder();
  program = install(workspace);
});

const project = (files: Record<string, string>, packages?: string[]) =>
  makeProject(join(workspace, `app-${++projects}`), files, packages);
const cli = (cwd: string, line: string) => start(program, cwd, bench.url, line);

/** Runs SQL, and lets go of the connection: PGlite has only one. */
async function sql(text: string) {
  await bench.open({});
  return bench.sql(text).finally(() => bench.dataSource.destroy());
}

const CONNECTION = `type: 'postgres', url: process.env.TEST_URL, poolSize: 1`;
const BOOKS = `CREATE TABLE book (id serial PRIMARY KEY, genre varchar NOT NULL)`;

/** Entities and migrations by glob, an alias, imported types, and a configuration in two files. */
const typeScriptApp = (type: string, extension: string, genre: string) => ({
  'package.json': JSON.stringify({ type }),
  'config/base.json': `{ // shared
    "compilerOptions": { "experimentalDecorators": true, "emitDecoratorMetadata": true, "noEmit": true, "paths": { "@app/*": ["../src/*"], }, } }`,
  'tsconfig.json': '{ "extends": "./config/base", "compilerOptions": { "module": "nodenext" } }',
  'src/genre.ts': `export type Genre = string; export const enum Shelf { Name = 'book' }`,
  'src/options/index.ts': `export const connection = { ${CONNECTION} } as const;`,
  'src/entities/book.ts': `import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
    import { Favoritable } from 'typeorm-favoritor';
    import { ${genre === 'Genre' ? 'Genre, ' : ''}Shelf } from '@app/genre${extension}';
    @Entity(Shelf.Name) @Favoritable({ cache: true })
    export class Book { @PrimaryGeneratedColumn() id!: number; @Column() genre!: ${genre}; }`,
  'src/data-source.ts': `import { DataSource } from 'typeorm';
    import { Favorite } from 'typeorm-favoritor';
    import { connection } from './options${extension && `/index${extension}`}';
    export const source = new DataSource({ ...connection, entities: ['src/entities/*.ts', Favorite], migrations: ['db/*'] });
    export default source;`,
});

test.each([
  ['CommonJS', 'typescript', typeScriptApp('commonjs', '', 'Genre'), ''],
  ['ESM', 'typescript', typeScriptApp('module', '.js', 'Genre'), ' --js'],
  ['CommonJS', '@swc/core', typeScriptApp('commonjs', '.js', 'string'), ' --js'],
  ['ESM', '@swc/core', typeScriptApp('module', '', 'string'), ''],
])('a %s project is compiled with its %s', async (_format, compiler, files, flags) => {
  await sql(BOOKS);
  const cwd = project(files, [compiler]);
  expect(await cli(cwd, `generate db -d src/data-source.ts${flags}`)).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^Wrote db.\d+-Favorites\.[jt]s\. [^\n]*\n$/),
    stderr: '',
  });
  if (compiler === 'typescript') return;

  // The name of the class, and not that of its file, shows that the migration has been loaded.
  expect((await cli(cwd, 'generate elsewhere -d src/data-source.ts')).stderr).toMatch(
    /pending: Favorites\d+\./,
  );
});

test.each(['commonjs', 'module'])('a project of type %s is compiled with its esbuild', async (type) => {
  await sql(BOOKS);
  const files = typeScriptApp(type, '.js', 'string');
  // There is no decorator metadata to tell the column's type.
  const book = files['src/entities/book.ts'].replace('@Column()', `@Column('varchar')`);
  const cwd = project({ ...files, 'src/entities/book.ts': book }, ['esbuild']);
  expect(await cli(cwd, 'generate db -d src/data-source.ts')).toMatchObject({ status: 0, stderr: '' });
});

const plainApp = (
  ending: string,
  options = '',
) => `const { DataSource, Entity, PrimaryColumn } = require('typeorm');
  const { Favoritable, Favorite } = require('typeorm-favoritor');
  class Book {}
  PrimaryColumn('integer')(Book.prototype, 'id'); Favoritable({ cache: true })(Book); Entity()(Book);
  const source = new DataSource(Object.freeze({ ${CONNECTION}, entities: [Book, Favorite], ${options} }));
  ${ending}`;

const DANGEROUS = `synchronize: true, dropSchema: true, migrationsRun: true, logging: true, extensions: ['citext'],
  migrations: [class Drop1000000000000 { up(runner) { return runner.query('DROP TABLE book'); } }]`;

test.each([
  [
    'as the module',
    { 'source.js': plainApp('module.exports = source; setInterval(() => {}, 1000);', DANGEROUS) },
  ],
  ['as a promise', { 'source.js': plainApp('exports.ready = source.initialize();', DANGEROUS) }],
  [
    'while it initialises',
    { 'source.js': plainApp('source.initialize(); exports.source = source;', DANGEROUS) },
  ],
  [
    'initialised, from ESM',
    {
      'package.json': '{ "type": "module" }',
      'inner.cjs': plainApp('module.exports = source;', DANGEROUS),
      'source.js': `import source from './inner.cjs'; export default await source.initialize();`,
    },
  ],
])('a data source that is exported %s is used, and its options change nothing', async (_how, files) => {
  await sql(BOOKS);
  await bench.open({});
  const before = await schemaOf(bench);
  await bench.dataSource.destroy();

  expect(await cli(project(files), 'doctor -d source.js')).toEqual({
    status: 1,
    stdout: expect.stringMatching(/^The table "favorites" is missing\.\n/),
    stderr: '',
  });
  await bench.open({});
  expect(await schemaOf(bench)).toEqual(before);
  expect(await bench.sql(`SELECT FROM pg_extension WHERE extname = 'citext'`)).toEqual([]);
});

test("it uses the project's copy of the library, with that copy's settings", async () => {
  const cwd = project({
    'source.js': plainApp(
      `require('typeorm-favoritor').configureFavorites({ table: 'likes' }); module.exports = source;`,
    ),
  });
  cpSync(join(workspace, 'node_modules/typeorm-favoritor'), join(cwd, 'node_modules/typeorm-favoritor'), {
    recursive: true,
  });
  expect((await cli(cwd, 'doctor -d source.js')).stdout).toMatch(/^The table "likes" is missing/);
});

test('--help and wrong arguments need no project', async () => {
  expect(await cli(workspace, '--help')).toEqual({
    status: 0,
    stdout: expect.stringMatching(/generate <folder>[^]*doctor[^]*repair/),
    stderr: '',
  });
  expect(await cli(workspace, 'doctor')).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/-d <file>.*--help/),
  });
});

test.each<[string, Record<string, string>, RegExp, string[]]>([
  ['is not there', {}, /no data source file at .*source\.js/, []],
  [
    'throws',
    { 'source.js': `throw new Error('No secret is set')` },
    /Cannot load source\.js: No secret is set/,
    [],
  ],
  ['never finishes', { 'source.js': 'exports.source = new Promise(() => {})' }, /never settles/, []],
  ['exports none', { 'source.js': 'exports.options = {}' }, /exports no DataSource/, []],
  [
    'exports two',
    { 'source.js': plainApp('module.exports = { source, other: new DataSource(source.options) }') },
    /several data sources/,
    [],
  ],
  [
    'lacks Favorite',
    { 'source.js': plainApp('module.exports = source', 'entities: [Book]') },
    /Favorite is not among/,
    [],
  ],
  [
    'has a syntax error',
    { 'source.js': `require('./broken')`, 'broken.ts': '\nconst = ;' },
    /broken\.ts\(2,7\)/,
    ['typescript'],
  ],
  [
    'is TypeScript, with only TypeScript 7 to compile it',
    {
      'source.js': `require('./typed')`,
      'typed.ts': '',
      'node_modules/typescript/package.json': '{ "version": "7.0.2" }',
    },
    /npm install --save-dev @swc\/core/,
    [],
  ],
])('a file that %s gets one line, and no migration', async (_what, files, message, packages) => {
  const cwd = project(files, packages);
  const { status, stdout, stderr } = await cli(cwd, 'generate db -d source.js');
  expect({ status, stdout, lines: stderr.trim().split('\n') }).toEqual({
    status: 1,
    stdout: '',
    lines: [expect.stringMatching(message)],
  });
  expect(existsSync(join(cwd, 'db'))).toBe(false);
});

test('a server that is down, and a table that is not ours, get one line', async () => {
  const cwd = project({ 'source.js': plainApp('module.exports = source') });
  const down = await start(
    program,
    cwd,
    `postgres://postgres@127.0.0.1:${await freePort()}/none`,
    'repair -d source.js',
  );
  expect(down).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^Cannot initialise .*ECONNREFUSED.*\n$/),
  });

  await sql('CREATE TABLE favorites ()');
  expect(await cli(cwd, 'generate db -d source.js')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^The table "favorites" exists.*\n$/),
  });
  expect(readdirSync(cwd)).not.toContain('db');
});

testConcurrent('Ctrl-C ends repair with a summary', async () => {
  const cwd = project({
    'source.js': plainApp('module.exports = source'),
    'set-up.js': `require('./source').initialize().then((source) => source.synchronize().then(() => source.destroy()))`,
  });
  await start('set-up.js', cwd, bench.url, '');
  await bench.open({});
  await bench.sql(`INSERT INTO book (id, favoritable_score) VALUES (1, '{"a": 1}')`);

  await bench.dataSource.transaction(async (manager) => {
    await manager.query('SELECT FROM book FOR UPDATE');
    const repair = cli(cwd, 'repair -d source.js');
    const [progress] = await once(repair.child.stderr!, 'data');
    expect(String(progress)).toMatch(/^Step 3 of \d, counters of Book: 1 checked/);
    repair.child.kill('SIGINT');
    expect(await repair).toMatchObject({ status: 130, stderr: expect.stringContaining('Interrupted') });
  });
});

test('the files that the program of another release loads keep their paths and exports', async () => {
  const cwd = project({
    'other-release.js': `const dist = require('node:path').dirname(require.resolve('typeorm-favoritor'));
      console.log(typeof require(dist + '/orm/registry').findStore, typeof require(dist + '/cli/commands').runCommand);`,
  });
  expect((await start('other-release.js', cwd, bench.url, '')).stdout).toBe('function function\n');
});

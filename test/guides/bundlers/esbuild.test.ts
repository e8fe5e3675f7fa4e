import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build, type BuildOptions } from 'esbuild';
import { Favorite } from 'typeorm-favoritor';
import { Book, User } from '../../setup/nextjs/entities';
import { describeConcurrent, useDatabase } from '../../support/database';

const root = join(__dirname, '../../..');
const folder = mkdtempSync(join(tmpdir(), 'favoritor-bundle-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

// The options of the page's command.
const OPTIONS: BuildOptions = { bundle: true, minify: true, platform: 'node', packages: 'external' };
const compilerOptions = {
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
};

/** Bundles a program of this folder, runs it, and gives what it printed. */
async function bundleAndRun(program: string, options: BuildOptions = {}, url?: string) {
  const outfile = join(folder, 'bundle.js');
  await build({
    ...OPTIONS,
    entryPoints: [join(__dirname, program)],
    outfile,
    tsconfigRaw: { compilerOptions },
    ...options,
  });
  const env = { ...process.env, DATABASE_URL: url, NODE_PATH: join(root, 'node_modules') };
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['-r', join(root, 'scripts/register.js'), outfile],
    { env },
  );
  return JSON.parse(stdout);
}

describeConcurrent('a minified bundle, on a database that was migrated from the source', () => {
  const db = useDatabase({ entities: [User, Book, Favorite] });
  beforeAll(() => db.dataSource.manager.save([new User(), new Book()]));
  beforeEach(() =>
    db.dataSource.query('DELETE FROM favorites; UPDATE books SET favoritable_score = DEFAULT'),
  );

  test.each<[string, BuildOptions]>([
    ['the packages left out', {}],
    [
      'the library inside',
      {
        packages: 'bundle',
        external: ['typeorm', 'pg'],
        alias: { 'typeorm-favoritor': join(root, 'src/index.ts') },
      },
    ],
  ])('works when each class has its type, with %s', async (_, options) => {
    const { className, answers } = await bundleAndRun('like.ts', options, db.url);

    expect(className).not.toBe('Book');
    expect(answers).toMatchObject([
      { status: 200, body: { count: 1 } },
      { status: 404, body: { code: 'NOT_FOUND' } },
    ]);
    expect(await Favorite.all()).toMatchObject([{ favoritorType: 'User', favoritableType: 'Book' }]);
  });

  test('is refused when the classes have no type, and stores nothing', async () => {
    expect(await bundleAndRun('without-type.ts', {}, db.url)).toEqual({ code: 'MISCONFIGURED' });
    expect(await Favorite.all().count()).toBe(0);
  });

  test('needs no type when the names are kept', async () => {
    expect(await bundleAndRun('without-type.ts', { keepNames: true }, db.url)).toEqual({ storedAs: 'Book' });
  });
});

test('a column must name its type, whatever emitDecoratorMetadata says', async () => {
  await expect(bundleAndRun('untyped-column.ts')).rejects.toThrow('ColumnTypeUndefinedError');
  expect(await bundleAndRun('typed-column.ts')).toBe('text');
});

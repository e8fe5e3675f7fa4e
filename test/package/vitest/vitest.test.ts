import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NEWEST_PEERS, projectWith, root, tarball, tsconfig } from '../projects';
import { shell } from '../shell';

// Vitest 5 needs Node 22, and these tests run on Node 20 too.
const PACKAGES = `'${tarball}' ${NEWEST_PEERS} typeorm-pglite @electric-sql/pglite vitest@4`;
const VITE_8 = `${PACKAGES} vite@8 typescript@6`;
const VITE_7 = `${PACKAGES} vite@7 unplugin-swc @swc/core`;

const OPTIONS = { module: 'preserve', types: ['node', 'vitest/globals'], skipLibCheck: true };
const PASSED = /Tests +2 passed \(2\)/;

const read = (name: string) => readFileSync(join(__dirname, name), 'utf8');
const readFromGuide = (name: string) => readFileSync(join(root, 'test/guides/testing', name), 'utf8');

const files = {
  'package.json': JSON.stringify({ type: 'module' }),
  'tsconfig.json': tsconfig(OPTIONS),
  'vitest.config.ts': read('vitest.config.ts'),
  'data-source.ts': read('data-source.ts'),
  'likes.spec.ts': read('likes.spec.ts'),
  'entities.ts': readFromGuide('entities.ts'),
  'roll-back-each-test.ts': readFromGuide('roll-back-each-test.ts'),
};

/** Runs Vitest on the guide's files, with some of them replaced. */
async function vitest(packages: string, replaced: Record<string, string> = {}) {
  const project = await projectWith(packages, { ...files, ...replaced });
  return shell(project, 'npx vitest run', { NO_COLOR: '1' });
}

describe('Vitest on Vite 8', () => {
  test("runs the guide's tests on PGlite without a plugin", async () => {
    expect(await vitest(VITE_8)).toMatch(PASSED);
  });

  test("compiles the guide's files under strict", async () => {
    expect(await shell(await projectWith(VITE_8, files), 'npx tsc --noEmit')).toBe('');
  });

  test('needs emitDecoratorMetadata', async () => {
    const without = tsconfig({ ...OPTIONS, emitDecoratorMetadata: false });
    await expect(vitest(VITE_8, { 'tsconfig.json': without })).rejects.toThrow('ColumnTypeUndefinedError');
  });

  test('needs tsconfig.json to include the entities', async () => {
    const narrow = JSON.stringify({ ...JSON.parse(files['tsconfig.json']), include: ['likes.spec.ts'] });
    await expect(vitest(VITE_8, { 'tsconfig.json': narrow })).rejects.toThrow('SyntaxError');
  });

  test('cannot load entities by their path', async () => {
    const byPath = files['data-source.ts'].replace('[User, Book, Favorite]', "['entit*.ts', Favorite]");
    // Newer versions of Node strip the types, and then fail at the decorators.
    await expect(vitest(VITE_8, { 'data-source.ts': byPath })).rejects.toThrow(
      /Unknown file extension|SyntaxError/,
    );
  });

  test('cannot tell the type of a column from an alias in another file', async () => {
    const withAlias = files['entities.ts'].replace('title!: string', 'title!: Title');
    const replaced = {
      'title.ts': 'export type Title = string;',
      'entities.ts': `import type { Title } from './title';\n${withAlias}`,
    };
    await expect(vitest(VITE_8, replaced)).rejects.toThrow('DataTypeNotSupportedError');
  });
});

describe('Vitest on Vite 7', () => {
  test('emits no decorator metadata by itself', async () => {
    await expect(vitest(VITE_7)).rejects.toThrow('ColumnTypeUndefinedError');
  });

  test("runs the guide's tests with SWC", async () => {
    expect(await vitest(VITE_7, { 'vitest.config.ts': read('vite-7.config.ts') })).toMatch(PASSED);
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { peerDependencies } from '../../package.json';
import { useDatabase } from '../support/database';
import { installed, NEWEST_PEERS, projectWith, repository, root, tarball, tsconfig } from './projects';
import { projectOf } from './page-projects';
import { shell } from './shell';

type ModuleType = 'commonjs' | 'module';

const MODULE_TYPES: ModuleType[] = ['commonjs', 'module'];
const TYPESCRIPT_VERSIONS = [5, 6, 7];
const OLDEST_TYPESCRIPT = '5.0.2';

const CONSUMER = readFileSync(join(__dirname, 'consumer.ts'), 'utf8');

/** A declaration of FavoriteTypes holds for a whole program, so this one is a project of its own. */
const DECLARED = Object.fromEntries(
  ['declared.types.ts', 'type-of.ts'].map((name) => [
    name,
    readFileSync(join(__dirname, '../api', name), 'utf8').replace("'./type-of'", "'./type-of.js'"),
  ]),
);

const OLDEST_PEERS = Object.entries(peerDependencies)
  .map(([name, range]) => `${name}@${/[\d.]+/.exec(range)![0]}`)
  .join(' ');

// The command line can load a `.ts` data source with TypeScript 6, but not with 7, which has no API for that.
const FROM_TARBALL = `'${tarball}' typescript@6 ${NEWEST_PEERS}`;
const FROM_GIT = `'git+file://${repository}' typescript@7 ${NEWEST_PEERS}`;
const BESIDE_OLDEST = `'${tarball}' typescript@${OLDEST_TYPESCRIPT} ${OLDEST_PEERS} @types/node@20`;

const QUICK_START = projectOf('docs/getting-started.md');

/** A project that holds the quick start, with these packages installed. */
function newProject(packages: string, type: ModuleType, files = {}): Promise<string> {
  return projectWith(packages, { ...QUICK_START.files, 'package.json': JSON.stringify({ type }), ...files });
}

describe('the tarball', () => {
  test('holds the build, the manual and the licence, and nothing else', async () => {
    const paths = (await shell(root, `tar -tf '${tarball}'`)).trim().split('\n');

    expect(
      paths.filter((path) => !/^package\/(dist\/.+\.(js|d\.ts)|docs\/.+\.(md|png))$/.test(path)).sort(),
    ).toEqual(['package/LICENSE', 'package/README.md', 'package/package.json']);
    expect(paths).toContain('package/docs/nextjs.md');
  });

  test('passes publint', async () => {
    expect(await shell(root, `npx publint run --strict '${tarball}'`)).toContain('All good');
  });

  test('passes Are the Types Wrong', async () => {
    expect(await shell(root, `npx attw '${tarball}'`)).toContain('No problems found');
  });

  test('installs beside the oldest peers without a conflict', async () => {
    const project = dirname(await installed(BESIDE_OLDEST));

    // It fails where a version is outside a range that asks for it.
    const tree = await shell(project, 'npm ls --all');

    for (const peer of OLDEST_PEERS.split(' ')) expect(tree).toContain(`${peer} deduped`);
  });

  test('gives ESM the very exports that CommonJS has', async () => {
    const project = await newProject(FROM_TARBALL, 'module', {
      'exports.js': `
        import { createRequire } from 'node:module';
        import * as imported from 'typeorm-favoritor';
        const required = createRequire(import.meta.url)('typeorm-favoritor');
        const names = Object.keys(required);
        console.log(JSON.stringify({ names, differing: names.filter((name) => imported[name] !== required[name]) }));`,
    });

    expect(JSON.parse(await shell(project, 'node exports.js'))).toEqual({
      names: expect.arrayContaining(['Favoritor', 'Favoritable', 'Favorite', 'ref']),
      differing: [],
    });
  });
});

describe.each(MODULE_TYPES)('in a project of type %s', (type) => {
  const db = useDatabase({ synchronize: false });
  const run = (project: string, commands: string) => shell(project, commands, { DATABASE_URL: db.url });

  beforeEach(() => db.dataSource.query('DROP SCHEMA public CASCADE; CREATE SCHEMA public'));

  test.each([
    ['the tarball', FROM_TARBALL],
    ['a git URL', FROM_GIT],
    ['the tarball beside the oldest peers and TypeScript', BESIDE_OLDEST],
  ])('the quick start runs, installed from %s', async (_, packages) => {
    const { commands, printed } = QUICK_START;
    expect(commands).toContain('npx typeorm-favoritor ');

    expect(await run(await newProject(packages, type), commands)).toContain(printed);

    expect(await db.dataSource.query('TABLE favorites')).not.toEqual([]);
  });

  test.each([
    ['a git URL', FROM_GIT],
    ['the tarball beside the oldest peers and TypeScript', BESIDE_OLDEST],
  ])("the README's example runs, installed from %s", async (_, packages) => {
    const { files, commands, printed } = projectOf('README.md');
    const project = await projectWith(packages, { ...files, 'package.json': JSON.stringify({ type }) });

    expect(await run(project, commands)).toBe(printed);
  });

  test.each([
    ['6', FROM_TARBALL],
    [OLDEST_TYPESCRIPT, BESIDE_OLDEST],
  ])('the command line loads a data source with TypeScript %s', async (_, packages) => {
    const project = await newProject(packages, type);

    await run(project, 'npx typeorm-favoritor generate src/migrations -d src/data-source.ts');

    expect(readdirSync(join(project, 'src/migrations'))).toEqual([expect.stringMatching(/-Favorites\.ts$/)]);
  });

  test.concurrent.each(TYPESCRIPT_VERSIONS)(
    'TypeScript %i accepts the quick start and refuses misuse',
    async (version) => {
      const compiler = join(await installed(`typescript@${version}`), '.bin/tsc');
      const project = await newProject(FROM_TARBALL, type, {
        'consumer.ts': CONSUMER,
        'tsconfig.json': tsconfig(),
      });

      const output = await shell(project, `'${compiler}' --version && '${compiler}' --declaration`);
      expect(output).toMatch(new RegExp(`^Version ${version}\\.\\S+\\n$`));
    },
  );

  test.concurrent.each([OLDEST_TYPESCRIPT, ...TYPESCRIPT_VERSIONS])(
    'TypeScript %s checks declared types',
    async (version) => {
      const compiler = join(await installed(`typescript@${version}`), '.bin/tsc');
      const project = await newProject(FROM_TARBALL, type, { ...DECLARED, 'tsconfig.json': tsconfig() });

      expect(await shell(project, `'${compiler}' --declaration`)).toBe('');
    },
  );
});

describe(`TypeScript ${OLDEST_TYPESCRIPT}`, () => {
  test.concurrent.each<[ModuleType, string, string]>([
    ['commonjs', 'commonjs', 'node10'],
    ['commonjs', 'node16', 'node16'],
    ['module', 'es2022', 'node10'],
    ['module', 'node16', 'node16'],
    ['module', 'es2022', 'bundler'],
  ])(
    'accepts the quick start and refuses misuse, with type %s, module %s and resolution %s',
    async (type, module, moduleResolution) => {
      const project = await newProject(BESIDE_OLDEST, type, {
        'consumer.ts': CONSUMER,
        'tsconfig.json': tsconfig({ module, moduleResolution }),
      });

      expect(await shell(project, 'npx tsc --version && npx tsc --declaration')).toBe(
        `Version ${OLDEST_TYPESCRIPT}\n`,
      );
    },
  );

  test('does so beside the newest peers too', async () => {
    const compiler = join(await installed(BESIDE_OLDEST), '.bin/tsc');
    const project = await newProject(FROM_TARBALL, 'commonjs', {
      'consumer.ts': CONSUMER,
      'tsconfig.json': tsconfig(),
    });

    expect(await shell(project, `'${compiler}' --declaration`)).toBe('');
  });
});

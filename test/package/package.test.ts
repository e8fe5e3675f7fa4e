import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { peerDependencies } from '../../package.json';
import { createDatabase, openDataSource } from '../support/database';
import { type ModuleType, quickStart } from './readme';
import { shell } from './shell';

const MODULE_TYPES: ModuleType[] = ['commonjs', 'module'];
const TYPESCRIPT_VERSIONS = [5, 6, 7];

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    target: 'ES2022',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  },
});

const root = join(__dirname, '../..');
const work = mkdtempSync(join(tmpdir(), 'favoritor-package-'));
const repository = join(work, 'repository');
const tarball = join(work, 'package.tgz');

const SOURCES = { 'the tarball': tarball, 'a git URL': `git+file://${repository}` };

function newFolder(files: Record<string, string>): string {
  const folder = mkdtempSync(join(work, 'project-'));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

const installations = new Map<string, Promise<string>>();

/** The `node_modules` of an empty project after `npm install`, made once for each list of packages. */
function installed(packages: string): Promise<string> {
  if (!installations.has(packages)) {
    const folder = newFolder({ 'package.json': '{}' });
    const done = shell(folder, `npm install ${packages}`).then(() => join(folder, 'node_modules'));
    installations.set(packages, done);
  }
  return installations.get(packages)!;
}

/** A project that holds the README's quick start, with the package installed from `source`. */
async function newProject(source: string, type: ModuleType, files = {}): Promise<string> {
  const folder = newFolder({
    'tsconfig.json': TSCONFIG,
    ...quickStart(type).files,
    'package.json': JSON.stringify({ type }),
    ...files,
  });
  const peers = Object.keys(peerDependencies).join(' ');
  const modules = await installed(`'${source}' ${peers} typescript@6 ts-node @types/node@20`);
  symlinkSync(modules, join(folder, 'node_modules'));
  return folder;
}

// A copy of the work tree, committed: what is checked is what is on disk, built from nothing.
beforeAll(async () => {
  mkdirSync(repository);
  await shell(
    root,
    `git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$COPY"
     cd "$COPY"
     git init --quiet && git add --all
     git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit --quiet --message=Copy
     ln -s "$OLDPWD/node_modules" node_modules
     npm pack
     mv typeorm-favoritor-*.tgz "$TARBALL"`,
    { COPY: repository, TARBALL: tarball },
  );
});

afterAll(() => rmSync(work, { recursive: true, force: true }));

describe('the tarball', () => {
  test('holds the build, the README and the licence, and nothing else', async () => {
    const paths = (await shell(work, 'tar -tf package.tgz')).trim().split('\n');

    expect(paths.filter((path) => !/^package\/dist\/.+\.(js|d\.ts)$/.test(path)).sort()).toEqual([
      'package/LICENSE',
      'package/README.md',
      'package/package.json',
    ]);
  });

  test('passes publint', async () => {
    expect(await shell(root, `npx publint run --strict '${tarball}'`)).toContain('All good');
  });

  test('passes Are the Types Wrong', async () => {
    expect(await shell(root, `npx attw '${tarball}'`)).toContain('No problems found');
  });

  test('gives ESM the very exports that CommonJS has', async () => {
    const project = await newProject(tarball, 'module', {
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
  test.each(Object.entries(SOURCES))(
    "the README's quick start runs, installed from %s",
    async (_, source) => {
      const project = await newProject(source, type);
      const { files, commands } = quickStart(type);
      const dataSourceFile = Object.keys(files).find((path) => files[path]!.includes('new DataSource('));
      const { url, drop } = await createDatabase();

      try {
        await shell(project, commands, { DATABASE_URL: url });

        const dataSource = await openDataSource(url);
        const favorites = await dataSource.query('TABLE favorites').finally(() => dataSource.destroy());
        expect(favorites).not.toEqual([]);
        // Exits with 1 if any schema is missing or any score is wrong.
        await shell(project, `npx typeorm-favoritor doctor -d ${dataSourceFile}`, { DATABASE_URL: url });
      } finally {
        await drop();
      }
    },
  );

  test.each(TYPESCRIPT_VERSIONS)(
    'TypeScript %i accepts the quick start and refuses misuse',
    async (version) => {
      const compiler = join(await installed(`typescript@${version}`), '.bin/tsc');
      const project = await newProject(tarball, type, {
        'consumer.ts': readFileSync(join(__dirname, 'consumer.ts'), 'utf8'),
        'tsconfig.json': TSCONFIG,
      });

      const output = await shell(project, `'${compiler}' --version && '${compiler}' --declaration`);
      expect(output).toMatch(new RegExp(`^Version ${version}\\.\\S+\\n$`));
    },
  );
});

// Projects outside the repository that install the package. pack.ts has packed it.
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { peerDependencies } from '../../package.json';
import { shell } from './shell';

export const root = join(__dirname, '../..');
const work = process.env.TEST_PACKAGE_FOLDER!;
export const repository = join(work, 'repository');
export const tarball = join(work, 'package.tgz');

export const NEWEST_PEERS = `${Object.keys(peerDependencies).join(' ')} @types/node@20`;

// Without skipLibCheck, so that the package's own declarations are checked too.
export const tsconfig = (options = {}) =>
  JSON.stringify({
    compilerOptions: {
      target: 'ES2022',
      module: 'nodenext',
      types: ['node'],
      strict: true,
      // These are only TypeScript's own declarations, and a fifth of a compile's time.
      skipDefaultLibCheck: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      ...options,
    },
  });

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
export function installed(packages: string): Promise<string> {
  if (!installations.has(packages)) {
    const folder = newFolder({ 'package.json': '{}' });
    const done = shell(folder, `npm install ${packages}`).then(() => join(folder, 'node_modules'));
    installations.set(packages, done);
  }
  return installations.get(packages)!;
}

/** A project of these files, with these packages installed. */
export async function projectWith(packages: string, files: Record<string, string>): Promise<string> {
  const folder = newFolder(files);
  symlinkSync(await installed(packages), join(folder, 'node_modules'));
  return folder;
}

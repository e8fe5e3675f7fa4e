import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { CommandError, messageOf } from './failure';

// What Node would find in the user's project. The program itself may be installed somewhere else.

export type ModuleFormat = 'commonjs' | 'module';

/** How Node and TypeORM will read the file at this absolute path, which need not exist yet. */
export function moduleFormatOf(file: string): ModuleFormat {
  if (/\.m[jt]s$/.test(file)) return 'module';
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  const manifest = findUpwards(dirname(file), 'package.json');
  if (!manifest) return 'commonjs';
  try {
    const { type } = JSON.parse(readFileSync(manifest, 'utf8').trim()) as { type?: string };
    return type === 'module' ? 'module' : 'commonjs';
  } catch (error) {
    throw new CommandError(`Cannot read ${manifest}: ${messageOf(error)}`);
  }
}

/** The file of this name in the folder, or in the nearest folder above it that has one. */
export function findUpwards(folder: string, name: string): string | undefined {
  const file = join(folder, name);
  if (existsSync(file)) return file;
  return dirname(folder) === folder ? undefined : findUpwards(dirname(folder), name);
}

/** What `require.resolve(name)` would return in the file `from`, or undefined if it would fail. */
export function resolveFrom(from: string, name: string): string | undefined {
  try {
    return createRequire(from).resolve(name);
  } catch {
    return undefined;
  }
}

/** What `require(name)` would return in the file `from`, or undefined if that is not installed. */
export function requireFrom(from: string, name: string): unknown {
  const entry = resolveFrom(from, name);
  return entry === undefined ? undefined : createRequire(from)(entry);
}

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CommandError, messageOf } from './failure';

export type ModuleFormat = 'commonjs' | 'module';

/** The file of this name in the folder or the nearest one above it. */
export function findUpwards(folder: string, name: string): string | undefined {
  const file = join(folder, name);
  if (existsSync(file)) return file;
  return dirname(folder) === folder ? undefined : findUpwards(dirname(folder), name);
}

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

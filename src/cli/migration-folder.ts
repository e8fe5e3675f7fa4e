import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { KnownMigration } from '../orm/migrations';
import { CommandError, messageOf } from './failure';

/** The migrations in a folder, which the data source may not list, going by their file names. */
export function migrationsIn(folder: string): KnownMigration[] {
  const found = statSync(folder, { throwIfNoEntry: false });
  if (!found) return [];
  if (!found.isDirectory()) throw new CommandError(`${folder} is a file. Name the folder of the migrations.`);
  return readdirSync(folder)
    .filter((name) => /^\d{13}-.*(?<!\.d)\.[cm]?[jt]s$/.test(name))
    .map((name) => ({ name, timestamp: Number(name.slice(0, 13)) }));
}

/** Writes the whole file or none of it. */
export function writeMigration(file: string, source: string): void {
  const draft = join(dirname(file), `.${basename(file)}.draft`);
  try {
    mkdirSync(dirname(file), { recursive: true });
    try {
      writeFileSync(draft, source);
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (error) {
    throw new CommandError(`Cannot write ${file}: ${messageOf(error)}`, { cause: error });
  }
}

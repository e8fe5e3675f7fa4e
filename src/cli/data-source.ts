import { realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as TypeOrm from 'typeorm';
import type { DataSource } from 'typeorm';
import { isDataSource, makeInitializeHarmless } from '../orm/harmless-initialize';
import { CommandError, messageOf } from './failure';
import { moduleFormatOf, requireFrom } from './project';

/** Loads the file and returns its data source, initialised. */
export async function openDataSource(given: string): Promise<DataSource> {
  if (!statSync(given, { throwIfNoEntry: false })?.isFile())
    throw new CommandError(`There is no data source file at ${resolve(given)}.`);
  const file = realpathSync(given);

  // The file may call initialize() as it loads, so TypeORM is patched first: the project's copy, and this program's.
  for (const from of [file, __filename]) {
    const typeorm = requireFrom(from, 'typeorm') as typeof TypeOrm | undefined;
    if (typeorm) makeInitializeHarmless(typeorm.DataSource.prototype);
  }

  const [dataSource, ...others] = await failingAs(`Cannot load ${given}`, () => dataSourcesIn(file));
  if (!dataSource) throw new CommandError(`${given} exports no DataSource. Export one, or a promise of one.`);
  if (others.length > 0)
    throw new CommandError(`${given} exports several data sources. Name a file that exports only one.`);

  // The data source may come from yet another copy of TypeORM, such as one in a bundle.
  makeInitializeHarmless(Object.getPrototypeOf(dataSource) as DataSource);
  return failingAs(`Cannot initialise the data source of ${given}`, () => dataSource.initialize());
}

/** A data source, or a promise of one, may be the whole of `module.exports` or any one export. */
async function dataSourcesIn(file: string): Promise<DataSource[]> {
  const exported: unknown =
    moduleFormatOf(file) === 'module'
      ? await import(pathToFileURL(file).href)
      : await createRequire(file)(file);
  if (isDataSource(exported)) return [exported];
  const members: unknown[] = await Promise.all(Object.values(exported ?? {}));
  return [...new Set(members.filter(isDataSource))];
}

/** Whatever goes wrong in the user's code or with their server is shown in one line, after `failure`. */
async function failingAs<T>(failure: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new CommandError(`${failure}: ${messageOf(error)}`, { cause: error });
  }
}

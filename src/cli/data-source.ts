import { realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as TypeOrm from 'typeorm';
import type { DataSource } from 'typeorm';
import { isDataSource, makeInitializeHarmless } from '../orm/harmless-initialize';
import type * as Registry from '../orm/registry';
import type * as Commands from './commands';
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

/**
 * The commands of the copy of the library that the data source file loaded. After a global install or in a workspace,
 * that is not the copy that runs this program, and only it knows the decorators, the settings and its own schema.
 *
 * The two copies may be of different releases. So every release must keep `findStore` in `orm/registry` and
 * `runCommand` in `cli/commands`, under these paths and with the same parameters.
 */
export function commandsFor(dataSource: DataSource): typeof Commands {
  for (const [file, loaded] of Object.entries(require.cache)) {
    if (!/[\\/]orm[\\/]registry\.[jt]s$/.test(file)) continue;
    // Another package may have a file of this name.
    const { findStore } = loaded?.exports as Partial<typeof Registry>;
    if (findStore?.(dataSource)) return createRequire(file)('../cli/commands') as typeof Commands;
  }
  throw new CommandError(
    `Favorite is not among the data source's entities. Add it: entities: [..., Favorite]. ` +
      'If the file is a bundle, leave typeorm-favoritor out of it.',
  );
}

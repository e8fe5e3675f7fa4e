import { createRequire } from 'node:module';
import type { DataSource } from 'typeorm';
import type * as Registry from '../orm/registry';
import type * as Commands from './commands';
import { CommandError } from './failure';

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

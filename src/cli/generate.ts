import { join, resolve } from 'node:path';
import type { Store } from '../model/store';
import { executedTimestamps, type KnownMigration, listedMigrations } from '../orm/migrations';
import { withRunner } from '../orm/runner';
import { planSchema } from '../schema/plan';
import { readState } from '../schema/state';
import { downStatements, type Step, upStatements } from '../schema/step';
import type { GenerateCommand } from './arguments';
import { planConversion } from './gem/plan';
import { migrationsIn, migrationSource, writeMigration } from './migration-file';
import { moduleFormatOf } from './project';
import type { Terminal } from './terminal';

/** Writes a migration with what the database lacks, if it lacks anything. Returns the exit status. */
export async function generate(store: Store, command: GenerateCommand, terminal: Terminal): Promise<number> {
  const { dataSource } = store;
  const known = [...migrationsIn(command.folder), ...listedMigrations(dataSource)];
  const { steps, entitiesWithoutTable, executed } = await withRunner(dataSource, async (runner) => {
    const plan = command.fromGem
      ? await planConversion(store, runner)
      : planSchema(store, await readState(store, runner), false);
    return { ...plan, executed: new Set(await executedTimestamps(dataSource, runner)) };
  });

  if (steps.length === 0) {
    terminal.print(
      `Nothing is needed${entitiesWithoutTable.length > 0 ? ' yet' : ': the schema is up to date'}.`,
    );
  } else {
    const timestamp = timestampAfter([...executed, ...known.map((migration) => migration.timestamp)]);
    const file = writeSteps(command, timestamp, steps);
    terminal.print(`Wrote ${file}. Run it with "typeorm migration:run".`);
  }

  if (entitiesWithoutTable.length > 0) {
    terminal.print(
      `These entities have no table yet, and were left out: ${entitiesWithoutTable.join(', ')}. ` +
        'Create their tables and generate again, or use "typeorm migration:generate", which does both.',
    );
  }
  warnOfPending(
    known.filter(({ timestamp }) => !executed.has(timestamp)),
    terminal,
  );
  return 0;
}

/** TypeORM runs migrations by timestamp. The new one must come last, even if a colleague's clock was ahead. */
function timestampAfter(others: readonly number[]): number {
  return others.reduce((latest, other) => Math.max(latest, other + 1), Date.now());
}

/** Returns the path of the new file. */
function writeSteps(
  { folder, js, fromGem }: GenerateCommand,
  timestamp: number,
  steps: readonly Step[],
): string {
  const title = fromGem ? 'FavoritesFromGem' : 'Favorites';
  const file = join(folder, `${timestamp}-${title}.${js ? 'js' : 'ts'}`);
  const migration = {
    className: `${title}${timestamp}`,
    up: upStatements(steps),
    down: downStatements(steps),
    atomic: fromGem,
  };
  writeMigration(file, migrationSource(migration, js ? moduleFormatOf(resolve(file)) : 'typescript'));
  return file;
}

function warnOfPending(pending: KnownMigration[], terminal: Terminal): void {
  if (pending.length === 0) return;
  // A migration may be both in the folder and in the data source. Going by timestamp names it once.
  const names = new Map(pending.map(({ timestamp, name }) => [timestamp, name]));
  terminal.warn(
    `Warning: these migrations are pending: ${[...names.values()].join(', ')}. What they do was not taken into ` +
      'account, so a new migration may repeat it. Run them first, and generate again.',
  );
}

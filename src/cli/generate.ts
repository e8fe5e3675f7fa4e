import { join, resolve } from 'node:path';
import type { Store } from '../model/store';
import { executedTimestamps, type KnownMigration, listedMigrations } from '../orm/migrations';
import { withRunner } from '../orm/runner';
import { planSchema } from '../schema/plan';
import { readState } from '../schema/state';
import { downStatements, upStatements } from '../schema/step';
import type { GenerateCommand } from './arguments';
import { planConversion } from './gem/plan';
import { migrationsIn, writeMigration } from './migration-folder';
import { migrationSource } from './migration-source';
import { moduleFormatOf } from './module-format';
import type { Terminal } from './terminal';

export async function generate(store: Store, command: GenerateCommand, terminal: Terminal): Promise<number> {
  const { dataSource } = store;
  const { folder, js, fromGem } = command;
  const known = [...migrationsIn(folder), ...listedMigrations(dataSource)];
  const { steps, waiting, executed } = await withRunner(dataSource, async (runner) => ({
    ...(fromGem
      ? await planConversion(store, runner)
      : planSchema(store, await readState(store, runner), false)),
    executed: new Set(await executedTimestamps(dataSource, runner)),
  }));

  if (steps.length === 0) {
    terminal.print(`Nothing is needed${waiting.length > 0 ? ' yet' : ': the schema is up to date'}.`);
  } else {
    // A colleague's clock may be ahead, and ours must still run last.
    const timestamp = [...executed, ...known.map((migration) => migration.timestamp)].reduce(
      (latest, other) => Math.max(latest, other + 1),
      Date.now(),
    );
    const title = fromGem ? 'FavoritesFromGem' : 'Favorites';
    const file = join(folder, `${timestamp}-${title}.${js ? 'js' : 'ts'}`);
    const source = migrationSource(
      {
        className: title + String(timestamp),
        up: upStatements(steps),
        down: downStatements(steps),
        atomic: fromGem,
      },
      js ? moduleFormatOf(resolve(file)) : 'typescript',
    );
    writeMigration(file, source);
    terminal.print(`Wrote ${file}. Run it with "typeorm migration:run".`);
  }

  if (waiting.length > 0) {
    terminal.print(
      `These entities have no table yet, and were left out: ${waiting.join(', ')}. ` +
        'Create their tables and generate again, or use "typeorm migration:generate", which does both.',
    );
  }
  warnOfPending(
    known.filter(({ timestamp }) => !executed.has(timestamp)),
    terminal,
  );
  return 0;
}

function warnOfPending(pending: KnownMigration[], terminal: Terminal): void {
  if (pending.length === 0) return;
  // One that is both in the folder and listed is named once.
  const names = new Map(pending.map(({ timestamp, name }) => [timestamp, name]));
  terminal.warn(
    `Warning: these migrations are pending: ${[...names.values()].join(', ')}. What they do was not taken into ` +
      'account, so a new migration may repeat it. Run them first, and generate again.',
  );
}

// Usage: regenerate-migrations.ts [--check]
// Makes `migrations` hold what the generators write for the quick start. With --check it only compares them.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { DataSource, type DataSourceOptions } from 'typeorm';
import ormconfig from '../ormconfig';
import { findServer } from './database/server';
import { createTemporaryDatabase } from './database/temporary-database';

const root = join(__dirname, '..');
const committed = join(root, 'migrations');

/** Ours goes first and writes the favorites table. TypeORM's then adds the entities, with their triggers. */
async function generate(folder: string, url: string): Promise<void> {
  const run = (...args: string[]) =>
    execFileSync(process.execPath, [...process.execArgv, ...args, '-d', 'ormconfig.ts'], {
      cwd: root,
      env: { ...process.env, DATABASE_URL: url, DATABASE_POOL_SIZE: '1' },
      encoding: 'utf8',
      stdio: 'pipe',
    });

  run('src/cli/main.ts', 'generate', folder);

  const options = { ...ormconfig.options, url, poolSize: 1, migrations: [join(folder, '*.ts')] };
  const dataSource = await new DataSource(options as DataSourceOptions).initialize();
  await dataSource.runMigrations().finally(() => dataSource.destroy());

  run(require.resolve('typeorm/cli.js'), 'migration:generate', join(folder, 'BookClub'));
}

/** The lines of a folder's migrations, without the timestamps in their names. */
function linesOf(folder: string): string[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) =>
      readFileSync(join(folder, name), 'utf8').replaceAll(name.split('-')[0]!, '').split('\n'),
    );
}

async function main(check: boolean): Promise<void> {
  const server = await findServer();
  const database = await createTemporaryDatabase(server?.url);
  const fresh = mkdtempSync(join(tmpdir(), 'favoritor-migrations-'));
  try {
    await generate(fresh, database.url);
    if (check) assert.deepEqual(linesOf(committed), linesOf(fresh));

    if (isDeepStrictEqual(linesOf(committed), linesOf(fresh))) {
      console.log('The migrations are up to date.');
    } else {
      rmSync(committed, { recursive: true });
      mkdirSync(committed);
      cpSync(fresh, committed, { recursive: true });
      console.log(`Wrote ${readdirSync(committed).join(' and ')}.`);
    }
  } finally {
    rmSync(fresh, { recursive: true });
    await database.drop();
    await server?.close();
  }
}

void main(process.argv.includes('--check'));

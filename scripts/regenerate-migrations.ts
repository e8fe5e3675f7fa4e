// Usage: regenerate-migrations.ts [folder]
// Writes the quick start's migration afresh: what TypeORM's generator gives for an empty database.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { findServer } from './database/server';
import { createTemporaryDatabase } from './database/temporary-database';

const root = join(__dirname, '..');

// Fixed, so that the file keeps its name and a diff shows only what changed.
const TIMESTAMP = '1797984000000';

async function main(folder = join(root, 'migrations')): Promise<void> {
  const server = await findServer();
  const database = await createTemporaryDatabase(server?.url);
  try {
    const args = [
      'migration:generate',
      join(folder, 'CreateBookClub'),
      '-t',
      TIMESTAMP,
      '-d',
      'ormconfig.ts',
    ];
    execFileSync(process.execPath, [...process.execArgv, require.resolve('typeorm/cli.js'), ...args], {
      cwd: root,
      stdio: 'inherit',
      env: { ...process.env, DATABASE_URL: database.url, DATABASE_POOL_SIZE: '1' },
    });
  } finally {
    await database.drop();
    await server?.close();
  }
}

void main(process.argv[2]);

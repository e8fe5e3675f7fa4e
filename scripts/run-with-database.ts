// Usage: run-with-database.ts [--durable] <program.ts> [arguments]
// The program finds its database in DATABASE_URL. On PGlite, DATABASE_POOL_SIZE is 1 as well.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startPglite } from './database/pglite';
import { findServer } from './database/server';

async function main(args: string[]): Promise<number> {
  const durable = args[0] === '--durable';
  const server = await findServer({ durable });
  const database = server ?? (await startPglite());
  console.error(`Database: ${database.description}`);

  try {
    const program = spawn(process.execPath, [...process.execArgv, ...args.slice(durable ? 1 : 0)], {
      stdio: 'inherit',
      env: { ...process.env, DATABASE_URL: database.url, ...(server ? {} : { DATABASE_POOL_SIZE: '1' }) },
    });
    // The database has to outlive a program that shuts down gracefully.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => program.kill(signal));
    }
    await once(program, 'exit');
    return program.exitCode ?? 1;
  } finally {
    await database.close();
  }
}

void main(process.argv.slice(2)).then((code) => process.exit(code));

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Server } from './server';

/**
 * An empty in-memory database that `pg` can connect to. It has one backend, so use a pool of one. It gets its
 * own process because PGlite does not load inside Jest's sandbox.
 */
export async function startPglite(): Promise<Server> {
  const child = spawn(process.execPath, [join(__dirname, 'pglite-process.js')], {
    detached: true,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');

  for await (const address of createInterface({ input: child.stdout })) {
    return {
      url: `postgres://postgres@${address}/postgres`,
      description: 'PGlite, in memory',
      async close() {
        child.kill();
        await exited;
      },
    };
  }
  throw new Error('PGlite did not start.');
}

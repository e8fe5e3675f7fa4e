import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { onPglite } from '../support/database';

export interface ServerProcess {
  url: string;
  /** Gives the exit code. */
  stop(): Promise<number | null>;
}

/** Runs `main.ts` as `npm run example` does. */
export async function startServer(databaseUrl: string, port = 0): Promise<ServerProcess> {
  const child = spawn(process.execPath, ['-r', './scripts/register.js', 'examples/nest-site/main.ts'], {
    cwd: join(__dirname, '..', '..'),
    env: {
      ...process.env,
      DATABASE_URL: databaseUrl,
      PORT: String(port),
      ...(onPglite && { DATABASE_POOL_SIZE: '1' }),
    },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill('SIGTERM');
    await exited;
    return child.exitCode;
  };

  for await (const line of createInterface({ input: child.stdout })) {
    const url = line.match(/^Burrow is at (\S+)$/)?.[1];
    if (url) return { url, stop };
  }
  throw new Error('The site did not start.');
}

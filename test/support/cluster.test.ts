import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { Cluster } from '../../scripts/database/cluster';
import { findPostgres } from '../../scripts/database/programs';
import { describeIf } from './database';

async function query(url: string, sql: string) {
  const client = new Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

describeIf(findPostgres(), 'needs an installed PostgreSQL')('a throwaway cluster', () => {
  test('really crashes, and recovers what was committed', async () => {
    const cluster = await Cluster.create();
    try {
      await query(cluster.url, 'CREATE TABLE kept AS SELECT 1 AS n');
      await cluster.crash();
      await cluster.start();

      expect(await query(cluster.url, 'TABLE kept')).toEqual([{ n: 1 }]);
      expect(cluster.log()).toContain('automatic recovery in progress');
    } finally {
      await cluster.destroy();
    }
  });

  test('goes away with its data when its owner is killed', async () => {
    const program = `require('./scripts/database/cluster').Cluster.create().then(({ url }) => console.log(url))`;
    const owner = spawn(process.execPath, ['-r', './scripts/register.js', '-e', program], {
      cwd: join(__dirname, '../..'),
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const url = String(await once(owner.stdout, 'data')).trim();
    const [{ data_directory: data }] = await query(url, 'SHOW data_directory').finally(() =>
      owner.kill('SIGKILL'),
    );

    while (existsSync(data)) await sleep(50);
    await expect(query(url, 'SELECT 1')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });
});

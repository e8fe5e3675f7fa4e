// Usage: npm run bench [-- [part ...] [--only word]]
// Without a part, it runs them all. With --only, it runs the jobs that have the word in their names.
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { Client } from 'pg';
import { compareBulk } from './calls/bulk';
import { compareChecks } from './calls/checks';
import { compareImport } from './calls/import';
import { compareLayouts } from './calls/layouts';
import { compareSizes } from './calls/scale';
import { compareWrites } from './calls/writes';
import type { Choose, Part } from './jobs';
import { compareScreens, compareTenfold } from './screens/parts';
import { timeUpgrade } from './upgrade';
import {
  comparePartitionedViews,
  compareTenfoldViews,
  compareUuidViews,
  compareViews,
  compareViewsUnderPolicy,
} from './views/parts';

const PARTS: Record<string, Part> = {
  // A site's screens, against a join table that was built for them.
  screens: compareScreens,
  growth: compareTenfold,
  // The same SQL on views, and on that table.
  views: compareViews,
  'views-uuid': compareUuidViews,
  'views-tenfold': compareTenfoldViews,
  'views-partitions': comparePartitionedViews,
  'views-policy': compareViewsUnderPolicy,
  // Single calls, against the same work on the library's own table.
  writes: compareWrites,
  checks: compareChecks,
  bulk: compareBulk,
  import: compareImport,
  scale: compareSizes,
  layouts: compareLayouts,
  // How long the migration from release 1 holds its locks.
  upgrade: timeUpgrade,
};

async function describeMachine(): Promise<string> {
  const client = new Client(process.env.DATABASE_URL);
  await client.connect();
  const { rows } = await client.query(`SELECT name || ' ' || current_setting(name) AS line
    FROM unnest(ARRAY['server_version', 'fsync', 'synchronous_commit', 'shared_buffers']) name`);
  await client.end();
  const machine = `${cpus().length} × ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${machine}; Node ${process.version}; PostgreSQL ${rows.map(({ line }) => line).join(', ')}`;
}

async function main(): Promise<void> {
  const { positionals, values } = parseArgs({
    options: { only: { type: 'string' } },
    allowPositionals: true,
  });
  const names = Object.keys(PARTS);
  const unknown = positionals.find((name) => !names.includes(name));
  if (unknown) throw new Error(`The benchmark has no part "${unknown}". It has: ${names.join(', ')}.`);

  const word = values.only?.toLowerCase() ?? '';
  let chosen = 0;
  const choose: Choose = (jobs) => {
    const matches = jobs.filter(({ name }) => name.toLowerCase().includes(word));
    chosen += matches.length;
    return matches;
  };

  console.log(await describeMachine());
  for (const [name, part] of Object.entries(PARTS)) {
    if (positionals.length === 0 || positionals.includes(name)) await part(choose);
  }
  if (word && chosen === 0) throw new Error(`No job has "${word}" in its name.`);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});

// Usage: npm run bench [-- screens writes checks bulk scale layouts]
import { cpus, totalmem } from 'node:os';
import { Client } from 'pg';
import { compareCalls } from './calls';
import { compareLayouts } from './layouts';
import { compareSizes } from './scale';
import { compareScreens } from './screens/compare';

const PARTS = ['screens', 'writes', 'checks', 'bulk', 'scale', 'layouts'];

async function describeMachine(): Promise<string> {
  const client = new Client(process.env.DATABASE_URL);
  await client.connect();
  const { rows } = await client.query(`SELECT name || ' ' || current_setting(name) AS line
    FROM unnest(ARRAY['server_version', 'fsync', 'synchronous_commit', 'shared_buffers']) name`);
  await client.end();
  const machine = `${cpus().length} × ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${machine}; Node ${process.version}; PostgreSQL ${rows.map(({ line }) => line).join(', ')}`;
}

async function main(args: string[]): Promise<void> {
  const unknown = args.find((arg) => !PARTS.includes(arg));
  if (unknown) throw new Error(`The benchmark has no part "${unknown}". It has: ${PARTS.join(', ')}.`);
  const parts = new Set(args.length > 0 ? args : PARTS);

  console.log(await describeMachine());
  if (parts.has('screens')) await compareScreens();
  if (['writes', 'checks', 'bulk'].some((part) => parts.has(part))) await compareCalls(parts);
  if (parts.has('scale')) await compareSizes();
  if (parts.has('layouts')) await compareLayouts();
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});

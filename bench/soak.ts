// Usage: npm run soak [-- <operations>]
// Several processes make mixed calls on the same skewed rows. Then every score is held against the table.
import 'reflect-metadata';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { createTemporaryDatabase } from '../scripts/database/temporary-database';
import { entities } from '../test/support/entities';
import { wrongScores } from '../test/support/scores';
import { Card } from '../test/writes/limited';
import { botId, ROWS, type Tally } from './soak-plan';

const PROCESSES = 4;

/** Only these can be a party to the deadlocks that the guarantees name. */
const MAY_DEADLOCK = ['transaction', 'delete and insert'];

/** Only these can meet the `max` of cards. */
const MAY_BE_REFUSED = ['pin', 'set pins', 'transaction'];

const BROKEN_RULES = {
  'favoritors with more than three pins': `SELECT FROM favorites WHERE favorited AND scope = 'pin'
    GROUP BY favoritor_type, favoritor_id HAVING count(*) > 3`,
  'pairs with two reactions': `SELECT FROM favorites WHERE favorited AND scope LIKE 'reaction:%'
    GROUP BY favoritor_type, favoritor_id, favoritable_id HAVING count(*) > 1`,
  'pairs with both an up and a down vote': `SELECT FROM favorites
    WHERE favorited AND scope IN ('up', 'down') AND favoritable_type IN ('Post', 'Bot')
    GROUP BY favoritor_type, favoritor_id, favoritable_type, favoritable_id HAVING count(*) > 1`,
  'pairs with a visible favorite under a block in all scopes': `SELECT FROM favorites
    GROUP BY favoritor_type, favoritor_id, favoritable_type, favoritable_id
    HAVING bool_or(scope = '*') AND NOT bool_and(blocked)`,
};

async function runWorker(url: string, seed: number, operations: number): Promise<Tally> {
  const worker = fork(join(__dirname, 'soak-worker.ts'), [url, String(seed), String(operations)]);
  let tally: Tally | undefined;
  worker.on('message', (message) => (tally = message as Tally));
  await once(worker, 'close');
  if (!tally) throw new Error('A process of the soak ended without a tally.');
  return tally;
}

function addUp(tallies: Tally[]): Tally {
  const sum: Tally = { outcomes: {}, bookFavorites: 0 };
  for (const { outcomes, bookFavorites } of tallies) {
    sum.bookFavorites += bookFavorites;
    for (const [name, counts] of Object.entries(outcomes)) {
      const own = (sum.outcomes[name] ??= {});
      for (const [outcome, count] of Object.entries(counts)) own[outcome] = (own[outcome] ?? 0) + count;
    }
  }
  return sum;
}

async function findFaults(dataSource: DataSource, { outcomes, bookFavorites }: Tally): Promise<string[]> {
  const faults = await wrongScores(dataSource);
  for (const [name, counts] of Object.entries(outcomes)) {
    const expected = ['ok', 'NOT_FOUND', 'rolled back'];
    if (MAY_DEADLOCK.includes(name)) expected.push('40P01');
    if (MAY_BE_REFUSED.includes(name)) expected.push('NOT_ALLOWED');
    for (const [outcome, count] of Object.entries(counts)) {
      if (!expected.includes(outcome)) faults.push(`${name} failed ${count} times with ${outcome}`);
    }
  }
  for (const [what, query] of Object.entries(BROKEN_RULES)) {
    const { length } = await dataSource.query(query);
    if (length > 0) faults.push(`${length} ${what}`);
  }
  const [{ total }] = await dataSource.query(
    'SELECT coalesce(sum(value::integer), 0)::integer AS total FROM books, jsonb_each_text(favoritable_total)',
  );
  if (total !== bookFavorites)
    faults.push(`The books' totals add up to ${total}, their events to ${bookFavorites}`);
  return faults;
}

async function soak(url: string, operations: number): Promise<string[]> {
  const dataSource = await new DataSource({
    type: 'postgres',
    url,
    entities: [...entities, Card],
    synchronize: true,
  }).initialize();
  try {
    const ranks = Array.from({ length: ROWS }, (_, n) => n + 1);
    for (const table of ['users', 'teams', 'books', 'posts', 'cards']) {
      await dataSource.query(`INSERT INTO ${table} (id) SELECT unnest($1::integer[])`, [ranks]);
    }
    await dataSource.query('INSERT INTO bots (id) SELECT unnest($1::uuid[])', [ranks.map(botId)]);

    const started = Date.now();
    const share = Math.ceil(operations / PROCESSES);
    const workers = Array.from({ length: PROCESSES }, (_, n) => runWorker(url, 1_000_003 * (n + 1), share));
    const tally = addUp(await Promise.all(workers));
    const seconds = Math.round((Date.now() - started) / 1000);
    const [{ count }] = await dataSource.query('SELECT count(*) FROM favorites');
    console.table(tally.outcomes);
    console.log(
      `${share * PROCESSES} operations from ${PROCESSES} processes in ${seconds} s left ${count} rows.`,
    );
    return await findFaults(dataSource, tally);
  } finally {
    await dataSource.destroy();
  }
}

async function main() {
  const operations = Number(process.argv[2] ?? 1_000_000);
  if (!Number.isInteger(operations) || operations < 1)
    throw new Error('Usage: npm run soak [-- <operations>]');
  if (process.env.DATABASE_POOL_SIZE === '1')
    throw new Error('The soak needs a PostgreSQL server, not PGlite.');

  const database = await createTemporaryDatabase(process.env.DATABASE_URL);
  const faults = await soak(database.url, operations).finally(() => database.drop());
  console.log(faults.length > 0 ? faults.join('\n') : 'Every score equals the table, and every rule holds.');
  process.exitCode = faults.length > 0 ? 1 : 0;
}

void main();

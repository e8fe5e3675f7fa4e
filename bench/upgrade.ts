import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { createTemporaryDatabase } from '../scripts/database/temporary-database';
import { dumpOf } from '../test/releases/dump';
import { entities } from '../test/releases/schema-1-entities';
import { dropIndexes, load, settle } from './database';
import type { Choose } from './jobs';
import { median, milliseconds, ROUNDS } from './measure';
import { figure, heading, report } from './report';

const JOB = { name: 'upgrade of a million favorites from release 1' };
const [FAVORITES, USERS, BOOKS] = [1_000_000, 100_000, 100_000];

/** Release 1's dump, with ten favorites for each new user. The books' shares fall off by Zipf's law. */
async function fill(dataSource: DataSource): Promise<void> {
  await dataSource.query(dumpOf(1));
  const indexes = await dropIndexes(dataSource, ['favorites']);
  await load(dataSource, [
    'SELECT setseed(0.5)',
    `INSERT INTO users (id) SELECT 10 + n FROM generate_series(0, ${USERS - 1}) n`,
    `INSERT INTO books (id, title) SELECT 10 + n, '' FROM generate_series(0, ${BOOKS - 1}) n`,
    `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', 10 + n / 10, 'Book', floor(${BOOKS / 10} ^ random())::integer * 10 + n % 10,
      'favorite', now() - (${FAVORITES} - n) * interval '1 second'
    FROM generate_series(0, ${FAVORITES - 1}) n`,
    ...indexes,
  ]);
}

/** The median time of the generated migration, which is how long it holds its locks. It is reverted after each run. */
async function timeMigration(dataSource: DataSource): Promise<number> {
  const { upQueries, downQueries } = await dataSource.driver.createSchemaBuilder().log();
  const migrate = (queries: typeof upQueries): Promise<void> =>
    dataSource.transaction(async (manager) => {
      for (const { query } of queries) await manager.query(query);
    });

  const times: number[] = [];
  for (let n = 0; n < Math.min(ROUNDS, 3); n++) {
    await settle(dataSource);
    times.push(await milliseconds(() => migrate(upQueries)));
    await migrate(downQueries.toReversed());
  }
  return median(times);
}

export async function timeUpgrade(choose: Choose): Promise<void> {
  if (choose([JOB]).length === 0) return;
  heading('Upgrade');
  const database = await createTemporaryDatabase(process.env.DATABASE_URL);
  const dataSource = new DataSource({ type: 'postgres', url: database.url, entities });
  try {
    await fill(await dataSource.initialize());
    report(JOB.name, `${figure(await timeMigration(dataSource))} ms`);
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
    await database.drop();
  }
}

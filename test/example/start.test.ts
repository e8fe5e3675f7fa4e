import { Client } from 'pg';
import { SCHEMA } from '../../examples/nest-site/database/options';
import { prepareDatabase } from '../../examples/nest-site/database/prepare';
import { startSite } from '../../examples/nest-site/site';
import { freePort } from '../../scripts/database/free-port';
import type { TemporaryDatabase } from '../../scripts/database/temporary-database';
import { createDatabase, testConcurrent } from '../support/database';
import { configFor } from './running-site';
import { startServer } from './server-process';
import { Visitor } from './visitor';

let database: TemporaryDatabase;

beforeAll(async () => {
  database = await createDatabase();
});
beforeEach(() => query(`DROP SCHEMA IF EXISTS ${SCHEMA} CASCADE`));
afterAll(() => database.drop());

async function query(sql: string): Promise<any[]> {
  const client = new Client(database.url);
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

test('a second start listens on PORT, keeps what the first saved, and stops with a stream open', async () => {
  const first = await startSite(configFor(database.url));
  try {
    const otter = await new Visitor(await first.getUrl()).signIn('otter');
    await otter.submit('/', '/posts', { text: 'Still here' });
  } finally {
    await first.close();
  }
  const favorites = await query(`SELECT * FROM ${SCHEMA}.favorites ORDER BY id`);

  const port = await freePort();
  const second = await startServer(database.url, port);
  try {
    expect(second.url).toBe(`http://127.0.0.1:${port}`);
    const otter = await new Visitor(second.url).signIn('otter');
    expect((await otter.cards('/'))[0]).toBe('otter Still here');
    expect((await otter.get('/live/changes')).status).toBe(200);
  } finally {
    expect(await second.stop()).toBe(0);
  }
  expect(await query(`SELECT * FROM ${SCHEMA}.favorites ORDER BY id`)).toEqual(favorites);
});

test('it starts on tables that have a column which its entities lack, and keeps their rows', async () => {
  await prepareDatabase(configFor(database.url));
  for (const table of ['users', 'books']) {
    await query(`ALTER TABLE ${SCHEMA}.${table} ADD emoji varchar NOT NULL DEFAULT 'x'`);
    await query(`ALTER TABLE ${SCHEMA}.${table} ALTER emoji DROP DEFAULT`);
  }
  const favorites = await query(`SELECT * FROM ${SCHEMA}.favorites ORDER BY id`);

  await prepareDatabase(configFor(database.url));

  expect(await query(`SELECT * FROM ${SCHEMA}.favorites ORDER BY id`)).toEqual(favorites);
  expect(await query(`INSERT INTO ${SCHEMA}.users (handle) VALUES ('mole') RETURNING id`)).toEqual([
    { id: 7 },
  ]);
});

testConcurrent('servers that start together seed the database once', async () => {
  await Promise.all([1, 2, 3].map(() => prepareDatabase(configFor(database.url))));
  expect(await query(`SELECT count(*)::int FROM ${SCHEMA}.books`)).toEqual([{ count: 5 }]);
});

test('nothing outside its own schema changes, not even tables with the same names', async () => {
  for (const table of ['users', 'posts', 'books', 'favorites']) {
    await query(`CREATE TABLE ${table} AS SELECT 'precious' AS data`);
  }
  const outside = (column: string) =>
    `${column}::regnamespace::text NOT IN ('${SCHEMA}', 'pg_catalog', 'pg_toast', 'information_schema')`;
  const inventory = () =>
    query(`
      SELECT concat_ws(' ', relname, relnatts, relhastriggers) FROM pg_class WHERE ${outside('relnamespace')}
      UNION ALL SELECT proname FROM pg_proc WHERE ${outside('pronamespace')}
      UNION ALL SELECT extname FROM pg_extension
      UNION ALL TABLE users UNION ALL TABLE posts UNION ALL TABLE books UNION ALL TABLE favorites
      ORDER BY 1`);
  const before = await inventory();

  await prepareDatabase(configFor(database.url));

  expect(await inventory()).toEqual(before);
  expect(await query(`SELECT count(*)::int FROM ${SCHEMA}.users`)).toEqual([{ count: 6 }]);
});

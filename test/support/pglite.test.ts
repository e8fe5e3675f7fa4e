import { Client } from 'pg';
import { startPglite } from '../../scripts/database/pglite';
import type { Server } from '../../scripts/database/server';

describe("PGlite's clients, who share one session", () => {
  let pglite: Server;
  let first: Client;
  let second: Client;

  beforeAll(async () => {
    pglite = await startPglite();
  });
  afterAll(() => pglite.close());

  beforeEach(async () => {
    [first, second] = [new Client(pglite.url), new Client(pglite.url)];
    await Promise.all([first.connect(), second.connect()]);
  });
  afterEach(() => Promise.all([first.end(), second.end()]));

  test('may each prepare a statement under the same name', async () => {
    const results = await Promise.all([
      first.query({ name: 'same', text: 'SELECT $1::int + 1 AS n', values: [10] }),
      second.query({ name: 'same', text: 'SELECT $1::int - 1 AS n', values: [10] }),
    ]);
    expect(results.map(({ rows }) => rows)).toEqual([[{ n: 11 }], [{ n: 9 }]]);
  });

  test('carry on after an error', async () => {
    await expect(first.query('SELECT 1 / $1::int', [0])).rejects.toMatchObject({ code: '22012' });
    for (const client of [second, first]) {
      expect((await client.query('SELECT $1::int AS n', [1])).rows).toEqual([{ n: 1 }]);
    }
  });

  test("never see another's open transaction, which is rolled back when its client leaves", async () => {
    await first.query('BEGIN');
    await first.query('CREATE TABLE abandoned ()');
    const seen = second.query(`SELECT to_regclass('abandoned') AS name`);
    await first.query('TABLE abandoned');
    await first.end();

    expect((await seen).rows).toEqual([{ name: null }]);
  });
});

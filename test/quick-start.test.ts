import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import ormconfig from '../ormconfig';
import { useDatabase } from './support/database';

const root = join(__dirname, '..');
const { entities, migrations } = ormconfig.options;

async function runProgram(args: string[], databaseUrl?: string) {
  const { stdout } = await promisify(execFile)(process.execPath, ['-r', './scripts/register.js', ...args], {
    cwd: root,
    env: { ...process.env, DATABASE_URL: databaseUrl, DATABASE_POOL_SIZE: '1', FORCE_COLOR: '0' },
  });
  return stdout;
}

describe("the quick start's migrations", () => {
  const db = useDatabase({ entities, migrations, synchronize: false });

  test('are what the generators write today (if not, run `npm run migrations:regenerate`)', async () => {
    const output = await runProgram(
      ['scripts/regenerate-migrations.ts', '--check'],
      process.env.TEST_SERVER_URL,
    );
    expect(output).toContain('up to date');
  });

  test('leave nothing to generate, and nothing behind when reverted', async () => {
    const { dataSource } = db;
    const ran = await dataSource.runMigrations();
    expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);

    for (let left = ran.length; left > 0; left--) await dataSource.undoLastMigration();
    const remaining = await dataSource.query(`
      SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'
      UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace`);
    expect(remaining).toEqual([{ name: 'migrations' }]);
  });
});

describe('the quick start', () => {
  const db = useDatabase({ synchronize: false });

  test('migrates, favorites, follows, blocks and counts, and can run again on the same database', async () => {
    const first = await runProgram(['examples/quick-start/main.ts'], db.url);
    const second = await runProgram(['examples/quick-start/main.ts'], db.url);

    expect(first).toMatch(/^Ran /);
    expect(first.match(/(?<=^ {2}).*/gm)).toEqual([
      "Fox's shelf: [ 'An Atlas of Burrows', 'Long Nights' ]",
      'Fans of the atlas: 2',
      "Hare's followers: [ 'Fox', 'Owl' ]",
      "Hare's followers: [ 'Owl' ]",
      'Fox can follow again: false',
      "Hare's followers: [ 'Fox', 'Owl' ]",
      'Fans of the atlas: 1',
      "Hare's followers: [ 'Fox' ]",
    ]);
    expect(second).toBe(first.replace(/^Ran .*\n/gm, ''));
  });
});

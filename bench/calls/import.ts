import type { DataSource } from 'typeorm';
import { importFavorites } from 'typeorm-favoritor';
import { settle } from '../database';
import type { Choose } from '../jobs';
import { type Call, median, milliseconds, ROUNDS } from '../measure';
import { figure, heading, judge, report } from '../report';
import { BOOKS, withBench } from './data';
import { Book, User } from './entities';

const LIKES = 'SELECT user_id AS favoritor_id, book_id AS favoritable_id, created_at FROM likes';

const BARE_INSERT = `
  INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
  SELECT 'User', user_id, 'Book', book_id, 'favorite', created_at FROM likes`;

/** How many likes each user has. */
const LIKES_EACH = 50;

/** A table of an application's own, in the order of time. The books' shares fall off by Zipf's law. */
async function makeLikes(dataSource: DataSource, rows: number): Promise<void> {
  const users = rows / LIKES_EACH;
  // Each of a user's likes comes from another fiftieth of the books, so there are no duplicates to fail the bare insert.
  await dataSource.query(`
    DROP TABLE IF EXISTS likes;
    SELECT setseed(0.5);
    CREATE TABLE likes AS
    SELECT n % ${users} + 1 AS user_id,
      (floor(${BOOKS / LIKES_EACH} ^ random())::integer - 1) * ${LIKES_EACH} + n / ${users} + 1 AS book_id,
      now() - random() * interval '1 year' AS created_at
    FROM generate_series(0, ${rows - 1}) n ORDER BY created_at`);
}

/** The median times of the import and of a bare insert, each into an empty table. */
async function timeBoth(dataSource: DataSource, rows: number): Promise<{ ours: number; bare: number }> {
  await makeLikes(dataSource, rows);
  const time = async (call: Call): Promise<number> => {
    await dataSource.query(`
      TRUNCATE favorites;
      UPDATE users SET favoritor_score = '{}', favoritor_total = '{}' WHERE favoritor_total <> '{}';
      UPDATE books SET favoritable_score = '{}', favoritable_total = '{}' WHERE favoritable_total <> '{}'`);
    await settle(dataSource);
    return milliseconds(call);
  };
  const importAll = async (): Promise<void> => {
    const { added } = await importFavorites(User, Book, { sql: LIKES, manager: dataSource.manager });
    if (added !== rows) throw new Error(`The import added ${added} of ${rows} rows.`);
  };

  const ours: number[] = [];
  const bare: number[] = [];
  for (let n = 0; n < Math.min(ROUNDS, 3); n++) {
    ours.push(await time(importAll));
    bare.push(await time(() => dataSource.query(BARE_INSERT)));
  }
  return { ours: median(ours), bare: median(bare) };
}

const SMALL = { name: 'importFavorites of 100,000', rows: 100_000, limits: {} };
const LARGE = { name: 'importFavorites of a million', rows: 1_000_000, limits: { atLeast: 0.5 } };

export async function compareImport(choose: Choose): Promise<void> {
  const jobs = choose([SMALL, LARGE]);
  if (jobs.length === 0) return;
  heading('Import');
  await withBench({ users: LARGE.rows / LIKES_EACH, favorites: 0 }, async ({ dataSource }) => {
    const times: { ours: number; bare: number }[] = [];
    for (const { name, rows, limits } of jobs) {
      const { ours, bare } = await timeBoth(dataSource, rows);
      judge(name, bare / ours, '× bare', limits);
      report('', `ours ${figure(ours)} ms; bare ${figure(bare)} ms`);
      times.push({ ours, bare });
    }
    const [small, large] = times;
    if (!small || !large) return;
    judge('ten times the rows', large.ours / small.ours, '× as long', { atMost: 15 });
    report('', `bare ${figure(large.bare / small.bare)} × as long`);
  });
}

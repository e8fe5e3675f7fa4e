import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { createTemporaryDatabase } from '../scripts/database/temporary-database';
import { Article, Book, Reader, User } from './entities';

export const POOL_SIZE = 10;
export const BOOKS = 100_000;

export interface Bench {
  url: string;
  dataSource: DataSource;
  users: number;
  close(): Promise<void>;
}

export function connect(url: string): Promise<DataSource> {
  const entities = [User, Book, Reader, Article, Favorite];
  return new DataSource({ type: 'postgres', url, poolSize: POOL_SIZE, entities }).initialize();
}

/**
 * A database of its own with `favorites` rows, ten for each of the first users. Book 1 has a tenth of them, and the
 * other books' shares fall off by Zipf's law.
 */
export async function createBench(users: number, favorites: number): Promise<Bench> {
  const database = await createTemporaryDatabase(process.env.DATABASE_URL);
  const dataSource = await connect(database.url);
  await dataSource.synchronize();
  for (const [table, count] of Object.entries({ users, books: BOOKS, readers: BOOKS, articles: BOOKS })) {
    await dataSource.query(
      `INSERT INTO ${table} (name) SELECT 'Number ' || n FROM generate_series(1, ${count}) n`,
    );
  }

  // Without the triggers, `synchronize` takes the counters for new and fills them. The indexes stay, so that they
  // are as loosely packed as they would be in use.
  await dataSource.query(
    'DROP TRIGGER favorites_on_delete ON users; DROP TRIGGER favorites_on_truncate ON users',
  );
  await dataSource.query(
    'DROP TRIGGER favorites_on_delete ON books; DROP TRIGGER favorites_on_truncate ON books',
  );
  await dataSource.query(`
    SELECT setseed(0.5);
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', n / 10 + 1, 'Book',
      CASE n % 10 WHEN 0 THEN 1 ELSE floor(${BOOKS / 10} ^ random())::integer * 10 - 9 + n % 10 END,
      'favorite', now() - (${favorites} - n) * interval '1 second'
    FROM generate_series(0, ${favorites - 1}) n`);
  await dataSource.synchronize();
  await settle(dataSource);

  return {
    url: database.url,
    dataSource,
    users,
    async close() {
      await dataSource.destroy();
      await database.drop();
    },
  };
}

/** Does now the housekeeping that would otherwise fall into someone's measurement. */
export async function settle(dataSource: DataSource): Promise<void> {
  await dataSource.query('VACUUM ANALYZE');
  await dataSource.query('CHECKPOINT');
}

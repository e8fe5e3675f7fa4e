import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { createTemporaryDatabase } from '../../scripts/database/temporary-database';
import { dropIndexes, load, POOL_SIZE, settle } from '../database';
import { Article, Book, Reader, User } from './entities';

export const BOOKS = 100_000;

export interface Size {
  users: number;
  favorites: number;
}

export interface Bench extends Size {
  url: string;
  dataSource: DataSource;
}

export function connect(url: string): Promise<DataSource> {
  const entities = [User, Book, Reader, Article, Favorite];
  return new DataSource({ type: 'postgres', url, poolSize: POOL_SIZE, entities }).initialize();
}

/** Makes and fills a database for the work, and drops it afterwards. */
export async function withBench(size: Size, work: (bench: Bench) => Promise<void>): Promise<void> {
  const database = await createTemporaryDatabase(process.env.DATABASE_URL);
  let dataSource: DataSource | undefined;
  try {
    dataSource = await connect(database.url);
    await fill(dataSource, size);
    await work({ ...size, url: database.url, dataSource });
  } finally {
    await dataSource?.destroy();
    await database.drop();
  }
}

/**
 * Each of the first users has ten favorites. Book 1 has a tenth of them all, and the other books' shares fall off by
 * Zipf's law.
 */
async function fill(dataSource: DataSource, { users, favorites }: Size): Promise<void> {
  await dataSource.synchronize();
  for (const [table, count] of Object.entries({ users, books: BOOKS, readers: BOOKS, articles: BOOKS })) {
    await dataSource.query(
      `INSERT INTO ${table} (name) SELECT 'Number ' || n FROM generate_series(1, ${count}) n`,
    );
  }

  const indexes = await dropIndexes(dataSource, ['favorites']);
  await load(dataSource, [
    'SELECT setseed(0.5)',
    `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', n / 10 + 1, 'Book',
      CASE n % 10 WHEN 0 THEN 1 ELSE floor(${BOOKS / 10} ^ random())::integer * 10 - 9 + n % 10 END,
      'favorite', now() - (${favorites} - n) * interval '1 second'
    FROM generate_series(0, ${favorites - 1}) n`,
    ...indexes,
  ]);

  // Without the triggers, `synchronize` takes the counters for new and fills them.
  for (const table of ['users', 'books']) {
    await dataSource.query(
      `DROP TRIGGER favorites_on_delete ON ${table}; DROP TRIGGER favorites_on_truncate ON ${table}`,
    );
  }
  await dataSource.synchronize();
  await settle(dataSource);
}

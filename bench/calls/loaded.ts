import { Pool } from 'pg';
import type { DataSource } from 'typeorm';
import { POOL_SIZE } from '../database';
import type { Job } from '../jobs';
import { heading } from '../report';
import { type Size, withBench } from './data';
import { Article, Book, Reader, User } from './entities';

export const SIZE: Size = { users: 200_000, favorites: 100_000 };
/** The users up to this one have favorites at the start. */
export const LAST_FAN = SIZE.favorites / 10;
export const SCOPE = 'favorite';

/** A database whose entities are all in memory, so that no job times their loading. */
export interface Loaded {
  dataSource: DataSource;
  /** For the bare statements, which go without TypeORM. */
  pool: Pool;
  user(id: number): User;
  book(id: number): Book;
  reader(id: number): Reader;
  article(id: number): Article;
}

export async function runOnLoaded(title: string, jobs: Job<Loaded>[]): Promise<void> {
  if (jobs.length === 0) return;
  heading(title);
  await withBench(SIZE, async ({ url, dataSource }) => {
    const loaded: Loaded = {
      dataSource,
      pool: new Pool({ connectionString: url, max: POOL_SIZE }),
      user: byId(await dataSource.manager.find(User)),
      book: byId(await dataSource.manager.find(Book)),
      reader: byId(await dataSource.manager.find(Reader)),
      article: byId(await dataSource.manager.find(Article)),
    };
    try {
      for (const job of jobs) await job.run(job.name, loaded);
    } finally {
      await loaded.pool.end();
    }
  });
}

function byId<T extends { id: number }>(entities: T[]): (id: number) => T {
  const sorted = entities.toSorted((a, b) => a.id - b.id);
  return (id) => sorted[id - 1] as T;
}

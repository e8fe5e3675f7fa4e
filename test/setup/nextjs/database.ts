import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { Book, User } from './entities';

async function connect() {
  const dataSource = new DataSource({
    type: 'postgres',
    url: process.env.DATABASE_URL,
    entities: [User, Book, Favorite],
  });
  await dataSource.initialize();
  return { dataSource, User, Book };
}

const shared = globalThis as { database?: ReturnType<typeof connect> };

export function database() {
  return (shared.database ??= connect().catch((error) => {
    shared.database = undefined; // the next request tries again
    throw error;
  }));
}

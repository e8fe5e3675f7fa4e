import 'reflect-metadata';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { Book } from './examples/quick-start/book';
import { User } from './examples/quick-start/user';

/** The quick start's data source. `npm start` finds a database and sets these variables. */
export default new DataSource({
  type: 'postgres',
  url: process.env.DATABASE_URL,
  poolSize: Number(process.env.DATABASE_POOL_SIZE ?? 10),
  entities: [User, Book, Favorite],
  migrations: [join(__dirname, 'migrations', '*.ts')],
});

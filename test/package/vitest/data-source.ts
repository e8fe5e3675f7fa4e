import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { PGliteDriver } from 'typeorm-pglite';
import { Book, User } from './entities';

export const dataSource = new DataSource({
  type: 'postgres',
  driver: new PGliteDriver().driver,
  entities: [User, Book, Favorite],
  synchronize: true,
});

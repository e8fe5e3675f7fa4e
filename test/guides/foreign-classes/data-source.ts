import { shopEntities } from 'shop-kit';
import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import './favorites';

export const dataSource = new DataSource({
  type: 'postgres',
  url: process.env.DATABASE_URL,
  entities: [...shopEntities, Favorite],
});

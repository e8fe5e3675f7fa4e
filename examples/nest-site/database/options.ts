import type { DataSourceOptions } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import type { Config } from '../config';
import { Book } from '../entities/book';
import { Follow } from '../entities/follow';
import { Like } from '../entities/like';
import { Post } from '../entities/post';
import { User } from '../entities/user';

/** Holds everything that the site makes, so that it can share a database. */
export const SCHEMA = 'favoritor_example';

export function dataSourceOptions(config: Config): DataSourceOptions {
  return {
    type: 'postgres',
    url: config.databaseUrl,
    poolSize: config.poolSize,
    schema: SCHEMA,
    entities: [User, Post, Book, Like, Follow, Favorite],
  };
}

import { DataSource } from 'typeorm';
import type { Config } from '../config';
import { User } from '../entities/user';
import { dataSourceOptions, SCHEMA } from './options';
import { seed } from './seed';

/** Makes and fills the tables, once. A real site would run migrations instead. */
export async function prepareDatabase(config: Config): Promise<void> {
  const dataSource = await new DataSource(dataSourceOptions({ ...config, poolSize: 1 })).initialize();
  try {
    // Servers that start together take turns. The lock ends with the pool's one connection.
    await dataSource.query('SELECT pg_advisory_lock(hashtext($1))', [SCHEMA]);
    await dataSource.query(`CREATE SCHEMA IF NOT EXISTS ${SCHEMA}`);
    await dataSource.synchronize();
    if (!(await dataSource.manager.exists(User))) await dataSource.transaction(seed);
  } finally {
    await dataSource.destroy();
  }
}

import type { DataSource, QueryRunner } from 'typeorm';
import { quotePath } from '../sql/quote';
import { tableLocation } from './tables';

export interface KnownMigration {
  name: string;
  timestamp: number;
}

/** The migrations that the data source lists. TypeORM orders them by the last 13 digits of their names. */
export function listedMigrations({ migrations }: DataSource): KnownMigration[] {
  return migrations
    .map((migration) => migration.name ?? migration.constructor.name)
    .map((name) => ({ name, timestamp: Number(name.slice(-13)) || 0 }));
}

/** The timestamps of those that have run. They are read directly, since asking TypeORM 0.3 would create its table. */
export async function executedTimestamps({ options }: DataSource, runner: QueryRunner): Promise<number[]> {
  const schema = 'schema' in options ? options.schema : undefined;
  const location = tableLocation({ tablePath: options.migrationsTableName ?? 'migrations' });
  const table = quotePath(location.schema ?? schema, location.name);
  const found = (await runner.query(
    `SELECT FROM pg_attribute WHERE attrelid = to_regclass($1) AND attname = 'timestamp'`,
    [table],
  )) as unknown[];
  if (found.length === 0) return [];
  const rows = (await runner.query(`SELECT "timestamp"::text FROM ${table}`)) as { timestamp: string }[];
  return rows.map(({ timestamp }) => Number(timestamp));
}

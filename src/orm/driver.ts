import type { Client, ClientConfig, Pool } from 'pg';
import type { DataSource, EntityManager } from 'typeorm';

/** What we use of TypeORM's PostgreSQL driver, beyond the interface that all drivers share. */
interface PostgresDriver {
  master: Pool;
  slaves: Pool[];
  database?: string;
  schema?: string;
}

function driverOf(dataSource: DataSource): PostgresDriver {
  return dataSource.driver as unknown as PostgresDriver;
}

export function primaryPool(dataSource: DataSource): Pool {
  return driverOf(dataSource).master;
}

export function allPools(dataSource: DataSource): Pool[] {
  return [primaryPool(dataSource), ...driverOf(dataSource).slaves];
}

export function defaultSchema(dataSource: DataSource): string {
  return driverOf(dataSource).schema ?? 'public';
}

/** Equal for data sources that are set up to reach the same database. */
export function databaseIdentity(dataSource: DataSource): string {
  const { host, port, connectionString } = primaryPool(dataSource).options;
  const server = connectionString?.replace(/^.*?\/\/(.*@)?/, '').replace(/[/?].*$/, '');
  return `${server === undefined || server === '' ? `${host ?? ''}:${port ?? ''}` : server}/${driverOf(dataSource).database ?? ''}`;
}

/** TypeORM 0.3 calls it `connection`. */
export function dataSourceOf(
  holder: EntityManager | { dataSource?: DataSource; connection?: DataSource },
): DataSource {
  const { dataSource } = holder as { dataSource?: DataSource };
  return dataSource ?? (holder as unknown as { connection: DataSource }).connection;
}

/** A connection to the primary, set up like the pool's but outside it. */
export function newClient(dataSource: DataSource): Client {
  const pool = primaryPool(dataSource) as Pool & { Client: new (config: ClientConfig) => Client };
  // The pool hides the password from spreading. Keep-alive lets an idle listener notice a server that vanished.
  const { password } = pool.options;
  return new pool.Client({ keepAlive: true, keepAliveInitialDelayMillis: 10_000, ...pool.options, password });
}

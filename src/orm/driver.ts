import type { Client, ClientConfig, Pool } from 'pg';
import type { DataSource, EntityManager } from 'typeorm';

/** What we use of TypeORM's PostgreSQL driver, beyond the interface that all drivers share. */
interface PostgresDriver {
  /** Missing until it connects. The `driver` option may put a stand-in here, as typeorm-pglite does. */
  master?: Partial<Pool>;
  slaves: Partial<Pool>[];
  database?: string;
  schema?: string;
}

function driverOf(dataSource: DataSource): PostgresDriver {
  return dataSource.driver as unknown as PostgresDriver;
}

export function isConnected(dataSource: DataSource): boolean {
  return driverOf(dataSource).master !== undefined;
}

/** A stand-in has no options, and offers no more than TypeORM itself needs. */
function isPgPool(pool: Partial<Pool> | undefined): pool is Pool {
  return pool?.options !== undefined;
}

function primaryPool(dataSource: DataSource): Pool | undefined {
  const { master } = driverOf(dataSource);
  return isPgPool(master) ? master : undefined;
}

/** The pools of the primary and the replicas, leaving out stand-ins. */
export function pgPools(dataSource: DataSource): Pool[] {
  const { master, slaves } = driverOf(dataSource);
  return [master, ...slaves].filter(isPgPool);
}

/** How many connections to the primary there can be. A stand-in is taken to have one. */
export function poolSizeOf(dataSource: DataSource): number {
  // It may be text, read from the environment. pg compares it as a number, and sets no limit if it is none.
  const max: unknown = primaryPool(dataSource)?.options.max ?? 1;
  return Number.isNaN(Number(max)) ? Infinity : Number(max);
}

/** The application's own way to open a socket to the server, if it has one. */
export function socketFactoryOf(dataSource: DataSource): unknown {
  return primaryPool(dataSource)?.options.stream;
}

/** Whether pg gives up on the client's statements after `query_timeout`, from the options, the URL or its defaults. */
export function hasQueryTimeout(client: unknown): boolean {
  return Boolean((client as { connectionParameters?: ClientConfig }).connectionParameters?.query_timeout);
}

export function defaultSchema(dataSource: DataSource): string {
  return driverOf(dataSource).schema ?? 'public';
}

/** Equal for data sources that are set up to reach the same database. */
export function databaseIdentity(dataSource: DataSource): string {
  const { host, port, connectionString } = primaryPool(dataSource)?.options ?? {};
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

/** A connection to the primary, set up like the pool's but outside it. A stand-in for the pool can make none. */
export function newClient(dataSource: DataSource): Client | undefined {
  const pool: (Pool & { Client?: new (config: ClientConfig) => Client }) | undefined =
    primaryPool(dataSource);
  if (!pool?.Client) return undefined;
  // The pool hides the password from spreading. Keep-alive lets an idle listener notice a server that vanished.
  const { password } = pool.options;
  return new pool.Client({ keepAlive: true, keepAliveInitialDelayMillis: 10_000, ...pool.options, password });
}

import type { Client, ClientConfig, Pool, types } from 'pg';
import type { DataSource, EntityManager, Logger, QueryRunner } from 'typeorm';

/** What we use of TypeORM's PostgreSQL driver, beyond the interface that all drivers share. */
interface PostgresDriver {
  /** Missing until it connects. The `driver` option may put a stand-in here, as typeorm-pglite does. */
  master?: Partial<Pool>;
  slaves: Partial<Pool>[];
  /** The module pg, or its stand-in. */
  postgres: { types?: typeof types };
}

function driverOf(dataSource: DataSource): PostgresDriver {
  return dataSource.driver as unknown as PostgresDriver;
}

/** A stand-in offers no more than TypeORM itself needs, so it lacks the `options` of a real pool. */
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

/**
 * Between the pool handing out a new connection and TypeORM receiving it, nobody listens for its errors, and its
 * loss would end the process. With a listener, the query that follows fails instead.
 */
export function surviveLostConnections(dataSource: DataSource): void {
  for (const pool of pgPools(dataSource)) pool.on('connect', (client) => client.on('error', () => undefined));
}

/** Whether a runner's client is the pool itself, as typeorm-pglite's stand-in hands itself to every runner. */
export function isPoolItself(dataSource: DataSource, client: unknown): boolean {
  return client === driverOf(dataSource).master;
}

/** How many connections to the primary there can be. A stand-in is taken to have one. */
export function poolSizeOf(dataSource: DataSource): number {
  // It may be text, read from the environment. pg compares it as a number, and sets no limit if it is not one.
  const max: unknown = primaryPool(dataSource)?.options.max ?? 1;
  return Number.isNaN(Number(max)) ? Infinity : Number(max);
}

/** The application's own way to open a socket to the server, if it has one. */
export function socketFactoryOf(dataSource: DataSource): unknown {
  return primaryPool(dataSource)?.options.stream;
}

/** A whole number as pg gives a `bigint`: as text, unless `parseInt8` or a type parser says otherwise. */
export function asBigint(dataSource: DataSource, value: number): unknown {
  const { types } = driverOf(dataSource).postgres;
  const parse = types?.getTypeParser(types.builtins.INT8) as ((text: string) => unknown) | undefined;
  return parse ? parse(String(value)) : String(value);
}

/** Whether pg gives up on the client's statements after `query_timeout`, from the options, the URL or its defaults. */
export function hasQueryTimeout(client: unknown): boolean {
  return Boolean((client as { connectionParameters?: ClientConfig }).connectionParameters?.query_timeout);
}

export function defaultSchema(dataSource: DataSource): string {
  return dataSource.driver.schema ?? 'public';
}

/** Equal for data sources that are set up to reach the same database. */
export function databaseIdentity(dataSource: DataSource): string {
  const { host, port, connectionString } = primaryPool(dataSource)?.options ?? {};
  // Of a URL, only the host and port count: not the user, the password or the parameters.
  const inUrl = connectionString?.replace(/^.*?\/\/(.*@)?/, '').replace(/[/?].*$/, '') ?? '';
  const server = inUrl === '' ? `${host ?? ''}:${port ?? ''}` : inUrl;
  return `${server}/${dataSource.driver.database ?? ''}`;
}

/** TypeORM 1 calls it `dataSource`, and 0.3 `connection`. */
export function dataSourceOf(
  holder: EntityManager | QueryRunner | { dataSource?: DataSource; connection?: DataSource },
): DataSource {
  const names: { dataSource?: DataSource; connection?: DataSource } = holder;
  return (names.dataSource ?? names.connection) as DataSource;
}

/** A connection to the primary, set up like the pool's but outside it. A stand-in for the pool can make none. */
export function newClient(dataSource: DataSource): Client | undefined {
  const pool: (Pool & { Client?: new (config: ClientConfig) => Client }) | undefined =
    primaryPool(dataSource);
  if (!pool?.Client) return undefined;
  // The pool makes its password non-enumerable, so spreading the options would lose it.
  // Keep-alive lets a connection that only listens notice that the server has vanished.
  const { password } = pool.options;
  return new pool.Client({ keepAlive: true, keepAliveInitialDelayMillis: 10_000, ...pool.options, password });
}

/** TypeORM's loggers, and all that extend `AbstractLogger`, drop the levels that they were not given. */
export function takesWarnings(logger: Logger & { isLogEnabledFor?(level: 'warn'): unknown }): boolean {
  return logger.isLogEnabledFor === undefined || Boolean(logger.isLogEnabledFor('warn'));
}

export function isManager(value: unknown): boolean {
  // By shape, since libraries hand out proxies of managers. TypeORM 0.3 calls the data source `connection`.
  const manager = value as Partial<Record<'dataSource' | 'connection' | 'withRepository', unknown>> | null;
  return (
    typeof manager?.withRepository === 'function' && (manager.dataSource ?? manager.connection) !== undefined
  );
}

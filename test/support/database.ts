import 'reflect-metadata';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { createTemporaryDatabase, type TemporaryDatabase } from '../../scripts/database/temporary-database';
import { applyLayout, createDatabaseFor, testLayout } from './layout';

export type Options = Partial<Extract<DataSourceOptions, { type: 'postgres' }>>;

/** True when there is no PostgreSQL server. PGlite has one backend: no races, locks or notifications. */
export const onPglite = !process.env.TEST_SERVER_URL;

/** A new, empty database. The caller drops it. */
export function createDatabase(): Promise<TemporaryDatabase> {
  return createTemporaryDatabase(process.env.TEST_SERVER_URL);
}

/** An initialised data source. The caller destroys it. */
export function openDataSource(url: string, options: Options = {}): Promise<DataSource> {
  return new DataSource({ type: 'postgres', url, ...options, ...(onPglite && { poolSize: 1 }) }).initialize();
}

export interface TestDatabase {
  url: string;
  dataSource: DataSource;
  /** Another data source on this database, as a second application server would have. It does not synchronize. */
  open(overrides?: Options): Promise<DataSource>;
}

/**
 * Gives the enclosing file or `describe` its own database, synchronized unless the options say otherwise, and
 * removes it and its data sources afterwards. `url` and `dataSource` are set once `beforeAll` has run.
 * The favorites table gets the layout in TEST_LAYOUT.
 *
 *     const db = useDatabase({ entities: [User, Book, Favorite] });
 *     test('…', () => db.dataSource.manager.save(new User()));
 */
export function useDatabase(options: Options = {}, layout = testLayout): TestDatabase {
  const opened: DataSource[] = [];
  let database: TemporaryDatabase | undefined;

  const db = {
    async open(overrides) {
      const dataSource = await openDataSource(db.url, { ...options, synchronize: false, ...overrides });
      opened.push(dataSource);
      return dataSource;
    },
  } as TestDatabase;

  beforeAll(async () => {
    database = await createDatabaseFor(layout);
    db.url = database.url;
    db.dataSource = await db.open({ synchronize: options.synchronize ?? true });
    if (layout === 'plain') return;
    await applyLayout(db.dataSource, layout);
    // A layout may change the database's settings, which only new connections get.
    await db.dataSource.destroy();
    db.dataSource = await db.open();
  });

  afterAll(async () => {
    try {
      await Promise.all(opened.filter((each) => each.isInitialized).map((each) => each.destroy()));
    } finally {
      await database?.drop();
    }
  });

  return db;
}

const ONE_BACKEND = 'needs concurrent connections, which PGlite does not have';

/** `describe` for tests that need several connections at once. */
export const describeConcurrent = onPglite ? skipping(describe.skip, ONE_BACKEND) : describe;

/** `test` for one that PGlite cannot run. */
export function testOnServer(reason: string): jest.It {
  return onPglite ? skipping(test.skip, reason) : test;
}

/** `test` for one that needs several connections at once. */
export const testConcurrent = testOnServer(ONE_BACKEND);

/**
 * `describe` for tests that need a program which may be missing. CI installs them all, so there it fails.
 *
 *     describeIf(findProgram('pgbouncer'), 'PgBouncer is not installed')('behind a pooler', () => {});
 */
export function describeIf(available: unknown, reason: string): jest.Describe {
  if (available) return describe;
  if (process.env.CI !== 'true') return skipping(describe.skip, reason);

  const fail = (name: string) =>
    test(name, () => Promise.reject(new Error(`CI may not skip this: ${reason}`)));
  return Object.assign(fail, { each: () => fail }) as unknown as jest.Describe;
}

/** Puts the reason in the name, where the skip reporter finds it. */
function skipping<Block extends jest.Describe | jest.It>(skip: Block, reason: string): Block {
  const withReason =
    (declare: any) =>
    (name: string, ...rest: unknown[]) =>
      declare(`${name} [skipped: ${reason}]`, ...rest);
  const each = (table: unknown[]) => withReason(skip.each(table));
  return Object.assign(withReason(skip), { each }) as unknown as Block;
}

import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'pg';
import type { DataSource, MigrationInterface, QueryRunner } from 'typeorm';
import { MigrationGenerateCommand } from 'typeorm/commands/MigrationGenerateCommand';
import { configureFavorites } from 'typeorm-favoritor';
import type { TemporaryDatabase } from '../../scripts/database/temporary-database';
import { type Outcome, run } from '../cli/in-process';
import { createDatabase, openDataSource, type Options } from '../support/database';

export interface Workbench {
  url: string;
  /** The data source that was opened last. */
  dataSource: DataSource;
  /** Destroys that one and opens another, as a new release of the application would. */
  open(options: Options): Promise<DataSource>;
  /** Runs SQL on that data source. */
  sql(text: string, values?: unknown[]): Promise<any[]>;
  /** Empties the database. */
  reset(): Promise<void>;
  /** A new folder, removed afterwards. */
  folder(): string;
  /** Runs `generate --js`, and loads what it wrote. */
  generate(options?: { fromGem?: boolean }): Promise<Outcome & { migration?: MigrationInterface }>;
  /** What `migration:generate` would write, if anything. */
  generateWithTypeorm(options?: { pretty?: boolean }): Promise<MigrationInterface | undefined>;
  /** Runs one half of a migration in a transaction, as TypeORM does. */
  migrate(migration: MigrationInterface | undefined, direction?: 'up' | 'down'): Promise<void>;
}

/** One database for a file, emptied before each test, for tests whose entities change. */
export function useWorkbench(): Workbench {
  let database: TemporaryDatabase;
  let root: string;
  const close = async () => void (bench.dataSource?.isInitialized && (await bench.dataSource.destroy()));

  const bench = {
    async open(options) {
      await close();
      return (bench.dataSource = await openDataSource(bench.url, options));
    },
    sql: (text, values) => bench.dataSource.query(text, values),
    async reset() {
      await close();
      const client = new Client(bench.url);
      await client.connect();
      try {
        await client.query('RESET ROLE; DEALLOCATE ALL');
        const { rows } = await client.query(
          `SELECT oid::regnamespace AS name FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)'`,
        );
        await client.query(
          `DROP SCHEMA ${rows.map(({ name }) => name).join()} CASCADE; CREATE SCHEMA public`,
        );
      } finally {
        await client.end();
      }
    },
    folder: () => mkdtempSync(join(root, 'folder-')),
    async generate({ fromGem = false } = {}) {
      const folder = bench.folder();
      const outcome = await run(bench.dataSource, { name: 'generate', folder, js: true, fromGem });
      const [file] = readdirSync(folder);
      const [Migration] = file ? Object.values<any>(require(join(folder, file))) : [];
      return { ...outcome, migration: Migration && new Migration() };
    },
    async generateWithTypeorm({ pretty = false } = {}) {
      const { upQueries, downQueries } = await bench.dataSource.driver.createSchemaBuilder().log();
      const running = (queries: typeof upQueries) => async (runner: QueryRunner) => {
        for (const { query, parameters } of queries)
          await runner.query(
            pretty ? (MigrationGenerateCommand as any).prettifyQuery(query) : query,
            parameters as any[],
          );
      };
      if (upQueries.length === 0) return undefined;
      const name = upQueries.map(({ query }) => query.slice(0, 200)).join(';\n');
      return { name, up: running(upQueries), down: running(downQueries.toReversed()) };
    },
    migrate: (migration, direction = 'up') =>
      bench.dataSource.transaction(({ queryRunner }) => migration![direction](queryRunner!)),
  } as Workbench;

  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), 'favoritor-test-'));
    database = await createDatabase();
    bench.url = database.url;
  });
  beforeEach(() => bench.reset());
  afterEach(() => configureFavorites({ table: 'favorites' }));
  afterAll(async () => {
    rmSync(root, { recursive: true, force: true });
    await close();
    await database.drop();
  });
  return bench;
}

/** Neither generator has anything to write, and `doctor` is content. */
export async function expectSettled(bench: Workbench) {
  expect((await bench.generateWithTypeorm())?.name).toBeUndefined();
  expect((await bench.generate()).printed).toEqual(['Nothing is needed: the schema is up to date.']);
  const { status, printed } = await run(bench.dataSource, { name: 'doctor' });
  expect({ status, last: printed.at(-1) }).toEqual({ status: 0, last: 'No problems found.' });
}

/** Every column, index, view, statistics object, constraint, sequence, trigger and function, in no particular order of columns. */
export async function schemaOf({ sql }: Workbench): Promise<string[]> {
  const ours = `::regnamespace::text !~ '^(pg_|information_schema$)'`;
  const rows = await sql(`
    WITH tables AS (SELECT oid, relkind, reloptions FROM pg_class WHERE relnamespace${ours})
    SELECT concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), nullif(attcollation, 0)::regcollation,
        attnotnull, attidentity, pg_get_expr(adbin, adrelid), col_description(attrelid, attnum)) AS line
      FROM pg_attribute JOIN tables ON oid = attrelid AND relkind IN ('r', 'v') LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
      WHERE attnum > 0 AND NOT attisdropped
    UNION ALL SELECT pg_get_indexdef(oid) FROM tables WHERE relkind = 'i'
    UNION ALL SELECT concat_ws(' ', oid::regclass, reloptions, obj_description(oid, 'pg_class')) FROM tables WHERE relkind = 'v'
    UNION ALL SELECT pg_get_statisticsobjdef(oid) FROM pg_statistic_ext
    UNION ALL SELECT concat_ws(' ', seqrelid::regclass, seqtypid::regtype) FROM pg_sequence
    UNION ALL SELECT concat_ws(' ', conname, pg_get_constraintdef(oid)) FROM pg_constraint WHERE connamespace${ours} AND contype <> 'n'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT concat_ws(' ', oid::regprocedure, obj_description(oid, 'pg_proc')) FROM pg_proc p
      WHERE pronamespace${ours} AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = p.oid AND deptype = 'e')`);
  return rows.map(({ line }) => line).sort();
}

/** The ways to bring the schema up to date. Those that write a migration give it. */
export const ROUTES: Record<string, (bench: Workbench) => Promise<MigrationInterface | undefined>> = {
  synchronize: async (bench) => void (await bench.dataSource.synchronize()),
  'migration:generate': async (bench) => ran(bench, await bench.generateWithTypeorm()),
  'migration:generate --pretty': async (bench) =>
    ran(bench, await bench.generateWithTypeorm({ pretty: true })),
  generate: async (bench) => ran(bench, (await bench.generate()).migration),
};

async function ran(bench: Workbench, migration: MigrationInterface | undefined) {
  await bench.migrate(migration);
  return migration;
}

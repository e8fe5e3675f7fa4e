import type { DataSource, MigrationInterface } from 'typeorm';
import { createCitusDatabase } from '../../scripts/database/citus';
import { createTemporaryDatabase, type TemporaryDatabase } from '../../scripts/database/temporary-database';
import { DistributeFavorites1800000000000 } from '../scaling/distribute-favorites';
import { PartitionFavorites1800000000000 } from '../scaling/partition-favorites';

const MIGRATIONS = {
  plain: undefined,
  partitioned: new PartitionFavorites1800000000000(),
  citus: new DistributeFavorites1800000000000(),
} satisfies Record<string, MigrationInterface | undefined>;

/** How the favorites table is stored. */
export type Layout = keyof typeof MIGRATIONS;

export const SHARDS = 4;

/** What `useDatabase` and `useWorld` give, unless they are told otherwise. */
export const testLayout = (process.env.TEST_LAYOUT || 'plain') as Layout;
if (!Object.hasOwn(MIGRATIONS, testLayout))
  throw new Error(`TEST_LAYOUT is "${testLayout}". Choose one of: ${Object.keys(MIGRATIONS).join(', ')}.`);

/** A new, empty database that can take the layout. */
export function createDatabaseFor(layout: Layout): Promise<TemporaryDatabase> {
  if (layout !== 'citus') return createTemporaryDatabase(process.env.TEST_SERVER_URL);
  if (!process.env.CITUS_URL) throw new Error('The layout "citus" needs a coordinator in CITUS_URL.');
  return createCitusDatabase(process.env.CITUS_URL, SHARDS);
}

/** Runs the layout's migration from docs/scaling.md. It is written for `favorites`, so another name stays plain. */
export async function applyLayout(dataSource: DataSource, layout: Layout): Promise<void> {
  const migration = MIGRATIONS[layout];
  if (!migration) return;
  const [{ found }] = await dataSource.query(`SELECT to_regclass('favorites') IS NOT NULL AS found`);
  if (found) await dataSource.transaction(({ queryRunner }) => migration.up(queryRunner!));
}

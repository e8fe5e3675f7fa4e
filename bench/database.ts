import type { DataSource } from 'typeorm';

export const POOL_SIZE = 10;

/** Does now the housekeeping that would otherwise fall into someone's measurement. */
export async function settle(dataSource: DataSource): Promise<void> {
  await dataSource.query('VACUUM ANALYZE');
  await dataSource.query('CHECKPOINT');
}

/** Runs the statements with memory to spare. Scans start at a table's beginning, so that a copy keeps its order. */
export function load(dataSource: DataSource, statements: string[]): Promise<void> {
  return dataSource.transaction(async (manager) => {
    await manager.query(`
      SET LOCAL work_mem = '512MB';
      SET LOCAL maintenance_work_mem = '1GB';
      SET LOCAL synchronize_seqscans = off`);
    for (const statement of statements) await manager.query(statement);
  });
}

/** Drops the tables' indexes and keys, which are built much faster after a load. Gives the SQL that builds them. */
export async function dropIndexes(dataSource: DataSource, tables: string[]): Promise<string[]> {
  const objects: { drop: string; build: string }[] = await dataSource.query(
    `SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS drop,
      format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS build,
      contype = 'f' AS is_foreign_key
    FROM pg_constraint WHERE conrelid = ANY ($1::regclass[]) AND contype IN ('p', 'f')
    UNION ALL
    SELECT format('DROP INDEX %s', indexrelid::regclass),
      format('%s; COMMENT ON INDEX %s IS %L',
        pg_get_indexdef(indexrelid), indexrelid::regclass, obj_description(indexrelid, 'pg_class')),
      false
    FROM pg_index WHERE indrelid = ANY ($1::regclass[]) AND NOT indisprimary
    ORDER BY is_foreign_key`,
    [tables],
  );
  for (const { drop } of objects.toReversed()) await dataSource.query(drop);
  return objects.map(({ build }) => build);
}

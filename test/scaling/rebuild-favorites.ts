import type { QueryRunner } from 'typeorm';

/** Copies the favorites into a new table with so many partitions, or none, which takes the old one's place. */
export async function rebuildFavorites(runner: QueryRunner, partitions: number): Promise<void> {
  await runner.query('LOCK TABLE favorites');
  const extras: { sql: string }[] = await runner.query(`
    SELECT format('ALTER TABLE favorites ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid)) AS sql
      FROM pg_constraint WHERE conrelid = 'favorites'::regclass AND contype IN ('p', 'u', 'f')
    UNION ALL SELECT replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON ')
      FROM pg_index WHERE indrelid = 'favorites'::regclass
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = indrelid AND conindid = indexrelid)
    UNION ALL SELECT pg_get_statisticsobjdef(oid) FROM pg_statistic_ext WHERE stxrelid = 'favorites'::regclass
    UNION ALL SELECT format('CREATE STATISTICS %I ON %s FROM favorites_%s_of_${partitions}',
        stxname || '_' || n, pg_get_statisticsobjdef_columns(oid), n)
      FROM pg_statistic_ext, generate_series(0, ${partitions - 1}) n WHERE stxrelid = 'favorites'::regclass
    UNION ALL SELECT format('GRANT %s ON favorites TO %s', privilege_type,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
      FROM pg_class, aclexplode(relacl) WHERE oid = 'favorites'::regclass`);
  const views: { sql: string }[] = await runner.query(`
    SELECT format('CREATE OR REPLACE VIEW %s %s AS %s', oid::regclass,
        'WITH (' || array_to_string(reloptions, ', ') || ')', pg_get_viewdef(oid)) AS sql
      FROM pg_class WHERE relkind = 'v' AND oid IN (SELECT ev_class FROM pg_rewrite r
        JOIN pg_depend d ON d.objid = r.oid WHERE d.refobjid = 'favorites'::regclass)`);

  await runner.query('ALTER TABLE favorites RENAME TO favorites_old');
  await runner.query('ALTER SEQUENCE favorites_id_seq RENAME TO favorites_old_id_seq');
  await runner.query(`CREATE TABLE favorites (LIKE favorites_old INCLUDING ALL EXCLUDING INDEXES EXCLUDING STATISTICS)
    ${partitions > 0 ? 'PARTITION BY HASH (favoritor_id)' : ''}`);
  for (let n = 0; n < partitions; n++) {
    await runner.query(`CREATE TABLE favorites_${n}_of_${partitions} PARTITION OF favorites
      FOR VALUES WITH (MODULUS ${partitions}, REMAINDER ${n})`);
  }

  await runner.query('INSERT INTO favorites SELECT * FROM favorites_old');
  await runner.query(`SELECT setval('favorites_id_seq', nextval('favorites_old_id_seq'), false)`);
  // A view has followed the old table to its new name.
  for (const { sql } of views) await runner.query(sql);
  await runner.query('DROP TABLE favorites_old');
  // After the copy, since building an index at once is faster than growing it.
  for (const { sql } of extras) await runner.query(sql);
  await runner.query('ANALYZE favorites');
}

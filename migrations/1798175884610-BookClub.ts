import { MigrationInterface, QueryRunner } from "typeorm";

export class BookClub1798175884610 implements MigrationInterface {
    name = 'BookClub1798175884610'

    public async up(queryRunner: QueryRunner): Promise<void> {
        await queryRunner.query(`DO $$
DECLARE
  paths text[]; modes text[]; in_order integer[]; n integer;
  session_timeout text := current_setting('lock_timeout');
  tries integer := 0; is_waiting_long boolean; deadline timestamptz;
BEGIN
  SELECT array_agg(path), array_agg(mode) INTO paths, modes FROM (VALUES ('"favorites_stamps"', 'SHARE ROW EXCLUSIVE'), ('"books"', 'ACCESS EXCLUSIVE'), ('"users"', 'ACCESS EXCLUSIVE')) wanted (path, mode)
    WHERE has_table_privilege(to_regclass(path), 'UPDATE, DELETE, TRUNCATE');
  in_order := ARRAY(SELECT generate_subscripts(paths, 1));
  LOOP
    tries := tries + 1;
    BEGIN
      FOREACH n IN ARRAY in_order LOOP
        is_waiting_long := n = in_order[1];
        IF NOT is_waiting_long THEN
          BEGIN
            PERFORM set_config('lock_timeout', '100ms', true);
            EXECUTE format('LOCK TABLE %s IN %s MODE', paths[n], modes[n]);
          EXCEPTION WHEN lock_not_available THEN
            IF tries <= 3 OR EXISTS (SELECT FROM pg_locks l
              WHERE l.relation = to_regclass(paths[n]) AND l.granted AND pg_backend_pid() = ANY (pg_blocking_pids(l.pid))
                AND (l.mode <> 'AccessShareLock' OR modes[n] = 'ACCESS EXCLUSIVE')) THEN RAISE; END IF;
            is_waiting_long := true;
          END;
        END IF;
        PERFORM set_config('lock_timeout', session_timeout, true);
        IF is_waiting_long THEN EXECUTE format('LOCK TABLE %s IN %s MODE', paths[n], modes[n]); END IF;
      END LOOP;
      EXIT;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      IF n = in_order[1] OR (is_waiting_long AND SQLSTATE = '55P03') THEN RAISE; END IF;
      in_order := array_prepend(n, array_remove(in_order, n));
      CONTINUE WHEN tries <= 3;
      deadline := coalesce(deadline, clock_timestamp() + coalesce(nullif(session_timeout, '0'), '1min')::interval);
      IF clock_timestamp() > deadline THEN RAISE lock_not_available USING MESSAGE = 'typeorm-favoritor could not lock the tables of this migration together, since transactions keep using them in opposite orders. Nothing was changed. Run it again at a quieter time.'; END IF;
    END;
  END LOOP;
END
$$`);
        await queryRunner.query(`CREATE TABLE "books" ("id" SERIAL NOT NULL, "title" character varying NOT NULL, "favoritable_score" jsonb NOT NULL DEFAULT '{}', "favoritable_total" jsonb NOT NULL DEFAULT '{}', CONSTRAINT "PK_f3f2f25a099d24e12545b70b022" PRIMARY KEY ("id")); COMMENT ON COLUMN "books"."favoritable_score" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "books"."favoritable_total" IS 'Kept by typeorm-favoritor'`);
        await queryRunner.query(`CREATE TABLE "users" ("id" SERIAL NOT NULL, "name" character varying NOT NULL, "favoritable_score" jsonb NOT NULL DEFAULT '{}', "favoritable_total" jsonb NOT NULL DEFAULT '{}', "favoritor_score" jsonb NOT NULL DEFAULT '{}', "favoritor_total" jsonb NOT NULL DEFAULT '{}', CONSTRAINT "PK_a3ffb1c0c8416b9fc6f907b7433" PRIMARY KEY ("id")); COMMENT ON COLUMN "users"."favoritable_score" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "users"."favoritable_total" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "users"."favoritor_score" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "users"."favoritor_total" IS 'Kept by typeorm-favoritor'`);
        await queryRunner.query(`WITH favoritor_tallies AS MATERIALIZED (
  SELECT id, jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0) AS score,
    jsonb_object_agg(scope, stored) FILTER (WHERE stored > 0) AS total
  FROM (
    SELECT favoritable_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM "favorites" f WHERE favoritable_type = 'Book' GROUP BY 1, 2) by_scope
  GROUP BY id),
favoritor_recounted AS MATERIALIZED (
  SELECT e."id" AS key, e.favoritable_score AS stored_score, coalesce(tally.score, '{}') AS right_score, e.favoritable_total AS stored_total, (SELECT coalesce(jsonb_object_agg(key, highest), '{}') FROM (
    SELECT key, max(value::bigint) AS highest
    FROM (SELECT * FROM jsonb_each(CASE jsonb_typeof(e.favoritable_total) WHEN 'object' THEN e.favoritable_total END)
      WHERE jsonb_path_exists(value, 'strict $ ? (@ >= 1 && @ <= 9007199254740991 && @ == @.floor())') UNION ALL SELECT * FROM jsonb_each(tally.total)) counts GROUP BY key) by_scope) AS right_total
  FROM "books" e LEFT JOIN favoritor_tallies tally ON tally.id = e."id"::text COLLATE "C"
  WHERE tally.id IS NOT NULL OR e.favoritable_score <> '{}'),
favoritor_wrong AS (SELECT * FROM favoritor_recounted WHERE coalesce(nullif(stored_score, 'null'), '{}') <> right_score OR coalesce(nullif(stored_total, 'null'), '{}') <> right_total)
UPDATE "books" e SET favoritable_score = wrong.right_score, favoritable_total = wrong.right_total FROM favoritor_wrong wrong WHERE e."id" = wrong.key`);
        await queryRunner.query(`WITH favoritor_tallies AS MATERIALIZED (
  SELECT id, jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0) AS score,
    jsonb_object_agg(scope, stored) FILTER (WHERE stored > 0) AS total
  FROM (
    SELECT favoritor_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM "favorites" f WHERE favoritor_type = 'User' GROUP BY 1, 2) by_scope
  GROUP BY id),
favoritor_recounted AS MATERIALIZED (
  SELECT e."id" AS key, e.favoritor_score AS stored_score, coalesce(tally.score, '{}') AS right_score, e.favoritor_total AS stored_total, (SELECT coalesce(jsonb_object_agg(key, highest), '{}') FROM (
    SELECT key, max(value::bigint) AS highest
    FROM (SELECT * FROM jsonb_each(CASE jsonb_typeof(e.favoritor_total) WHEN 'object' THEN e.favoritor_total END)
      WHERE jsonb_path_exists(value, 'strict $ ? (@ >= 1 && @ <= 9007199254740991 && @ == @.floor())') UNION ALL SELECT * FROM jsonb_each(tally.total)) counts GROUP BY key) by_scope) AS right_total
  FROM "users" e LEFT JOIN favoritor_tallies tally ON tally.id = e."id"::text COLLATE "C"
  WHERE tally.id IS NOT NULL OR e.favoritor_score <> '{}'),
favoritor_wrong AS (SELECT * FROM favoritor_recounted WHERE coalesce(nullif(stored_score, 'null'), '{}') <> right_score OR coalesce(nullif(stored_total, 'null'), '{}') <> right_total)
UPDATE "users" e SET favoritor_score = wrong.right_score, favoritor_total = wrong.right_total FROM favoritor_wrong wrong WHERE e."id" = wrong.key`);
        await queryRunner.query(`WITH favoritor_tallies AS MATERIALIZED (
  SELECT id, jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0) AS score,
    jsonb_object_agg(scope, stored) FILTER (WHERE stored > 0) AS total
  FROM (
    SELECT favoritable_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM "favorites" f WHERE favoritable_type = 'User' GROUP BY 1, 2) by_scope
  GROUP BY id),
favoritor_recounted AS MATERIALIZED (
  SELECT e."id" AS key, e.favoritable_score AS stored_score, coalesce(tally.score, '{}') AS right_score, e.favoritable_total AS stored_total, (SELECT coalesce(jsonb_object_agg(key, highest), '{}') FROM (
    SELECT key, max(value::bigint) AS highest
    FROM (SELECT * FROM jsonb_each(CASE jsonb_typeof(e.favoritable_total) WHEN 'object' THEN e.favoritable_total END)
      WHERE jsonb_path_exists(value, 'strict $ ? (@ >= 1 && @ <= 9007199254740991 && @ == @.floor())') UNION ALL SELECT * FROM jsonb_each(tally.total)) counts GROUP BY key) by_scope) AS right_total
  FROM "users" e LEFT JOIN favoritor_tallies tally ON tally.id = e."id"::text COLLATE "C"
  WHERE tally.id IS NOT NULL OR e.favoritable_score <> '{}'),
favoritor_wrong AS (SELECT * FROM favoritor_recounted WHERE coalesce(nullif(stored_score, 'null'), '{}') <> right_score OR coalesce(nullif(stored_total, 'null'), '{}') <> right_total)
UPDATE "users" e SET favoritable_score = wrong.right_score, favoritable_total = wrong.right_total FROM favoritor_wrong wrong WHERE e."id" = wrong.key`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE CONSTRAINT TRIGGER "known_909cb81127c5e194" AFTER DELETE ON "favorites_stamps" FROM "books" FOR EACH ROW WHEN (false) EXECUTE FUNCTION "favorites_forget"(E''{"type":"Book","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE CONSTRAINT TRIGGER "known_b512d97e7cbf97c2" AFTER DELETE ON "favorites_stamps" FROM "users" FOR EACH ROW WHEN (false) EXECUTE FUNCTION "favorites_forget"(E''{"type":"User","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritor","favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE TRIGGER "favorites_on_delete" AFTER DELETE ON "books" REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION "favorites_forget"(E''{"type":"Book","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE TRIGGER "favorites_on_truncate" BEFORE TRUNCATE ON "books" FOR EACH STATEMENT EXECUTE FUNCTION "favorites_forget"(E''{"type":"Book","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE TRIGGER "favorites_after_truncate" AFTER TRUNCATE ON "books" FOR EACH STATEMENT EXECUTE FUNCTION "favorites_forget"(E''{"type":"Book","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE TRIGGER "favorites_on_delete" AFTER DELETE ON "users" REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION "favorites_forget"(E''{"type":"User","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritor","favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE TRIGGER "favorites_on_truncate" BEFORE TRUNCATE ON "users" FOR EACH STATEMENT EXECUTE FUNCTION "favorites_forget"(E''{"type":"User","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritor","favoritable"]}'')', '~92', chr(92)); END $$`);
        await queryRunner.query(`DO $$ BEGIN EXECUTE replace('CREATE TRIGGER "favorites_after_truncate" AFTER TRUNCATE ON "users" FOR EACH STATEMENT EXECUTE FUNCTION "favorites_forget"(E''{"type":"User","key":"~92~92"id~92~92"","cast":"integer","cached":["favoritor","favoritable"]}'')', '~92', chr(92)); END $$`);
    }

    public async down(queryRunner: QueryRunner): Promise<void> {
        await queryRunner.query(`DO $$
DECLARE
  paths text[]; modes text[]; in_order integer[]; n integer;
  session_timeout text := current_setting('lock_timeout');
  tries integer := 0; is_waiting_long boolean; deadline timestamptz;
BEGIN
  SELECT array_agg(path), array_agg(mode) INTO paths, modes FROM (VALUES ('"books"', 'ACCESS EXCLUSIVE'), ('"users"', 'ACCESS EXCLUSIVE'), ('"favorites_stamps"', 'ACCESS EXCLUSIVE')) wanted (path, mode)
    WHERE has_table_privilege(to_regclass(path), 'UPDATE, DELETE, TRUNCATE');
  in_order := ARRAY(SELECT generate_subscripts(paths, 1));
  LOOP
    tries := tries + 1;
    BEGIN
      FOREACH n IN ARRAY in_order LOOP
        is_waiting_long := n = in_order[1];
        IF NOT is_waiting_long THEN
          BEGIN
            PERFORM set_config('lock_timeout', '100ms', true);
            EXECUTE format('LOCK TABLE %s IN %s MODE', paths[n], modes[n]);
          EXCEPTION WHEN lock_not_available THEN
            IF tries <= 3 OR EXISTS (SELECT FROM pg_locks l
              WHERE l.relation = to_regclass(paths[n]) AND l.granted AND pg_backend_pid() = ANY (pg_blocking_pids(l.pid))
                AND (l.mode <> 'AccessShareLock' OR modes[n] = 'ACCESS EXCLUSIVE')) THEN RAISE; END IF;
            is_waiting_long := true;
          END;
        END IF;
        PERFORM set_config('lock_timeout', session_timeout, true);
        IF is_waiting_long THEN EXECUTE format('LOCK TABLE %s IN %s MODE', paths[n], modes[n]); END IF;
      END LOOP;
      EXIT;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      IF n = in_order[1] OR (is_waiting_long AND SQLSTATE = '55P03') THEN RAISE; END IF;
      in_order := array_prepend(n, array_remove(in_order, n));
      CONTINUE WHEN tries <= 3;
      deadline := coalesce(deadline, clock_timestamp() + coalesce(nullif(session_timeout, '0'), '1min')::interval);
      IF clock_timestamp() > deadline THEN RAISE lock_not_available USING MESSAGE = 'typeorm-favoritor could not lock the tables of this migration together, since transactions keep using them in opposite orders. Nothing was changed. Run it again at a quieter time.'; END IF;
    END;
  END LOOP;
END
$$`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "favorites_on_delete" ON "users"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "favorites_on_truncate" ON "users"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "favorites_after_truncate" ON "users"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "favorites_on_delete" ON "books"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "favorites_on_truncate" ON "books"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "favorites_after_truncate" ON "books"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "known_b512d97e7cbf97c2" ON "favorites_stamps"`);
        await queryRunner.query(`DROP TRIGGER IF EXISTS "known_909cb81127c5e194" ON "favorites_stamps"`);
        await queryRunner.query(`DROP TABLE "users"`);
        await queryRunner.query(`DROP TABLE "books"`);
    }

}

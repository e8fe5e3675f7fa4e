import { MigrationInterface, QueryRunner } from "typeorm";

export class BookClub1798162468919 implements MigrationInterface {
    name = 'BookClub1798162468919'

    public async up(queryRunner: QueryRunner): Promise<void> {
        await queryRunner.query(`CREATE TABLE "books" ("id" SERIAL NOT NULL, "title" character varying NOT NULL, "favoritable_score" jsonb NOT NULL DEFAULT '{}', "favoritable_total" jsonb NOT NULL DEFAULT '{}', CONSTRAINT "PK_f3f2f25a099d24e12545b70b022" PRIMARY KEY ("id")); COMMENT ON COLUMN "books"."favoritable_score" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "books"."favoritable_total" IS 'Kept by typeorm-favoritor'`);
        await queryRunner.query(`CREATE TABLE "users" ("id" SERIAL NOT NULL, "name" character varying NOT NULL, "favoritable_score" jsonb NOT NULL DEFAULT '{}', "favoritable_total" jsonb NOT NULL DEFAULT '{}', "favoritor_score" jsonb NOT NULL DEFAULT '{}', "favoritor_total" jsonb NOT NULL DEFAULT '{}', CONSTRAINT "PK_a3ffb1c0c8416b9fc6f907b7433" PRIMARY KEY ("id")); COMMENT ON COLUMN "users"."favoritable_score" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "users"."favoritable_total" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "users"."favoritor_score" IS 'Kept by typeorm-favoritor'; COMMENT ON COLUMN "users"."favoritor_total" IS 'Kept by typeorm-favoritor'`);
        await queryRunner.query(`WITH favoritor_counted AS MATERIALIZED (
  SELECT id, coalesce(jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0), '{}') AS score,
    jsonb_object_agg(scope, stored) AS stored
  FROM (
    SELECT favoritable_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM "favorites" WHERE favoritable_type = 'Book' AND favorited GROUP BY 1, 2
  ) by_scope GROUP BY id
)
UPDATE "books" e SET favoritable_score = c.score, favoritable_total = (
  SELECT jsonb_object_agg(scope, n) FROM (
    SELECT key AS scope, max(value::bigint) AS n
    FROM (SELECT * FROM jsonb_each(e.favoritable_total) UNION ALL SELECT * FROM jsonb_each(c.stored)) both_counts GROUP BY key
  ) highest)
FROM favoritor_counted c WHERE c.id = e."id"::text COLLATE "C"`);
        await queryRunner.query(`WITH favoritor_counted AS MATERIALIZED (
  SELECT id, coalesce(jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0), '{}') AS score,
    jsonb_object_agg(scope, stored) AS stored
  FROM (
    SELECT favoritor_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM "favorites" WHERE favoritor_type = 'User' AND favorited GROUP BY 1, 2
  ) by_scope GROUP BY id
)
UPDATE "users" e SET favoritor_score = c.score, favoritor_total = (
  SELECT jsonb_object_agg(scope, n) FROM (
    SELECT key AS scope, max(value::bigint) AS n
    FROM (SELECT * FROM jsonb_each(e.favoritor_total) UNION ALL SELECT * FROM jsonb_each(c.stored)) both_counts GROUP BY key
  ) highest)
FROM favoritor_counted c WHERE c.id = e."id"::text COLLATE "C"`);
        await queryRunner.query(`WITH favoritor_counted AS MATERIALIZED (
  SELECT id, coalesce(jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0), '{}') AS score,
    jsonb_object_agg(scope, stored) AS stored
  FROM (
    SELECT favoritable_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM "favorites" WHERE favoritable_type = 'User' AND favorited GROUP BY 1, 2
  ) by_scope GROUP BY id
)
UPDATE "users" e SET favoritable_score = c.score, favoritable_total = (
  SELECT jsonb_object_agg(scope, n) FROM (
    SELECT key AS scope, max(value::bigint) AS n
    FROM (SELECT * FROM jsonb_each(e.favoritable_total) UNION ALL SELECT * FROM jsonb_each(c.stored)) both_counts GROUP BY key
  ) highest)
FROM favoritor_counted c WHERE c.id = e."id"::text COLLATE "C"`);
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

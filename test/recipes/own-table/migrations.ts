import type { MigrationInterface, QueryRunner } from 'typeorm';
import { type ImportOptions, importFavorites } from 'typeorm-favoritor';
import { Post, User } from './entities';

export class SetTablesAside1700000000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const table of ['likes', 'follows', 'ratings'])
      await runner.query(`ALTER TABLE "${table}" RENAME TO "old_${table}"`);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const table of ['likes', 'follows', 'ratings'])
      await runner.query(`ALTER TABLE "old_${table}" RENAME TO "${table}"`);
  }
}

export class ImportFavorites1900000000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const importAll = async (target: typeof Post | typeof User, options: ImportOptions) => {
      const { skipped } = await importFavorites(User, target, { ...options, manager: runner.manager });
      if (skipped > 0) throw new Error(`${skipped} rows would be lost: ${options.sql}`);
    };
    await importAll(Post, {
      scope: 'like',
      sql: 'SELECT "userId" AS favoritor_id, "postId" AS favoritable_id, "createdAt" AS created_at FROM old_likes',
    });
    await importAll(User, {
      scope: 'follow',
      sql: 'SELECT "followerId" AS favoritor_id, "followedId" AS favoritable_id FROM old_follows',
    });
    await importAll(Post, {
      scope: 'rating',
      sql: `SELECT "userId" AS favoritor_id, "postId" AS favoritable_id,
        jsonb_build_object('value', value) AS metadata FROM old_ratings`,
    });

    // A table cannot be dropped while a deferred foreign key has yet to check its changed rows.
    await runner.query('SET CONSTRAINTS ALL IMMEDIATE');
    await runner.query('DROP TABLE old_likes, old_follows, old_ratings');
    await runner.query('ANALYZE favorites');
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Follow "The way out" to go back.'));
  }
}

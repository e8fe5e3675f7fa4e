import type { MigrationInterface, QueryRunner } from 'typeorm';
import { importFavorites } from 'typeorm-favoritor';
import { Article, User } from './entities';

export class TakeOverLikes1900000000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const { manager } = runner;
    // A like that a running server added after the import would be dropped with its table.
    await runner.query('LOCK TABLE users_likes_articles, votes IN EXCLUSIVE MODE');

    const likes = await importFavorites(User, Article, {
      sql: 'SELECT "usersId" AS favoritor_id, "articlesId" AS favoritable_id FROM users_likes_articles',
      scope: 'like',
      manager,
    });
    // Foreign keys have kept this table clean, so a skipped row would mean a mistake in the query.
    if (likes.skipped > 0) throw new Error(`${likes.skipped} likes were skipped.`);

    await importFavorites(User, Article, {
      sql: `SELECT "userId" AS favoritor_id, "articleId" AS favoritable_id, "votedAt" AS created_at,
          CASE WHEN value > 0 THEN 'up' ELSE 'down' END AS scope
        FROM votes WHERE value <> 0`,
      manager,
    });

    // A table cannot be altered while a deferred foreign key has yet to check its changed rows.
    await runner.query('SET CONSTRAINTS ALL IMMEDIATE');
    await runner.query('DROP TABLE users_likes_articles, votes');
    await runner.query('ALTER TABLE articles DROP COLUMN "likeCount"');
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Export the favorites to go back.'));
  }
}

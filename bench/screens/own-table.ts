// The main baseline: the join table that an expert would build for this one site, and all of its SQL.
import { Column, type DataSource, Entity, PrimaryColumn } from 'typeorm';
import type { Cursor, FeedItem, Page, Ranked, Screens } from './screens';

export const OWN_SCHEMA = `
  CREATE SCHEMA own;
  CREATE TABLE own.users (id serial PRIMARY KEY, name varchar NOT NULL, likes int NOT NULL DEFAULT 0);
  CREATE TABLE own.posts (
    id serial PRIMARY KEY,
    title varchar NOT NULL,
    author_id int NOT NULL,
    posted_at timestamptz NOT NULL,
    likes int NOT NULL DEFAULT 0);
  CREATE TABLE own.likes (
    user_id int REFERENCES own.users ON DELETE CASCADE,
    post_id int REFERENCES own.posts ON DELETE CASCADE,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id, post_id));
  CREATE TABLE own.follows (
    follower int REFERENCES own.users ON DELETE CASCADE,
    followed int REFERENCES own.users ON DELETE CASCADE,
    PRIMARY KEY (follower, followed));
  CREATE INDEX likes_by_post ON own.likes (post_id, created_at);
  CREATE INDEX likes_by_user ON own.likes (user_id, created_at);
  CREATE INDEX likes_by_time ON own.likes (created_at);
  CREATE INDEX posts_by_likes ON own.posts (likes DESC, id);
  CREATE INDEX posts_by_author ON own.posts (author_id, posted_at)`;

@Entity({ schema: 'own', name: 'users' })
export class OwnUser {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() likes!: number;
}

@Entity({ schema: 'own', name: 'posts' })
export class OwnPost {
  @PrimaryColumn() id!: number;
  @Column() title!: string;
  @Column({ name: 'author_id' }) authorId!: number;
  @Column({ name: 'posted_at', type: 'timestamptz' }) postedAt!: Date;
  @Column() likes!: number;
}

@Entity({ schema: 'own', name: 'likes' })
export class OwnLike {
  @PrimaryColumn({ name: 'user_id' }) userId!: number;
  @PrimaryColumn({ name: 'post_id' }) postId!: number;
  @Column({ name: 'created_at', type: 'timestamptz' }) createdAt!: Date;
}

interface UserRow {
  user_id: number;
  user_name: string;
  user_likes: number;
}

interface PostRow {
  id: number;
  title: string;
  author_id: number;
  posted_at: Date;
  likes: number;
}

/** The time by which a list is sorted. No two times in the data are equal, so it serves as the cursor too. */
interface Timed {
  at: Date;
}

const USER_COLUMNS = 'u.id AS user_id, u.name AS user_name, u.likes AS user_likes';

/**
 * Each screen is one statement, sent through TypeORM and not prepared. It goes through `query`, and its entities are
 * built by hand, which is faster than a query builder. Only the jobs that name a method of TypeORM use that method.
 */
export class OwnTable implements Screens {
  constructor(private readonly dataSource: DataSource) {}

  async topTen(): Promise<Ranked[]> {
    const rows = await this.query<PostRow>(
      'SELECT * FROM own.posts WHERE likes > 0 ORDER BY likes DESC, id LIMIT 10',
    );
    return rows.map((row) => ({ entity: toPost(row), count: row.likes }));
  }

  sortedPage(): Promise<OwnPost[]> {
    const posts = this.dataSource.createQueryBuilder(OwnPost, 'post');
    return posts.orderBy('post.likes', 'DESC').addOrderBy('post.id').take(20).getMany();
  }

  async topFiveSince(since: Date): Promise<Ranked[]> {
    const rows = await this.query<PostRow & { count: number }>(
      `SELECT p.*, top.count::int
      FROM (
        SELECT post_id, count(*) FROM own.likes WHERE created_at >= $1
        GROUP BY post_id ORDER BY count DESC, post_id LIMIT 5
      ) top
      JOIN own.posts p ON p.id = top.post_id
      ORDER BY top.count DESC, p.id`,
      [since],
    );
    return rows.map((row) => ({ entity: toPost(row), count: row.count }));
  }

  async feed(reader: number, after: Cursor): Promise<Page<FeedItem>> {
    const rows = await this.query<PostRow & Timed & (UserRow | { user_id: null })>(
      after ? LATER_FEED_PAGE : FIRST_FEED_PAGE,
      after ? [reader, after] : [reader],
    );
    return toPage(rows, (row) => ({
      entity: toPost(row),
      at: row.at,
      via: row.user_id === null ? null : toUser(row),
    }));
  }

  /** Here and in `likers`, the subquery is quicker to plan than a plain join. */
  async likedPosts(user: number): Promise<Page<OwnPost>> {
    const rows = await this.query<PostRow & Timed>(
      `SELECT p.*, l.created_at AS at
      FROM (SELECT post_id, created_at FROM own.likes WHERE user_id = $1 ORDER BY created_at DESC LIMIT 20) l
      JOIN own.posts p ON p.id = l.post_id
      ORDER BY l.created_at DESC`,
      [user],
    );
    return toPage(rows, toPost);
  }

  async likers(post: number, after: Cursor): Promise<Page<OwnUser>> {
    const rows = await this.query<UserRow & Timed>(
      `SELECT ${USER_COLUMNS}, l.created_at AS at
      FROM (
        SELECT user_id, created_at FROM own.likes WHERE post_id = $1 ${after ? 'AND created_at < $2' : ''}
        ORDER BY created_at DESC LIMIT 20
      ) l
      JOIN own.users u ON u.id = l.user_id
      ORDER BY l.created_at DESC`,
      after ? [post, after] : [post],
    );
    return toPage(rows, toUser);
  }

  async faces(posts: number[]): Promise<OwnUser[][]> {
    const rows = await this.query<UserRow & { post_id: number }>(
      `SELECT p.id AS post_id, ${USER_COLUMNS}
      FROM unnest($1::int[]) p (id)
      CROSS JOIN LATERAL (
        SELECT user_id, created_at FROM own.likes WHERE post_id = p.id ORDER BY created_at DESC LIMIT 3
      ) l
      JOIN own.users u ON u.id = l.user_id
      ORDER BY l.created_at DESC`,
      [posts],
    );
    return posts.map((post) => rows.filter((row) => row.post_id === post).map(toUser));
  }

  /** It counts the rows, as `count()` does. A screen that can do with a counter has it in the post, on both sides. */
  async counts(posts: number[]): Promise<number[]> {
    const rows = await this.query<{ post_id: number; count: number }>(
      'SELECT post_id, count(*)::int FROM own.likes WHERE post_id = ANY ($1) GROUP BY post_id',
      [posts],
    );
    return posts.map((post) => rows.find((row) => row.post_id === post)?.count ?? 0);
  }

  count(post: number): Promise<number> {
    return this.dataSource.manager.countBy(OwnLike, { postId: post });
  }

  async highestLiked(user: number): Promise<OwnPost[]> {
    const rows = await this.query<PostRow>(
      `SELECT * FROM own.posts
      WHERE id = ANY (ARRAY(SELECT post_id FROM own.likes WHERE user_id = $1 ORDER BY post_id DESC LIMIT 20))
      ORDER BY id DESC`,
      [user],
    );
    return rows.map(toPost);
  }

  hasLiked(user: number, post: number): Promise<boolean> {
    return this.dataSource.manager.existsBy(OwnLike, { userId: user, postId: post });
  }

  /** The post is updated last, so that the lock on a popular one is held as briefly as can be. */
  like(user: number, post: number): Promise<unknown> {
    return this.query(
      `WITH added AS (
        INSERT INTO own.likes (user_id, post_id) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING 1
      ), counted AS (
        UPDATE own.users SET likes = likes + 1 WHERE id = $1 AND EXISTS (SELECT FROM added) RETURNING 1
      )
      UPDATE own.posts SET likes = likes + 1 WHERE id = $2 AND EXISTS (SELECT FROM counted)`,
      [user, post],
    );
  }

  private query<Row>(sql: string, parameters?: unknown[]): Promise<Row[]> {
    return this.dataSource.query(sql, parameters);
  }
}

/** The end of both feed statements: the newest 20 posts among `events`, each at its latest. */
const SELECT_FEED_PAGE = `
  SELECT p.*, page.at, ${USER_COLUMNS}
  FROM (
    SELECT * FROM (SELECT DISTINCT ON (post_id) * FROM events ORDER BY post_id, at DESC) latest
    ORDER BY at DESC LIMIT 20
  ) page
  JOIN own.posts p ON p.id = page.post_id
  LEFT JOIN own.users u ON u.id = page.via
  ORDER BY page.at DESC`;

/**
 * The feed has two phases. The first reads each source's newest like and newest post, one index probe each. The 20th
 * newest post among those is a floor under the page. The second reads only the sources that reach the floor.
 */
const FIRST_FEED_PAGE = `
  WITH newest AS MATERIALIZED (
    SELECT followed AS source, true AS is_like, l.*
    FROM own.follows, LATERAL (
      SELECT post_id, created_at AS at FROM own.likes WHERE user_id = followed ORDER BY created_at DESC LIMIT 1) l
    WHERE follower = $1
    UNION ALL
    SELECT followed, false, p.*
    FROM own.follows, LATERAL (
      SELECT id, posted_at FROM own.posts WHERE author_id = followed ORDER BY posted_at DESC LIMIT 1) p
    WHERE follower = $1
  ), floor AS MATERIALIZED (
    SELECT coalesce((SELECT max(at) FROM newest GROUP BY post_id ORDER BY 1 DESC OFFSET 19 LIMIT 1), '-infinity') AS at
  ), events AS (
    SELECT l.*, source AS via
    FROM newest, floor, LATERAL (
      SELECT post_id, created_at AS at FROM own.likes WHERE user_id = source AND created_at >= floor.at
      ORDER BY created_at DESC LIMIT 20) l
    WHERE is_like AND newest.at >= floor.at
    UNION ALL
    SELECT p.*, NULL
    FROM newest, floor, LATERAL (
      SELECT id, posted_at FROM own.posts WHERE author_id = source AND posted_at >= floor.at
      ORDER BY posted_at DESC LIMIT 20) p
    WHERE NOT is_like AND newest.at >= floor.at
  )
  ${SELECT_FEED_PAGE}`;

/**
 * An earlier page has shown the post of the row `e` if a source liked or wrote it at the cursor or later. Each `+ 0`
 * and `OFFSET 0` keeps the planner to one index probe by the post's id.
 */
const IS_NOT_YET_SHOWN = `
  NOT EXISTS (
    SELECT FROM own.likes WHERE post_id = e.post_id AND created_at >= $2
      AND user_id + 0 = ANY (ARRAY(TABLE sources)) OFFSET 0)
  AND NOT EXISTS (
    SELECT FROM own.posts WHERE id = e.post_id AND posted_at >= $2
      AND author_id + 0 = ANY (ARRAY(TABLE sources)) OFFSET 0)`;

/**
 * The same below the cursor, `$2`. Posts that have been shown are left out, and do not count towards the floor. They
 * could use up a source's 20 rows, so here the floor alone ends the second phase.
 */
const LATER_FEED_PAGE = `
  WITH sources AS MATERIALIZED (
    SELECT followed AS source FROM own.follows WHERE follower = $1
  ), newest AS MATERIALIZED (
    SELECT source, true AS is_like, l.*
    FROM sources, LATERAL (
      SELECT post_id, created_at AS at FROM own.likes WHERE user_id = source AND created_at < $2
      ORDER BY created_at DESC LIMIT 1) l
    UNION ALL
    SELECT source, false, p.*
    FROM sources, LATERAL (
      SELECT id, posted_at FROM own.posts WHERE author_id = source AND posted_at < $2
      ORDER BY posted_at DESC LIMIT 1) p
  ), floor AS MATERIALIZED (
    SELECT coalesce((
      SELECT at FROM (SELECT post_id, max(at) AS at FROM newest GROUP BY post_id ORDER BY at DESC OFFSET 0) e
      WHERE ${IS_NOT_YET_SHOWN}
      ORDER BY at DESC OFFSET 19 LIMIT 1), '-infinity') AS at
  ), events AS (
    SELECT * FROM (
      SELECT l.*, source AS via
      FROM newest, floor, LATERAL (
        SELECT post_id, created_at AS at FROM own.likes
        WHERE user_id = source AND created_at >= floor.at AND created_at < $2 OFFSET 0) l
      WHERE is_like AND newest.at >= floor.at
      UNION ALL
      SELECT p.*, NULL
      FROM newest, floor, LATERAL (
        SELECT id, posted_at FROM own.posts
        WHERE author_id = source AND posted_at >= floor.at AND posted_at < $2 OFFSET 0) p
      WHERE NOT is_like AND newest.at >= floor.at
      OFFSET 0
    ) e
    WHERE ${IS_NOT_YET_SHOWN}
  )
  ${SELECT_FEED_PAGE}`;

function toUser(row: UserRow): OwnUser {
  const user = new OwnUser();
  user.id = row.user_id;
  user.name = row.user_name;
  user.likes = row.user_likes;
  return user;
}

function toPost(row: PostRow): OwnPost {
  const post = new OwnPost();
  post.id = row.id;
  post.title = row.title;
  post.authorId = row.author_id;
  post.postedAt = row.posted_at;
  post.likes = row.likes;
  return post;
}

function toPage<Row extends Timed, T>(rows: Row[], toItem: (row: Row) => T): Page<T> {
  return { items: rows.map(toItem), next: rows[19]?.at.toISOString() ?? null };
}

import type { DataSource } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { dropIndexes, load, settle } from '../database';
import { User } from './entities';
import { OWN_SCHEMA } from './own-table';
import type { Site } from './site';

export interface Size {
  users: number;
  posts: number;
  likes: number;
}

export const NORMAL: Size = { users: 20_000, posts: 200_000, likes: 600_000 };
export const TENFOLD: Size = { users: 200_000, posts: 2_000_000, likes: 6_000_000 };

const DAY_MS = 86_400_000;
const YEAR_MS = 365 * DAY_MS;
const END = new Date('2025-01-01T00:00:00Z');
export const LAST_WEEK = new Date(END.getTime() - 7 * DAY_MS);

/** The post with the most likes. */
export const TOP_POST = 1;
/** The busiest user, who has liked every 20th post: 10,000 of them, or 100,000. */
export const COLLECTOR = 1;
/** The user who follows the 300 busiest. */
export const READER = 20_000;

const POSTS_PER_DRAFT = 7;

export function isDraft(post: number): boolean {
  return post % POSTS_PER_DRAFT === 0;
}

/** SQL for a user other than the collector. The lower the id, the busier: the first 1% get 10% of the draws. */
export function anyUser({ users }: Size): string {
  return `2 + floor(${users - 1} * random() ^ 2)::int`;
}

/** SQL for a post, drawn log-uniformly: the first 10 get as many draws as the next 90. */
export function anyPost({ posts }: Size): string {
  return `floor(${posts}::float8 ^ random())::int`;
}

/** Fills the own table's side with seeded data, and copies that to ours. */
export async function fill({ ours, own }: Site, size: Size): Promise<void> {
  await own.dataSource.query(OWN_SCHEMA);
  const ownIndexes = await dropIndexes(own.dataSource, [
    'own.users',
    'own.posts',
    'own.likes',
    'own.follows',
  ]);
  const ourIndexes = await dropIndexes(ours.dataSource, ['users', 'posts', 'favorites']);
  await load(own.dataSource, ownRows(size));
  await Promise.all([load(own.dataSource, ownIndexes), load(ours.dataSource, [...OUR_ROWS, ...ourIndexes])]);

  const follows: { followed: number }[] = await own.dataSource.query('SELECT followed FROM own.follows');
  await ref(User, READER).favoriteMany(
    follows.map(({ followed }) => ref(User, followed)),
    { scope: 'follow', manager: ours.dataSource.manager },
  );
  await settle(own.dataSource);
}

/** Gives both sides a follow for every 12 likes. Ours lie among the likes, in the order of their times. */
export async function addFollows(dataSource: DataSource, size: Size): Promise<void> {
  const indexes = await dropIndexes(dataSource, ['favorites']);
  await load(dataSource, [
    'SELECT setseed(0.25)',
    `INSERT INTO own.follows SELECT ${anyUser(size)}, ${anyUser(size)} FROM generate_series(1, ${size.likes / 12})
    ON CONFLICT DO NOTHING`,
    'TRUNCATE favorites RESTART IDENTITY',
    `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
    SELECT 'User', user_id, 'Post', post_id, 'like', created_at FROM own.likes
    UNION ALL SELECT 'User', follower, 'User', followed, 'follow',
      timestamptz '${END.toISOString()}' - random() * interval '${YEAR_MS / 1000} s' FROM own.follows
    ORDER BY 6`,
    ...indexes,
  ]);
}

/**
 * Likes and posts are spread evenly over a year, and stored in the order of their times. Likes fall on even
 * milliseconds and posts on odd ones, so there are no ties, which the two sides would break differently.
 */
function ownRows(size: Size): string[] {
  const { users, posts, likes } = size;
  const start = `timestamptz '${new Date(END.getTime() - YEAR_MS).toISOString()}'`;
  return [
    'SELECT setseed(0.5)',
    // A fifth more are drawn than are needed, because some pairs come twice.
    `INSERT INTO own.likes (user_id, post_id, created_at)
    SELECT user_id, post_id, ${start} + row_number() OVER (ORDER BY random()) * interval '${YEAR_MS / likes} ms'
    FROM (
      (SELECT DISTINCT ${anyUser(size)} AS user_id, ${anyPost(size)} AS post_id
        FROM generate_series(1, ${Math.round(likes * 1.2)}) LIMIT ${likes - posts / 20})
      UNION ALL
      SELECT ${COLLECTOR}, generate_series(20, ${posts}, 20)
    ) pairs`,
    `INSERT INTO own.users (id, name, likes)
    SELECT id, 'User ' || id, coalesce(count, 0)
    FROM generate_series(1, ${users}) id
    LEFT JOIN (SELECT user_id AS id, count(*) FROM own.likes GROUP BY 1) counted USING (id)
    ORDER BY id`,
    `INSERT INTO own.posts (id, title, author_id, posted_at, likes)
    SELECT id, 'Post ' || id, ${anyUser(size)},
      ${start} + id * interval '${YEAR_MS / posts} ms' - interval '1 ms', coalesce(count, 0)
    FROM generate_series(1, ${posts}) id
    LEFT JOIN (SELECT post_id AS id, count(*) FROM own.likes GROUP BY 1) counted USING (id)
    ORDER BY id`,
    `INSERT INTO own.follows (follower, followed)
    SELECT ${READER}, id FROM own.users ORDER BY likes DESC, id LIMIT 300`,
  ];
}

const COUNTER = `CASE WHEN likes > 0 THEN jsonb_build_object('like', likes) ELSE '{}' END`;

const OUR_ROWS = [
  `INSERT INTO users (id, name, favoritor_score, favoritor_total)
  SELECT id, name, ${COUNTER}, ${COUNTER} FROM own.users`,
  `INSERT INTO posts (id, title, author_id, posted_at, draft, favoritable_score, favoritable_total)
  SELECT id, title, author_id, posted_at, id % ${POSTS_PER_DRAFT} = 0, ${COUNTER}, ${COUNTER} FROM own.posts`,
  `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at, updated_at)
  SELECT 'User', user_id, 'Post', post_id, 'like', created_at, created_at FROM own.likes`,
];

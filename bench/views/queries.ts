// Each query goes to both sides as the same text. The search path decides whether `likes` is a view or the own table.
import { COLLECTOR, LAST_WEEK, READER, TOP_POST } from '../screens/data';

/** Turns the number of a user or post into its key. */
export type KeyOf = (n: number) => number | string;

export interface Query {
  name: string;
  sql: string;
  values(key: KeyOf): unknown[];
}

const BUSY_USER = 50;
const POPULAR_POST = 100;
const AUTHOR = 2;

function twentyPosts(key: KeyOf): unknown[] {
  return Array.from({ length: 20 }, (_, n) => key(1000 + n));
}

/** The queries that the floors are about. Joins are written as TypeORM writes those of `relations`. */
export const QUERIES: Query[] = [
  {
    name: 'the likes of 20 posts, as a relation',
    sql: `SELECT p.id, p.title, l.user_id, l.post_id, l.created_at
      FROM posts p LEFT JOIN likes l ON l.post_id = p.id WHERE p.id = ANY ($1)`,
    values: (key) => [twentyPosts(key)],
  },
  {
    name: 'the posts that one user likes',
    sql: 'SELECT p.id, p.title FROM posts p LEFT JOIN likes l ON l.post_id = p.id WHERE l.user_id = $1',
    values: (key) => [key(BUSY_USER)],
  },
  {
    name: "the third page of the top post's likers",
    sql: `SELECT u.id, u.name, l.created_at FROM likes l LEFT JOIN users u ON u.id = l.user_id
      WHERE l.post_id = $1 ORDER BY l.created_at DESC LIMIT 20 OFFSET 40`,
    values: (key) => [key(TOP_POST)],
  },
  {
    name: 'likedByMe on a page',
    sql: `SELECT p.id, p.title, l.user_id, l.post_id, l.created_at
      FROM posts p LEFT JOIN likes l ON l.post_id = p.id AND l.user_id = $1 WHERE p.id = ANY ($2)`,
    values: (key) => [key(COLLECTOR), twentyPosts(key)],
  },
  {
    name: 'one pair',
    sql: 'SELECT user_id, post_id, created_at FROM likes WHERE user_id = $1 AND post_id = $2',
    values: (key) => [key(COLLECTOR), key(20)],
  },
  {
    name: "the top post's likers whom I follow",
    sql: `SELECT u.id, u.name FROM likes l JOIN follows f ON f.followed = l.user_id JOIN users u ON u.id = l.user_id
      WHERE l.post_id = $1 AND f.follower = $2`,
    values: (key) => [key(TOP_POST), key(READER)],
  },
  {
    name: 'people who liked this also liked',
    sql: `SELECT other.post_id, count(*) FROM likes l JOIN likes other ON other.user_id = l.user_id
      WHERE l.post_id = $1 AND other.post_id <> $1 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10`,
    values: (key) => [key(POPULAR_POST)],
  },
  {
    name: 'people I may know',
    sql: `SELECT theirs.followed, count(*) FROM follows mine JOIN follows theirs ON theirs.follower = mine.followed
      WHERE mine.follower = $1 AND theirs.followed <> $1
        AND NOT EXISTS (SELECT FROM follows f WHERE f.follower = $1 AND f.followed = theirs.followed)
      GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10`,
    values: (key) => [key(READER)],
  },
  {
    name: "an author's likes by day",
    sql: `SELECT l.created_at::date AS day, count(*) FROM likes l JOIN posts p ON p.id = l.post_id
      WHERE p.author_id = $1 GROUP BY 1 ORDER BY 1`,
    values: (key) => [key(AUTHOR)],
  },
  {
    name: '20 counts',
    sql: 'SELECT post_id, count(*) FROM likes WHERE post_id = ANY ($1) GROUP BY 1',
    values: (key) => [twentyPosts(key)],
  },
  {
    name: "the top post's count",
    sql: 'SELECT count(*) FROM likes WHERE post_id = $1',
    values: (key) => [key(TOP_POST)],
  },
  {
    name: 'the top of the week',
    sql: 'SELECT post_id, count(*) FROM likes WHERE created_at >= $1 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5',
    values: () => [LAST_WEEK],
  },
];

/** Queries on which a view could be many times slower, if it lacked an index or misled the planner. */
export const FURTHER_QUERIES: Query[] = [
  {
    name: "a collector's newest 20 likes",
    sql: `SELECT p.id, p.title, l.created_at FROM likes l LEFT JOIN posts p ON p.id = l.post_id
      WHERE l.user_id = $1 ORDER BY l.created_at DESC LIMIT 20`,
    values: (key) => [key(COLLECTOR)],
  },
  {
    name: "a collector's count",
    sql: 'SELECT count(*) FROM likes WHERE user_id = $1',
    values: (key) => [key(COLLECTOR)],
  },
  {
    name: "everyone's newest 20 likes",
    sql: 'SELECT user_id, post_id, created_at FROM likes ORDER BY created_at DESC LIMIT 20',
    values: () => [],
  },
  {
    name: 'a page with a count and likedByMe as subqueries',
    sql: `SELECT p.id, (SELECT count(*) FROM likes WHERE post_id = p.id),
        EXISTS (SELECT FROM likes WHERE post_id = p.id AND user_id = $1)
      FROM posts p WHERE p.id = ANY ($2)`,
    values: (key) => [key(COLLECTOR), twentyPosts(key)],
  },
  {
    name: 'the newest 20 likes by those I follow',
    sql: `SELECT l.user_id, l.post_id, l.created_at FROM likes l JOIN follows f ON f.followed = l.user_id
      WHERE f.follower = $1 ORDER BY l.created_at DESC LIMIT 20`,
    values: (key) => [key(READER)],
  },
  {
    name: "every post's count",
    sql: 'SELECT post_id, count(*) FROM likes GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10',
    values: () => [],
  },
];

import { deepStrictEqual } from 'node:assert';
import type { DataSource } from 'typeorm';
import { Post, User } from './entities';
import { OwnPost, OwnUser } from './own-table';

/** Throws unless both sides read the same entities, with the same columns and counts, in the same order. */
export function assertSameAnswer(job: string, ours: unknown, own: unknown): void {
  try {
    deepStrictEqual(comparable(ours), comparable(own));
  } catch (cause) {
    throw new Error(`The two sides answer "${job}" differently.`, { cause });
  }
}

/** An entity becomes a line of text that is the same on both sides. Of a cursor, only its presence is kept. */
function comparable(answer: unknown): unknown {
  const json = JSON.stringify(answer, (key, value: unknown) => {
    if (key === 'next') return value !== null;
    if (value instanceof User) return describeUser(value, value.favoritorCache('like'));
    if (value instanceof OwnUser) return describeUser(value, value.likes);
    if (value instanceof Post) return describePost(value, value.favoritableCache('like'));
    if (value instanceof OwnPost) return describePost(value, value.likes);
    return value;
  });
  return JSON.parse(json);
}

function describeUser({ id, name }: User | OwnUser, likes: number): string {
  return `user ${id}, "${name}", ${likes} likes`;
}

function describePost({ id, title, authorId, postedAt }: Post | OwnPost, likes: number): string {
  return `post ${id}, "${title}" by ${authorId} at ${postedAt.toISOString()}, ${likes} likes`;
}

/** Throws unless both sides hold the same likes and the same counters. */
export async function assertSameRows(job: string, dataSource: DataSource): Promise<void> {
  const [differences]: Record<string, number>[] = await dataSource.query(`
    SELECT
      (SELECT count(*)::int FROM own.likes l
        FULL JOIN (
          SELECT favoritor_id::int AS user_id, favoritable_id::int AS post_id FROM favorites
          WHERE scope = 'like' AND NOT blocked
        ) f USING (user_id, post_id)
        WHERE l.user_id IS NULL OR f.user_id IS NULL) AS likes,
      (SELECT count(*)::int FROM own.users o JOIN users u USING (id)
        WHERE o.likes <> coalesce((u.favoritor_score -> 'like')::int, 0)) AS "users' counters",
      (SELECT count(*)::int FROM own.posts o JOIN posts p USING (id)
        WHERE o.likes <> coalesce((p.favoritable_score -> 'like')::int, 0)) AS "posts' counters"`);
  for (const [rows, count] of Object.entries(differences ?? {})) {
    if (count > 0) throw new Error(`After "${job}", the two sides differ in ${count} ${rows}.`);
  }
}

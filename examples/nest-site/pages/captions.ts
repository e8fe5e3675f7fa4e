import { type EntityManager, In } from 'typeorm';
import { mostFavorited } from 'typeorm-favoritor';
import type { Target } from '../buttons/button';
import { Book } from '../entities/book';
import { Like } from '../entities/like';
import { Post } from '../entities/post';
import { User } from '../entities/user';

const WEEK = 7 * 24 * 60 * 60 * 1000;
const LIST = new Intl.ListFormat('en-GB');

/** Texts that change with an entity's favorites, by the ids of their elements. Everyone sees the same. */
export type Captions = Record<string, string>;

export function captionId(kind: 'liked-by' | 'week' | 'followers', entity: Target): string {
  return `${kind}-${entity.constructor.name}-${entity.id}`;
}

export function aWeekAgo(): Date {
  return new Date(Date.now() - WEEK);
}

/** What a card says on every page. */
export async function cardCaptionsOf(manager: EntityManager, entities: Target[]): Promise<Captions> {
  const users = entities.filter((entity) => entity instanceof User);
  const posts = entities.filter((entity) => entity instanceof Post);
  return { ...followers(users), ...(await likedBy(manager, posts)) };
}

/** For a live update, which does not know whether its page is Top. */
export async function captionsOf(manager: EntityManager, entities: Target[]): Promise<Captions> {
  const posts = entities.filter((entity) => entity instanceof Post);
  const books = entities.filter((entity) => entity instanceof Book);
  return {
    ...(await cardCaptionsOf(manager, entities)),
    ...(await likesThisWeek(Post, posts)),
    ...(await likesThisWeek(Book, books)),
  };
}

export function weekCaption(entity: Target, count: number): Captions {
  return { [captionId('week', entity)]: `${count} this week` };
}

function followers(users: User[]): Captions {
  return Object.fromEntries(
    users.map((user) => [captionId('followers', user), counted(user.followerCount, 'follower')]),
  );
}

/** The view gives each post's two newest likers, and the count column says how many are left. */
async function likedBy(manager: EntityManager, posts: Post[]): Promise<Captions> {
  if (posts.length === 0) return {};
  const newest = manager
    .createQueryBuilder(Like, 'like')
    .innerJoin('like.user', 'user')
    .select('user.handle')
    .where('like.postId = post.id')
    .orderBy('like.createdAt', 'DESC')
    .addOrderBy('like.userId')
    .limit(2);
  const rows = await manager
    .createQueryBuilder(Post, 'post')
    .select(['post.id AS id', 'post.likeCount AS count', `array(${newest.getQuery()}) AS names`])
    .whereInIds(posts.map(({ id }) => id))
    .getRawMany<{ id: number; count: number; names: string[] }>();

  const captions: Captions = {};
  for (const post of posts) {
    const { count = 0, names = [] } = rows.find(({ id }) => id === post.id) ?? {};
    const others = count > names.length ? [counted(count - names.length, 'other')] : [];
    captions[captionId('liked-by', post)] = count > 0 ? `Liked by ${LIST.format([...names, ...others])}` : '';
  }
  return captions;
}

async function likesThisWeek(target: typeof Post | typeof Book, entities: Target[]): Promise<Captions> {
  if (entities.length === 0) return {};
  const where = { id: In(entities.map(({ id }) => id)) };
  const options = { scope: 'like', since: aWeekAgo(), where, limit: entities.length } as const;
  const liked = await mostFavorited<Post | Book>(target, options);

  const captions: Captions = {};
  for (const entity of entities) {
    const count = liked.find((each) => each.entity.id === entity.id)?.count ?? 0;
    Object.assign(captions, weekCaption(entity, count));
  }
  return captions;
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

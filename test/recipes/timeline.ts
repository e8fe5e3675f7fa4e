import type { FindOperator } from 'typeorm';
import { Post } from './post';
import type { User } from './user';

export function timeline(me: User, after?: string | null, authorId?: FindOperator<number>) {
  const feed = me.favoritesFeed(Post, {
    following: 'follow',
    scope: 'repost',
    author: 'authorId',
    postedAt: 'postedAt',
    includeOwn: true,
    where: { draft: false, ...(authorId && { authorId }) },
  });
  return feed.page({ limit: 20, after });
}

// The same site with this library, through its public API alone.
import type { EntityManager } from 'typeorm';
import {
  ALL_SCOPES,
  configureFavorites,
  FavoritedBy,
  type Favoritor,
  mostFavorited,
  orderByFavorites,
  ref,
} from 'typeorm-favoritor';
import { Post, UnrankedPost, User } from './entities';
import type { Cursor, FeedItem, Page, Ranked, Screens } from './screens';

configureFavorites({ batchLists: true });

const scope = 'like';

/** Calls name their `manager` only because the benchmark has these classes in several databases at once. */
export class Ours implements Screens {
  constructor(protected readonly manager: EntityManager) {}

  topTen(): Promise<Ranked[]> {
    return mostFavorited(Post, { scope, limit: 10, manager: this.manager });
  }

  sortedPage(): Promise<Post[]> {
    return orderByFavorites(this.manager.createQueryBuilder(Post, 'post'), { scope }).take(20).getMany();
  }

  topFiveSince(since: Date): Promise<Ranked[]> {
    return mostFavorited(Post, { scope, since, limit: 5, manager: this.manager });
  }

  feed(reader: number, after: Cursor): Promise<Page<FeedItem>> {
    const feed = ref(User, reader).favoritesFeed<Post, User>(Post, {
      following: 'follow',
      scope,
      author: 'authorId',
      postedAt: 'postedAt',
      manager: this.manager,
    });
    return feed.page({ limit: 20, after });
  }

  likedPosts(user: number): Promise<Page<Post>> {
    const posts = ref(User, user).favoritedByType(Post, { scope, order: 'newest', manager: this.manager });
    return posts.page({ limit: 20 });
  }

  likers(post: number, after: Cursor): Promise<Page<Favoritor>> {
    const { manager } = this;
    const users = ref(Post, post).favoritors({ scope: ALL_SCOPES, order: 'newest', manager });
    return users.page({ limit: 20, after });
  }

  faces(posts: number[]): Promise<Favoritor[][]> {
    const { manager } = this;
    return Promise.all(
      posts.map((post) => ref(Post, post).favoritors({ scope, order: 'newest', limit: 3, manager })),
    );
  }

  counts(posts: number[]): Promise<number[]> {
    const { manager } = this;
    return Promise.all(posts.map((post) => ref(Post, post).favoritors({ scope, manager }).count()));
  }

  count(post: number): Promise<number> {
    return ref(Post, post).favoritorsByType(User, { scope, manager: this.manager }).count();
  }

  highestLiked(user: number): Promise<Post[]> {
    const { manager } = this;
    return manager.find(Post, {
      where: { id: FavoritedBy(ref(User, user), Post, { scope, manager }) },
      order: { id: 'DESC' },
      take: 20,
    });
  }

  hasLiked(user: number, post: number): Promise<boolean> {
    return ref(User, user).hasFavorited(ref(Post, post), { scope, manager: this.manager });
  }

  like(user: number, post: number): Promise<unknown> {
    return ref(User, user).favorite(ref(Post, post), { scope, manager: this.manager });
  }
}

/** For the writes in a database whose posts have no `rankBy`. */
export class OursUnranked extends Ours {
  override like(user: number, post: number): Promise<unknown> {
    return ref(User, user).favorite(ref(UnrankedPost, post), { scope, manager: this.manager });
  }
}

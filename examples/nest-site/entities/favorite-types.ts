import type { Book } from './book';
import type { Post } from './post';
import type { User } from './user';

declare module 'typeorm-favoritor' {
  interface FavoriteTypes {
    scope: 'like' | 'repost' | 'follow';
    favoritor: User;
    favoritable: User | Post | Book;
  }
}

// An application that declares one key of FavoriteTypes. The other types stay loose. Compiled by types.test.ts.
import type { Favoritable } from 'typeorm-favoritor';
import { Book, Team, User } from '../support/entities';
import { typeOf } from './type-of';

declare module 'typeorm-favoritor' {
  interface FavoriteTypes {
    favoritor: User | Team;
  }
}

export async function results(user: User, book: Book, scope: string) {
  typeOf(await book.favoritors({ scope })).is<(User | Team)[]>();
  typeOf(await user.allFavorited()).is<Favoritable[]>();
  // A team cannot be favorited, so it is never mutual.
  typeOf(await user.mutualFavoritors()).is<User[]>();

  const favorite = await user.favorite(book, { metadata: { any: 'thing' } });
  typeOf(favorite!.metadata).is<Record<string, any> | null>();
  typeOf(favorite!.scope).is<string>();
}

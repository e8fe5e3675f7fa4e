// An application that has declared its vocabulary. It is compiled, not run: against the source by types.test.ts, and
// against the packed package by test/package. A line under `@ts-expect-error` is one that must not compile.
import type { DataSource, Repository, SelectQueryBuilder } from 'typeorm';
import {
  ALL_SCOPES,
  type AnyFavoritable,
  BlockedBy,
  clearFavorites,
  clearFavoritors,
  configureFavorites,
  Favoritable,
  Favorite,
  FavoritedBy,
  type FavoriteScope,
  favoritesScore,
  Favoritor,
  HasBlocked,
  HasFavorited,
  importFavorites,
  mostFavorited,
  onFavoriteChange,
  orderByFavorites,
  ref,
  type ScopeOptions,
  type ScopesOptions,
} from 'typeorm-favoritor';
import { typeOf } from './type-of';

export class Review {
  stars!: number;
  text?: string;
}

@Favoritor()
@Favoritable()
export class User {
  id!: number;
  name!: string;
}
export interface User extends Favoritor, Favoritable {}

@Favoritable()
export class Book {
  id!: number;
  title!: string;
}
export interface Book extends Favoritable {}

@Favoritable<Post, User>({
  cache: true,
  scopes: ['like', 'review', 'reaction:👍'],
  exclusive: [['like', 'review']],
  exclusivePrefixes: ['reaction:'],
  rankBy: ['like', { like: 1, 'reaction:👎': -1 }],
  max: { review: 3 },
  metadata: Review,
  allow: ({ favoritor, favoritable, scope }) => scope === 'like' || favoritor.id !== favoritable.authorId,
})
export class Post {
  id!: number;
  authorId!: number;
}
export interface Post extends Favoritable {}

declare module 'typeorm-favoritor' {
  interface FavoriteTypes {
    scope: 'like' | 'follow' | 'review' | `reaction:${string}`;
    metadata: Review;
    favoritor: User;
    favoritable: User | Book | Post;
  }
}

type Scope = 'like' | 'follow' | 'review' | `reaction:${string}`;

export async function inTheManual(user: User, post: Post) {
  await user.favorite(post, { scope: 'like' });
  // @ts-expect-error A misspelt scope does not compile.
  await user.favorite(post, { scope: 'lkie' });
  // @ts-expect-error Nor does misspelt metadata.
  await user.favorite(post, { scope: 'review', metadata: { starz: 5 } });

  const review = await user.favorite(post, { scope: 'review', metadata: { stars: 5 } });
  const stars = review?.metadata?.stars; // number | undefined
  const liked = await user.allFavorited({ scope: 'like' }); // (User | Book | Post)[]
  const fans = await post.favoritors({ scope: 'like' }); // User[]

  typeOf(stars).is<number | undefined>();
  typeOf(liked).is<(User | Book | Post)[]>();
  typeOf(fans).is<User[]>();
}

export async function results(user: User, post: Post, favorite: Favorite, dataSource: DataSource) {
  typeOf(await user.blockers()).is<(User | Book | Post)[]>();
  typeOf(await post.blockedFavoritors()).is<User[]>();
  typeOf(await ref(Post, 1).favoritors({ scopes: ['like', 'review'] })).is<
    Record<'like' | 'review', User[]>
  >();
  typeOf(await user.mutualFavoritors()).is<User[]>();
  typeOf((await user.favoritesFeed(Post))[0]!.via).is<User | null>();
  typeOf(await favorite.loadFavoritor()).is<User | null>();
  typeOf(await favorite.loadFavoritable()).is<User | Book | Post | null>();
  typeOf(favorite.scope).is<Scope | '*'>();
  await onFavoriteChange(dataSource, ({ scope }) => typeOf(scope).is<Scope | '*'>());
}

export async function rightScopes(user: User, post: Post, emoji: string, rows: Repository<Favorite>) {
  await user.favorite(post, { scope: `reaction:${emoji}`, metadata: null });
  await post.block(user, { scope: ALL_SCOPES });
  await user.unfavorite(post, { scope: ALL_SCOPES });
  await user.favoritesFeed(Post, { following: 'follow', scope: 'like' });
  await rows.findBy({ scope: '*' });
  await rows.update({ scope: 'review' }, { metadata: { stars: 1 } });
  configureFavorites({ defaultScope: 'like' });
}

// Their results are left to inference, so the application's own declarations must be able to name them.
export const add = (user: User, target: AnyFavoritable, scope: FavoriteScope) =>
  user.favorite(target, { scope });
export const addIn = <S extends FavoriteScope>(user: User, post: Post, options: ScopesOptions<S>) =>
  user.favorite(post, options);
export const scopeIn = (options: ScopeOptions) => options.scope;
export const mutuals = (user: User) => user.mutualFavoritors();
export const feed = (user: User) => user.favoritesFeed(Post);

export function wrongScopes(user: User, post: Post, text: string, builder: SelectQueryBuilder<Post>) {
  const one = { scope: 'lkie' } as const;
  const several = { scopes: ['like', 'lkie'] } as const;

  // @ts-expect-error Text from a request has to be narrowed first.
  void user.favorite(post, { scope: text });
  // @ts-expect-error toggleFavorite
  void user.toggleFavorite(post, one);
  // @ts-expect-error favoriteMany
  void user.favoriteMany([post], one);
  // @ts-expect-error setFavorites
  void user.setFavorites(Post, [1], one);
  // @ts-expect-error A ref is checked as an entity is.
  void ref(User, 1).hasFavorited(post, one);
  // @ts-expect-error favoritedByType
  void user.favoritedByType(Post, one);
  // @ts-expect-error favoritesFeed
  void user.favoritesFeed(Post, { following: 'folow' });
  // @ts-expect-error favoritorCache
  user.favoritorCache('lkie');
  // @ts-expect-error favoritableCache
  post.favoritableCache('lkie');

  // @ts-expect-error favorite
  void user.favorite(post, several);
  // @ts-expect-error unfavorite
  void user.unfavorite(post, several);
  // @ts-expect-error hasFavorited
  void user.hasFavorited(post, several);
  // @ts-expect-error allFavorited
  void user.allFavorited(several);
  // @ts-expect-error block
  void post.block(user, several);
  // @ts-expect-error favoritorsByType
  void post.favoritorsByType(User, several);

  // @ts-expect-error Favorite.inScope
  void Favorite.inScope('lkie');
  // @ts-expect-error The same further down a chain.
  void Favorite.forFavoritor(user).inScope('lkie');
  // @ts-expect-error FavoritedBy
  FavoritedBy(user, Post, one);
  // @ts-expect-error HasFavorited
  HasFavorited(post, User, one);
  // @ts-expect-error BlockedBy
  BlockedBy(post, User, one);
  // @ts-expect-error HasBlocked
  HasBlocked(user, Post, one);
  // @ts-expect-error mostFavorited
  void mostFavorited(Post, one);
  // @ts-expect-error orderByFavorites
  orderByFavorites(builder, one);
  orderByFavorites(builder, { weights: { like: 1, 'reaction:👎': -1 } });
  // @ts-expect-error Weights, beside a right one.
  favoritesScore(builder, { weights: { like: 1, reveiw: 2 } });
  // @ts-expect-error importFavorites
  void importFavorites(User, Post, { sql: '', scope: 'lkie' });
  // @ts-expect-error clearFavorites
  void clearFavorites(user, one);
  // @ts-expect-error clearFavoritors
  void clearFavoritors(post, one);
  // @ts-expect-error The settings.
  configureFavorites({ defaultScope: 'lkie' });

  // @ts-expect-error scopes
  Favoritable({ scopes: ['like', 'lkie'] });
  // @ts-expect-error exclusive
  Favoritable({ exclusive: [['like', 'lkie']] });
  // @ts-expect-error rankBy
  Favoritable({ rankBy: ['lkie'] });
  // @ts-expect-error The weights in rankBy.
  Favoritable({ rankBy: [{ like: 1, lkie: 1 }] });
  // @ts-expect-error max
  Favoritable({ max: { like: 1, lkie: 1 } });
  // @ts-expect-error The scope that allow is asked about.
  Favoritable({ allow: ({ scope }) => scope === 'lkie' });
}

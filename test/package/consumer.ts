// Compiled, never run, in a project that has installed the package. Types that fell back to `any` fail here.
import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  Favoritable,
  FavoritableMixin,
  Favoritor,
  FavoritorError,
  mostFavorited,
  ref,
} from 'typeorm-favoritor';
import type {
  AllowContext,
  AnyFavoritable,
  AnyFavoritor,
  FavoritableOptions,
  Favorite,
} from 'typeorm-favoritor';
import type { FavoriteChange, FavoriteList, ListsByScope, MetadataOptions, Page } from 'typeorm-favoritor';
import type {
  MostFavoritedOptions,
  OrderByFavoritesOptions,
  Ref,
  ScopeOptions,
  ScopesOptions,
} from 'typeorm-favoritor';

@Entity()
@Favoritor()
export class Reader {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Reader extends Favoritor {}

@Entity()
@Favoritable()
export class Story extends FavoritableMixin() {
  @PrimaryGeneratedColumn() id!: number;
}

// Its type is left to inference, so the consumer's own declarations must be able to name it.
export const shelfOf = (id: number) => ref(Reader, id).favoritedByType(Story);
export const statusOf = (reader: Reader, story: Story) => reader.favoriteStatus(story);

// A program that declares no FavoriteTypes takes any text as a scope, also through generic wrappers of its own.
export const inScopes = <S extends string>(reader: Reader, story: Story, scopes: readonly S[]) =>
  reader.favorite(story, { scopes });
export const listsOf = <S extends string>(
  story: Story,
  options: ScopesOptions<S>,
): ListsByScope<S, Favoritor> => story.favoritors(options);
export const withData = <S extends string, M extends object>(reader: Reader, scope: S, metadata: M) =>
  reader.favorite(ref(Story, 1), { scope, metadata });
export const feedOf = <T extends AnyFavoritable>(reader: Reader, target: new () => T, following: string) =>
  reader.favoritesFeed(target, { following });
export const weighted = <S extends string>(weights: Record<S, number>): OrderByFavoritesOptions => ({
  weights,
});
export const lists = (reader: Reader) => [reader.allFavorited(), reader.mutualFavoritors()] as const;
export const sides = (row: Favorite) =>
  [row.loadFavoritor(), row.loadFavoritable(), row.scope, row.metadata] as const;
export const given = (options: ScopeOptions & MetadataOptions & FavoritableOptions) =>
  [options.scope, options.metadata, options.scopes, options.max, options.rankBy] as const;
export const scopes = (change: FavoriteChange, context: AllowContext): string[] => [
  change.scope,
  context.scope,
];
export const loaded = (row: Favorite): Promise<AnyFavoritor | null> => row.loadFavoritor();

type SharedOptions = Omit<MostFavoritedOptions<Favoritable>, 'relations'>;
export const topOf = <T extends Favoritable>(target: new () => T, options: SharedOptions) =>
  mostFavorited(target, options);
export const topId = async (): Promise<number | undefined> => (await topOf(Story, {}))[0]?.entity.id;

export class Gone extends FavoritorError {
  get status() {
    return 410;
  }
}

export async function use(reader: Reader, story: Ref<Story>) {
  const favorite: Favorite | null = await reader.favorite(story);
  const byScope: { a: boolean; b: boolean } = await reader.hasFavorited(story, { scopes: ['a', 'b'] });
  const list: FavoriteList<Story> = reader.favoritedByType(Story);
  const page: Page<Story> = await list.page();

  // @ts-expect-error A reader is not favoritable.
  await reader.favorite(reader);
  // @ts-expect-error Only the scopes asked for are in the result.
  (await reader.hasFavorited(story, { scopes: ['a'] })).b;
  // @ts-expect-error A story has no such property.
  (await shelfOf(1))[0]?.name;

  return { favorite, byScope, page };
}

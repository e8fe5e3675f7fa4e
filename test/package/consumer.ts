// Compiled, never run, in a project that has installed the package. Types that fell back to `any` fail here.
import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, FavoritableMixin, Favoritor, ref } from 'typeorm-favoritor';
import type { Favorite, FavoriteList, Page, Ref } from 'typeorm-favoritor';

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

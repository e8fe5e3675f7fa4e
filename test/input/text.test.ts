import { ALL_SCOPES, Favorite, FavoritedBy, mostFavorited, orderByFavorites } from 'typeorm-favoritor';
import { Book, Post, User } from '../support/entities';
import { label, useWorld } from '../support/world';

const world = useWorld();

const SCOPES = [
  `'); DROP TABLE favorites; --`,
  'say "hi"',
  'back\\slash',
  '{a,b}',
  'NULL',
  '$1 :id $$ %s',
  ' Spaced ',
  '0',
  '👍🏽',
  '😀'.repeat(100),
  'お気に入り',
  'مفضل',
  'line\nbreak',
  '__proto__',
  'constructor',
  'then',
];

test.each(SCOPES)('the scope %j stays text everywhere', async (scope) => {
  const { manager } = world.dataSource;
  const [user, other] = (await world.makeMany(User, 2)) as [User, User];
  const [, book] = (await world.makeMany(Book, 2)) as [Book, Book];
  const only = (value: unknown) => [[scope, value]];

  const made = await user.favorite(book, { scopes: [scope], metadata: { [scope]: scope } });
  expect(Object.entries(made[scope]!.metadata!)).toEqual(only(scope));
  await other.favoriteMany([book], { scope });
  expect(Object.entries(book.favoritableScore!)).toEqual(only(2));
  expect((await world.reload(book)).favoritableCache(scope)).toBe(2);
  expect(Object.entries(await user.hasFavorited(book, { scopes: [scope] }))).toEqual(only(true));
  expect(Object.entries(await book.favoritors({ scopes: [scope] }).count())).toEqual(only(2));
  expect(await Favorite.inScope(scope).query('f').getCount()).toBe(2);
  expect(label(await manager.findBy(Book, { id: FavoritedBy(user, Book, { scope }) }))).toEqual(['Book:2']);
  expect(await user.favoritesFeed(Book, { scope }).count()).toBe(1);
  for (const since of [undefined, new Date(0)]) {
    expect(await mostFavorited(Book, { scope, since })).toMatchObject([{ count: 2 }]);
    const ranked = orderByFavorites(manager.createQueryBuilder(Book, 'book'), {
      weights: { [scope]: 1 },
      since,
    });
    expect(label(await ranked.getMany())).toEqual(['Book:2', 'Book:1']);
  }

  await manager.delete(User, other.id);
  expect(Object.keys(await user.unfavorite(book, { scope: ALL_SCOPES }))).toEqual([scope]);
  expect([Object.entries(book.favoritableScore!), Object.entries(book.favoritableTotal!)]).toEqual([
    [],
    only(2),
  ]);
});

test('scopes are compared exactly', async () => {
  const [user, post] = [await world.make(User), await world.make(Post)];
  const alike = ['like', 'Like', 'like ', 'caf\u00e9', 'cafe\u0301'];
  await user.favorite(post, { scopes: alike });
  expect(Object.keys(post.favoritableScore!).sort()).toEqual(alike.toSorted());
});

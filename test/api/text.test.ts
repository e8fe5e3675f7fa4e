import { ALL_SCOPES, Favorite, FavoritedBy, mostFavorited, orderByFavorites } from 'typeorm-favoritor';
import { Book, Bot, Post, User } from '../support/entities';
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

test("the caller's parameters may be named like types", async () => {
  const { manager } = world.dataSource;
  const [user, bot] = [await world.make(User), await world.make(Bot)];
  await user.favoriteMany([await world.make(Book), bot]);
  const named = { text: 1, uuid: 1, integer: 1, numeric: 1, timestamptz: 1 };
  const books = () => manager.createQueryBuilder(Book, 'book');
  const builders = [
    orderByFavorites(books()),
    orderByFavorites(books(), { since: new Date(0) }),
    books().where({ id: FavoritedBy(user, Book) }),
    user.favoritedByType(Bot, { since: new Date(0) }).query('bot'),
  ];
  for (const builder of builders) expect(await builder.setParameters(named).getMany()).toHaveLength(1);
});

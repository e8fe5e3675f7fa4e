import { Book, User } from '../../support/entities';
import { label, useWorld } from '../../support/world';

// Where acts_as_favoritor behaves otherwise, and we do not follow it.

const world = useWorld();
let user: User;
let book: Book;

beforeEach(async () => {
  user = await world.make(User);
  book = await world.make(Book);
});

test('a scope is stored as given, not made singular', async () => {
  await user.favorite(book, { scopes: ['likes', 'data'] });
  expect(await world.rows()).toEqual(['User:1 likes Book:1', 'User:1 data Book:1']);
  expect(label(await user.favoritedByType(Book, { scopes: ['likes', 'like'] }))).toEqual({
    likes: ['Book:1'],
    like: [],
  });
});

test('blocking a stranger and unblocking leaves no row', async () => {
  await book.block(user);
  await book.unblock(user);
  expect([await world.rows(), book.favoritableTotal]).toEqual([[], {}]);
});

test('block takes several scopes, and an entity cannot block itself', async () => {
  await user.favorite(book, { scope: 'a' });
  expect(label(await book.block(user, { scopes: ['a', 'b'] }))).toEqual({
    a: 'User:1 a Book:1 blocked',
    b: 'User:1 b Book:1 blocked',
  });
  expect(await user.block(user)).toBeNull();
  expect(await world.rows()).toHaveLength(2);
});

test('favorite under a block gives null', async () => {
  await book.block(user);
  expect(await user.favorite(book)).toBeNull();
});

test('unfavorite under a block withdraws the favorite', async () => {
  await user.favorite(book, { metadata: { note: 'mine' } });
  await book.block(user);
  expect(await user.unfavorite(book)).toMatchObject({ blocked: true, metadata: { note: 'mine' } });
  expect([await user.unfavorite(book), await book.block(user)]).toMatchObject([null, { metadata: null }]);
  await book.unblock(user);
  expect(await world.rows()).toEqual([]);
});

test('unfavorite does every scope, and no scopes give an empty object', async () => {
  await user.favorite(book, { scope: 'b' });
  expect(label(await user.unfavorite(book, { scopes: ['a', 'b'] }))).toEqual({
    a: null,
    b: 'User:1 b Book:1',
  });
  const none = { scopes: [] };
  const results = [
    user.favorite(book, none),
    user.unfavorite(book, none),
    book.favoritedBy(user, none),
    book.favoritors(none),
    book.favoritors(none).count(),
  ];
  expect(await Promise.all(results)).toEqual([{}, {}, {}, {}, {}]);
});

test('the score counts neither blocked favorites nor those of deleted rows', async () => {
  const others = await world.makeMany(User, 2);
  for (const one of [user, ...others]) await one.favorite(book);
  await book.block(user);
  await world.dataSource.manager.remove(others[0]!);
  expect((await world.reload(book)).favoritableScore).toEqual({ favorite: 1 });
});

test('the cache readers exist', async () => {
  await user.favorite(book, { scope: 'watching' });
  expect([user.favoritorCache('watching'), book.favoritableCache('watching')]).toEqual([1, 1]);
});

// The same from several servers at once is in test/writes/races.
test('400 favorites made at once leave a score of 400', async () => {
  await Promise.all((await world.makeMany(User, 400)).map((one) => one.favorite(book)));
  expect([book.favoritableCache(), (await world.reload(book)).favoritableCache()]).toEqual([400, 400]);
});

test('400 repeats made at once all get the one row', async () => {
  const favorites = await Promise.all(Array.from({ length: 400 }, () => user.favorite(book)));
  expect(new Set(favorites.map((favorite) => favorite!.id)).size).toBe(1);
});

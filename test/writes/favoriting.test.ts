import { ALL_SCOPES, configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
let user: User;
let book: Book;

beforeEach(async () => {
  user = await world.make(User);
  book = await world.make(Book);
});

describe('favorite', () => {
  test('gives the row as a repository would load it', async () => {
    const favorite = await user.favorite(book, { metadata: { note: 'good' } });
    expect(favorite).toBeInstanceOf(Favorite);
    expect(favorite).toEqual({
      id: expect.stringMatching(/^\d+$/),
      favoritorType: 'User',
      favoritorId: '1',
      favoritableType: 'Book',
      favoritableId: '1',
      scope: 'favorite',
      blocked: false,
      metadata: { note: 'good' },
      createdAt: expect.any(Date),
      updatedAt: favorite!.createdAt,
    });
    expect(await world.dataSource.manager.find(Favorite)).toEqual([favorite]);
  });

  test('gives the same row on a repeat', async () => {
    const first = await user.favorite(book);
    expect(await user.favorite(book)).toEqual(first);
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('gives null for the entity itself, however it is named', async () => {
    expect(await user.favorite(ref(User, '01'))).toBeNull();
    expect(await user.favorite(user, { scopes: ['a', 'b'] })).toEqual({ a: null, b: null });
    expect(await world.rows()).toEqual([]);
  });

  test('tells types apart when their ids are equal', async () => {
    const [team, post] = [await world.make(Team), await world.make(Post)];
    await user.favorite(book);
    expect([await team.hasFavorited(book), await user.hasFavorited(post)]).toEqual([false, false]);
  });

  test('refuses a row that is missing or soft-deleted, on either side', async () => {
    const post = await world.make(Post);
    await world.dataSource.manager.softDelete(Post, post.id);
    await expectRefusal(user.favorite(ref(Book, 99)), 'NOT_FOUND', /Book "99"/);
    await expectRefusal(ref(User, 99).favorite(book), 'NOT_FOUND', /User "99"/);
    await expectRefusal(user.favorite(post), 'NOT_FOUND', /Post "1"/);
    await expectRefusal(user.favorite(ref(Bot, crypto.randomUUID())), 'NOT_FOUND');
    await expectRefusal(post.block(user), 'NOT_FOUND');
    expect(await world.rows()).toEqual([]);
  });

  test.each([
    ['favorite', () => user.favorite(book, { scopes: ['a', 'b'] })],
    ['unfavorite', () => user.unfavorite(book)],
    ['toggleFavorite', () => ref(User, 1).toggleFavorite(ref(Book, 1))],
    ['block', () => book.block(user, { scope: ALL_SCOPES })],
    ['unblock', () => book.unblock(user)],
    ['hasFavorited', () => user.hasFavorited(book, { scopes: ['a', 'b'] })],
  ])('%s takes one statement', async (_, call) => {
    expect(await statementsOf(world.dataSource, call)).toHaveLength(1);
  });
});

describe('unfavorite', () => {
  test('gives the removed row, and null after that', async () => {
    const favorite = await user.favorite(book);
    expect(await user.unfavorite(book)).toEqual(favorite);
    expect(await user.unfavorite(book)).toBeNull();
    expect(await user.unfavorite(ref(Book, 99))).toBeNull();
    expect(await world.rows()).toEqual([]);
  });

  test('in ALL_SCOPES gives what it removed by scope', async () => {
    await user.favorite(book, { scopes: ['a', 'b'] });
    expect(label(await user.unfavorite(book, { scope: ALL_SCOPES }))).toEqual({
      a: 'User:1 a Book:1',
      b: 'User:1 b Book:1',
    });
    expect(await user.unfavorite(book, { scope: ALL_SCOPES })).toEqual({});
  });

  test('works on a soft-deleted row', async () => {
    const post = await world.make(Post);
    await user.favorite(post);
    await world.dataSource.manager.softDelete(Post, post.id);
    expect(label(await user.unfavorite(post))).toBe('User:1 favorite Post:1');
  });
});

describe('toggleFavorite', () => {
  test('tells whether the favorite is there afterwards', async () => {
    expect([await user.toggleFavorite(book), await user.hasFavorited(book)]).toEqual([true, true]);
    expect([await user.toggleFavorite(book), await user.hasFavorited(book)]).toEqual([false, false]);
    expect(await user.toggleFavorite(user)).toBe(false);
  });

  test('removes the favorite of a soft-deleted row, but adds none', async () => {
    const post = await world.make(Post);
    await user.favorite(post);
    await world.dataSource.manager.softDelete(Post, post.id);
    expect(await user.toggleFavorite(post)).toBe(false);
    await expectRefusal(user.toggleFavorite(post), 'NOT_FOUND');
  });
});

describe('scopes', () => {
  afterEach(() => configureFavorites({ defaultScope: 'favorite' }));

  test('give one result each, repeats counted once', async () => {
    await user.favorite(book, { scopes: ['a', 'a', 'b'] });
    expect(await book.favoritedBy(user, { scopes: ['b', 'c'] })).toEqual({ b: true, c: false });
    expect(user.favoritorTotal).toEqual({ a: 1, b: 1 });
  });

  test('ALL_SCOPES asks whether anything holds, and a favorite beats a block', async () => {
    const status = () => user.favoriteStatus(book, { scope: ALL_SCOPES });
    expect(await status()).toBe('none');
    await book.block(user, { scope: 'a' });
    expect([await status(), await user.hasFavorited(book, { scope: ALL_SCOPES })]).toEqual([
      'blocked',
      false,
    ]);
    await user.favorite(book, { scope: 'b' });
    expect([await status(), await user.blockedBy(book, { scope: ALL_SCOPES })]).toEqual(['favorited', true]);
  });

  test('the default is read at each call', async () => {
    const list = user.allFavorites();
    configureFavorites({ defaultScope: 'like' });
    configureFavorites({ broadcast: false, defaultScope: undefined });
    await user.favorite(book);
    expect([await world.rows(), book.favoritableCache(), await list]).toEqual([
      ['User:1 like Book:1'],
      1,
      [],
    ]);
  });
});

test('favorites that are made together keep their order, also if some pairs have rows already', async () => {
  const [user, books] = [await world.make(User), await world.makeMany(Book, 12)];
  await user.favoriteMany([books[0]!, books[7]!], { scope: 'read' });
  await Promise.all(books.map((book) => user.favorite(book)));
  expect((await user.favoritedByType(Book)).map(({ id }) => id)).toEqual(books.map(({ id }) => id));
});

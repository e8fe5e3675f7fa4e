import { ALL_SCOPES, FavoritedBy, mostFavorited } from 'typeorm-favoritor';
import { Book, User } from '../support/entities';
import { label, useWorld } from '../support/world';

const world = useWorld();
const everywhere = { scope: ALL_SCOPES } as const;
let user: User;
let book: Book;

beforeEach(async () => {
  user = await world.make(User);
  book = await world.make(Book);
});

describe('a block', () => {
  test('hides the favorite from every check, list and score', async () => {
    const favorite = await user.favorite(book);
    expect(await book.block(user)).toMatchObject({ id: favorite!.id, blocked: true });

    expect([await user.hasFavorited(book), await book.favoritedBy(user)]).toEqual([false, false]);
    expect([await user.blockedBy(book), await book.hasBlocked(user)]).toEqual([true, true]);
    expect([await user.allFavorites(), await user.allFavorited(), await book.favoritors()]).toEqual([
      [],
      [],
      [],
    ]);
    expect(label([await user.blockers(), await book.blockedFavoritors()])).toEqual([['Book:1'], ['User:1']]);
    expect(await world.dataSource.manager.findBy(Book, { id: FavoritedBy(user, Book) })).toEqual([]);
    expect(await mostFavorited(Book, { since: new Date(0) })).toEqual([]);
    expect([book.favoritableScore, book.favoritableTotal, user.favoritorScore]).toEqual([
      {},
      { favorite: 1 },
      {},
    ]);
  });

  test('belongs to one pair, in one direction, in one scope', async () => {
    const other = await world.make(User);
    await other.block(user);
    expect(await user.favorite(other)).toBeNull();
    expect(await user.favorite(other, { scope: 'follow' })).not.toBeNull();
    expect(await other.favorite(user)).not.toBeNull();
  });

  test('is the same row on a repeat', async () => {
    const block = await book.block(user);
    expect(await book.block(user)).toEqual(block);
    expect([await book.unblock(user), await book.unblock(user)]).toEqual([true, false]);
  });

  test('gives the favorite back in its old place, with its metadata', async () => {
    const later = await world.make(Book);
    await user.favorite(book, { metadata: { stars: 5 } });
    await user.favorite(later);
    await book.block(user);
    await user.favorite(book, { metadata: { stars: 1 } });
    await book.unblock(user);
    expect(await user.allFavorites()).toMatchObject([
      { favoritableId: '1', metadata: { stars: 5 } },
      { favoritableId: '2' },
    ]);
    expect([book.favoritableScore, book.favoritableTotal]).toEqual([{ favorite: 1 }, { favorite: 1 }]);
  });

  test.each([
    ['its scope', {}],
    ['ALL_SCOPES', everywhere],
  ])('in %s stands whatever the blocked side calls', async (_, scope) => {
    await user.favorite(book);
    await book.block(user, scope);
    expect(await user.toggleFavorite(book)).toBe(false);
    expect(await user.favoriteMany([book])).toBe(0);
    expect(await user.setFavorites(Book, [])).toEqual({ added: 0, removed: 1 });
    expect(await user.setFavorites(Book, [book.id])).toEqual({ added: 0, removed: 0 });
    expect(await user.unfavoriteMany([book])).toBe(0);
    expect(await user.unfavorite(book, everywhere)).toEqual({});
    expect(await user.favoriteStatus(book)).toBe('blocked');
    await book.unblock(user, scope);
    expect(await world.rows()).toEqual([]);
  });
});

describe('a block in ALL_SCOPES', () => {
  test('covers scopes that are first used later', async () => {
    await user.favorite(book, { scope: 'a' });
    expect(label(await book.block(user, everywhere))).toBe('User:1 * Book:1 blocked');
    expect(await user.favorite(book, { scopes: ['a', 'new'] })).toEqual({ a: null, new: null });
    expect(await book.hasBlocked(user, { scope: 'other' })).toBe(true);
    expect(label(await user.blockers({ scopes: ['a', 'other'] }))).toEqual({
      a: ['Book:1'],
      other: ['Book:1'],
    });
    expect(await book.blockedFavoritors(everywhere).count()).toBe(1);
    expect(await world.rows()).toEqual(['User:1 a Book:1 blocked', 'User:1 * Book:1 blocked']);
  });

  test('is not lifted in one scope, and takes over what a lifted block hid', async () => {
    await user.favorite(book, { scopes: ['a', 'b'] });
    await book.block(user, { scope: 'a' });
    await book.block(user, everywhere);
    expect(await book.unblock(user, { scopes: ['a', 'b', 'c'] })).toEqual({ a: true, b: false, c: false });
    expect(await user.hasFavorited(book, everywhere)).toBe(false);
    expect(await book.unblock(user, everywhere)).toBe(true);
    expect(book.favoritableScore).toEqual({ a: 1, b: 1 });
  });

  test('is lifted with all the other blocks of the pair', async () => {
    await user.favorite(book, { scopes: ['a', 'b'] });
    await book.block(user, everywhere);
    await book.block(user, { scopes: ['b', 'c'] });
    expect([await book.unblock(user, everywhere), await book.unblock(user, everywhere)]).toEqual([
      true,
      false,
    ]);
    expect(await world.rows()).toEqual(['User:1 a Book:1', 'User:1 b Book:1']);
  });

  test('lets a hidden favorite be withdrawn, leaving no row of it', async () => {
    await user.favorite(book);
    await book.block(user, everywhere);
    expect(label(await user.unfavorite(book))).toBe('User:1 favorite Book:1 blocked');
    expect(await world.rows()).toEqual(['User:1 * Book:1 blocked']);
  });
});

import { ref } from 'typeorm-favoritor';
import { Book, Bot, Post, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
let user: User;
let books: Book[];

beforeEach(async () => {
  user = await world.make(User);
  books = await world.makeMany(Book, 4);
});

describe('favoriteMany', () => {
  test('takes mixed types and repeats, keeps their order, and counts what is new', async () => {
    const [post, bot, other] = [await world.make(Post), await world.make(Bot), await world.make(User)];
    const twin = await world.reload(books[2]!);
    await user.favorite(books[0]!);
    expect(await user.favoriteMany([books[2]!, bot, ref(Post, '1'), other, twin, books[0]!, post])).toBe(4);
    expect(label(await user.allFavorited())).toEqual([
      'Book:1',
      'Book:3',
      `Bot:${bot.id}`,
      'Post:1',
      'User:2',
    ]);
    expect([
      user.favoritorCache(),
      twin.favoritableCache(),
      books[2]!.favoritableCache(),
      other.favoritableCache(),
    ]).toEqual([5, 1, 1, 1]);
  });

  test('passes over the entity itself and blocked pairs', async () => {
    await books[1]!.block(user);
    expect(await user.favoriteMany([user, books[0]!, books[1]!])).toBe(1);
    expect([
      await user.favoriteMany([]),
      await user.favoriteMany([user]),
      await user.unfavoriteMany([]),
    ]).toEqual([0, 0, 0]);
  });

  test('writes nothing if one row is missing or one argument wrong', async () => {
    await expectRefusal(user.favoriteMany([...books, ref(Post, 9)]), 'NOT_FOUND', /Post "9"/);
    await expectRefusal(user.favoriteMany([...books, ref(Post, 'x')]), 'INVALID_ID');
    await expectRefusal(user.favoriteMany([...books, null as any]), 'NOT_FAVORITABLE');
    expect(await world.rows()).toEqual([]);
  });

  test('finds the old pairs of a favoritor who has far more rows than the call names', async () => {
    await user.favorite(books[0]!, { scopes: ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'] });
    await user.favorite(books[3]!);
    expect(await user.favoriteMany([books[3]!, books[1]!])).toBe(1);
  });
});

test('unfavoriteMany counts what it removed, hidden favorites too, and minds no missing row', async () => {
  await user.favoriteMany(books.slice(0, 3));
  await books[1]!.block(user);
  expect(await user.unfavoriteMany([books[0]!, books[0]!, books[1]!, books[3]!, ref(Book, 99), user])).toBe(
    2,
  );
  expect(await world.rows()).toEqual(['User:1 favorite Book:2 blocked', 'User:1 favorite Book:3']);
});

test('hasFavoritedMany answers in the order asked', async () => {
  const post = await world.make(Post);
  await user.favoriteMany([books[1]!, books[2]!, post]);
  await books[2]!.block(user);
  expect(await user.hasFavoritedMany([post, ...books, books[1]!, user])).toEqual([
    true,
    false,
    true,
    false,
    false,
    true,
    false,
  ]);
  expect(await user.hasFavoritedMany([])).toEqual([]);
});

describe('setFavorites', () => {
  test("makes one type's favorites in one scope exactly the ids, leaving those that stay as they are", async () => {
    await user.favoriteMany([books[0]!, books[1]!, await world.make(Post)]);
    await user.favorite(books[0]!, { scope: 'read' });
    expect(await user.setFavorites(Book, ['4', 2, '3', 4])).toEqual({ added: 2, removed: 1 });
    expect(await world.rows()).toEqual([
      'User:1 favorite Book:2',
      'User:1 favorite Post:1',
      'User:1 read Book:1',
      'User:1 favorite Book:4',
      'User:1 favorite Book:3',
    ]);
    expect(user.favoritorScore).toEqual({ favorite: 4, read: 1 });
    expect(await user.setFavorites(Book, [])).toEqual({ added: 0, removed: 3 });
  });

  test('changes nothing if one id is missing', async () => {
    await user.favorite(books[0]!);
    await expectRefusal(user.setFavorites(Book, [2, 99]), 'NOT_FOUND');
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('works on its own class, and withdraws rivals without counting them', async () => {
    const [other, post] = [await world.make(User), await world.make(Post)];
    expect(await user.setFavorites(User, [user.id, other.id])).toEqual({ added: 1, removed: 0 });
    await user.favorite(post, { scope: 'down' });
    expect(await user.setFavorites(Post, [post.id], { scope: 'up' })).toEqual({ added: 1, removed: 0 });
    expect(await user.hasFavorited(post, { scope: 'down' })).toBe(false);
  });
});

test('the number of statements does not grow with the input', async () => {
  const many = [...(await world.makeMany(Book, 150)), ...(await world.makeMany(Post, 150))];
  const count = async (call: () => Promise<unknown>) => (await statementsOf(world.dataSource, call)).length;
  expect(await count(() => user.favoriteMany(many))).toBe(1);
  expect(await count(() => user.hasFavoritedMany(many))).toBe(2);
  expect(
    await count(() =>
      user.setFavorites(
        Book,
        books.map(({ id }) => id),
      ),
    ),
  ).toBe(2);
  expect(await count(() => user.unfavoriteMany(many))).toBe(1);
});

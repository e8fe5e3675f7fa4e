import { ALL_SCOPES, Favorite } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
let user: User;
let books: Book[];
let post: Post;

beforeEach(async () => {
  user = await world.make(User);
  books = await world.makeMany(Book, 3);
  post = await world.make(Post, { authorId: user.id });
  for (const favoritable of [books[2]!, post, books[0]!]) await user.favorite(favoritable);
});

test('a list sends nothing until it is used, and is loaded once', async () => {
  expect(await statementsOf(world.dataSource, async () => void user.allFavorites())).toEqual([]);
  const list = user.allFavorites();
  const uses = () => Promise.all([list, list.catch(() => []), list.finally(() => {})]);
  expect(await statementsOf(world.dataSource, uses)).toHaveLength(1);
});

test('it is in the order of favoriting, either way, up to its limit', async () => {
  expect(label(await user.allFavorited())).toEqual(['Book:3', 'Post:1', 'Book:1']);
  expect(label(await user.allFavorited({ order: 'newest', limit: 2 }))).toEqual(['Book:1', 'Post:1']);
  expect(label(await user.favoritedByType(Book))).toEqual(['Book:3', 'Book:1']);
  expect(label(await user.favoritesByType(Post))).toEqual(['User:1 favorite Post:1']);
  expect(await user.allFavorited({ limit: 1 }).count()).toBe(3);
});

test('"since" keeps what was made at that time or later', async () => {
  await world.dataSource.query(`UPDATE favorites SET created_at = '2001-01-01Z' WHERE favoritable_id = '1'`);
  const recent = user.allFavorited({ since: new Date('2001-01-01T00:00:00.001Z') });
  expect([label(await recent), await recent.count()]).toEqual([['Book:3'], 1]);
  expect(label(await user.allFavorited({ since: new Date('2001-01-01Z') }))).toEqual([
    'Post:1',
    'Book:1',
    'Book:3',
  ]);
});

test('entities are as find gives them, with their relations on request', async () => {
  const { manager } = world.dataSource;
  expect(await user.favoritedByType(Post)).toStrictEqual(await manager.find(Post));
  const relations = { author: true };
  expect(await user.favoritedByType(Post, { relations })).toStrictEqual(
    await manager.find(Post, { relations }),
  );
  await expectRefusal(
    user.favoritedByType(Post, { scope: 'none', relations: { nope: true } as any }),
    'INVALID_OPTION',
    /nope/,
  );
});

test('it takes one statement, and one more for each type, however many rows and scopes it has', async () => {
  await user.favoriteMany(await world.makeMany(Book, 40), { scope: 'more' });
  const sent = await statementsOf(world.dataSource, () =>
    user.allFavorited({ scopes: ['favorite', 'more'] }),
  );
  expect(sent).toHaveLength(3);
});

test("a favoritable's lists mirror a favoritor's", async () => {
  const [team, bot] = [await world.make(Team), await world.make(Bot)];
  await bot.favorite(post);
  await team.favorite(post);
  expect(label(await post.favoritors())).toEqual(['User:1', `Bot:${bot.id}`, 'Team:1']);
  expect(label(await post.favoritorsByType(Bot))).toEqual([`Bot:${bot.id}`]);
});

test('in ALL_SCOPES an entity is named once, at its earliest favorite, and a row each time', async () => {
  await user.favorite(books[1]!, { scope: 'read' });
  await user.favorite(books[2]!, { scope: 'read' });
  const entities = user.allFavorited({ scope: ALL_SCOPES, order: 'newest' });
  expect([label(await entities), await entities.count()]).toEqual([
    ['Book:2', 'Book:1', 'Post:1', 'Book:3'],
    4,
  ]);
  expect(await user.allFavorites({ scope: ALL_SCOPES }).count()).toBe(5);

  await books[2]!.block(user);
  expect(label(await user.favoritedByType(Book, { scope: ALL_SCOPES }))).toEqual([
    'Book:1',
    'Book:2',
    'Book:3',
  ]);
});

test('with "scopes" it is awaited or counted by scope, and nothing else', async () => {
  await user.favorite(post, { scope: 'read' });
  const lists = user.allFavorited({ scopes: ['favorite', 'read', 'none'], limit: 2 });
  expect(label(await lists)).toEqual({ favorite: ['Book:3', 'Post:1'], read: ['Post:1'], none: [] });
  expect(await lists.count()).toEqual({ favorite: 3, read: 1, none: 0 });
  await expectRefusal((lists as any).page(), 'INVALID_OPTION', /awaited or counted/);
});

test('rows of unknown types and of vanished entities are in lists of rows, not of entities', async () => {
  const row = { favoritorType: 'User', favoritorId: '1', scope: 'odd', blocked: false };
  await world.dataSource.manager.insert(Favorite, [
    { ...row, favoritableType: 'Shop::Item', favoritableId: 'not a number' },
    { ...row, favoritableType: 'Book', favoritableId: '98' },
    { ...row, favoritableType: 'Book', favoritableId: '99' },
    { ...row, favoritableType: 'Book', favoritableId: '2' },
  ]);
  expect(await user.allFavorites({ scope: 'odd' })).toHaveLength(4);
  const entities = user.allFavorited({ scope: 'odd', limit: 1 });
  expect([label(await entities), await entities.count()]).toEqual([['Book:2'], 1]);
  await world.dataSource.manager.delete(Favorite, { scope: 'odd' });
});

test('a class is found behind any number of favorites of another', async () => {
  const [first, last] = [await world.make(Post), await world.make(Post)];
  const many = await world.makeMany(Book, 61);
  // A list of one looks at 20 favorites first, and a list of two at 40.
  for (const before of [18, 19, 20, 38, 39, 40, 61]) {
    const scope = `after ${before}`;
    await user.favoriteMany([...many.slice(0, before), first, last], { scope });
    for (const limit of [1, 2]) {
      const lists = await user.favoritedByType(Post, { scopes: [scope, 'favorite'], limit });
      expect(label(lists)).toEqual({ [scope]: ['Post:2', 'Post:3'].slice(0, limit), favorite: ['Post:1'] });
      expect(await user.favoritesByType(Post, { scope, limit })).toHaveLength(limit);
    }
  }
});

test('mutualFavoritors lists those who favorited back, in that scope, unblocked', async () => {
  const [friend, idol, fan, foe] = (await world.makeMany(User, 4)) as [User, User, User, User];
  const bot = await world.make(Bot);
  await user.favoriteMany([bot, friend, idol, foe], { scope: 'follow' });
  for (const other of [friend, fan, foe, bot]) await other.favorite(user, { scope: 'follow' });
  await idol.favorite(user);
  await user.block(foe, { scope: 'follow' });

  const mutual = user.mutualFavoritors({ scope: 'follow' });
  expect([label(await mutual), await mutual.count()]).toEqual([[`Bot:${bot.id}`, 'User:2'], 2]);
  expect(await (await world.make(Team)).mutualFavoritors()).toEqual([]);
});

describe('query()', () => {
  test('gives the same entities in the same order, to narrow further', async () => {
    expect(label(await user.favoritedByType(Book).query('book').getMany())).toEqual(['Book:3', 'Book:1']);
    const narrowed = user.favoritedByType(Book).query('book').where('book.id < :id', { id: 3 });
    expect([label(await narrowed.getMany()), await narrowed.getCount()]).toEqual([['Book:1'], 1]);
    expect(
      label(await user.favoritedByType(Book, { order: 'newest' }).query('b').skip(1).take(1).getMany()),
    ).toEqual(['Book:3']);
    expect(label(await post.favoritorsByType(User).query('user').getMany())).toEqual(['User:1']);
  });

  test('joins the favorite, for conditions on it', async () => {
    await user.favorite(books[0]!, { metadata: { stars: 5 } });
    const best = user.favoritedByType(Book).query('book').andWhere(`favorite.metadata ->> 'stars' = '5'`);
    expect(label(await best.getMany())).toEqual(['Book:1']);
  });

  test('of rows cannot be widened by where or orWhere', async () => {
    await (await world.make(User)).favorite(post);
    const query = user.allFavorites().query('f').where(`f.favoritableType = 'Post'`).orWhere('false');
    expect([label(await query.getMany()), await query.getCount()]).toEqual([['User:1 favorite Post:1'], 1]);
  });

  test('is refused for mixed types and for a bad alias', async () => {
    await expectRefusal(() => (user.allFavorited() as any).query('x'), 'INVALID_OPTION', /ByType/);
    await expectRefusal(() => user.allFavorites().query('a"b'), 'INVALID_OPTION', /alias/);
  });
});

test("a fault in the application's own table passes through as the database's error", async () => {
  await world.dataSource.query('ALTER TABLE books RENAME name TO title');
  try {
    await expect(user.favoritedByType(Book)).rejects.toMatchObject({
      name: 'QueryFailedError',
      code: '42703',
    });
  } finally {
    await world.dataSource.query('ALTER TABLE books RENAME title TO name');
  }
});

test('"since" on a list of blocks goes by the time of the favorite that a block hides', async () => {
  const [book, fan, stranger] = [await world.make(Book), await world.make(User), await world.make(User)];
  await fan.favorite(book);
  await world.dataSource.query(`UPDATE favorites SET created_at = '2001-01-01Z'`);
  await book.block(fan);
  await book.block(stranger);
  const since = new Date('2002-01-01Z');
  expect(label(await book.blockedFavoritors({ since }))).toEqual(label([stranger]));
  expect(await fan.blockers({ since })).toEqual([]);
});

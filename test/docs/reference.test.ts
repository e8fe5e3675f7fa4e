import { type DataSource, Like, Not, type Repository } from 'typeorm';
import {
  ALL_SCOPES,
  BlockedBy,
  clearFavorites,
  clearFavoritors,
  configureFavorites,
  Favorite,
  FavoritedBy,
  favoritesScore,
  HasBlocked,
  HasFavorited,
  importFavorites,
  mergeFavorites,
  mostFavorited,
  onFavoriteChange,
  orderByFavorites,
  ref,
  signRef,
  verifyRef,
} from 'typeorm-favoritor';
import { Book, Post, Team, User } from '../support/entities';
import { label, useWorld } from '../support/world';

// The examples of docs/reference.md, in its order.

const world = useWorld();
let user: User, other: User, book: Book, post: Post;
let dataSource: DataSource, users: Repository<User>, books: Repository<Book>, posts: Repository<Post>;

beforeEach(async () => {
  dataSource = world.dataSource;
  [user, other] = (await world.makeMany(User, 2)) as [User, User];
  book = await world.make(Book, { name: 'Long Nights' });
  post = await world.make(Post, { authorId: other.id });
  users = dataSource.getRepository(User);
  books = dataSource.getRepository(Book);
  posts = dataSource.getRepository(Post);
});

afterEach(() => configureFavorites({ defaultScope: 'favorite' }));

/** The page shows a call's result in a comment. This keeps the results of the entities' methods, in the order of the calls. */
function record(...instances: object[]): () => Promise<unknown[]> {
  const results: unknown[] = [];
  for (const instance of instances) {
    const prototype = Object.getPrototypeOf(instance);
    for (const name of Object.getOwnPropertyNames(prototype).filter((each) => each !== 'constructor')) {
      Object.defineProperty(instance, name, {
        value(...args: unknown[]) {
          results.push(prototype[name].apply(instance, args));
          return results.at(-1);
        },
      });
    }
  }
  return async () => label(await Promise.all(results));
}

const row = (scope: string) => `User:1 ${scope} Book:1`;

test('favoriting', async () => {
  const results = record(user);

  await user.favorite(book);
  await user.favorite(book, { scopes: ['read', 'own'] }); // { read: Favorite, own: Favorite }
  await user.favorite(book, { scope: 'review', metadata: { stars: 5 }, createdAt: new Date('2019-05-01') });
  expect(await Favorite.all({ limit: 1 })).toMatchObject([{ scope: 'review', metadata: { stars: 5 } }]);

  await user.unfavorite(book);
  await user.unfavorite(book, { scope: ALL_SCOPES }); // { [scope]: Favorite }

  await user.toggleFavorite(book, { scope: 'like' }); // true

  expect(await results()).toEqual([
    row('favorite'),
    { read: row('read'), own: row('own') },
    row('review'),
    row('favorite'),
    { read: row('read'), own: row('own'), review: row('review') },
    true,
  ]);
});

test('checks and counters', async () => {
  await user.favorite(book, { scopes: ['read', 'like'] });
  await other.favorite(book, { scope: 'like' });
  const received = book.favoritableCache('like');
  const given = user.favoritorCache('like');
  const results = record(user, book);

  await user.hasFavorited(book, { scopes: ['read', 'lend'] }); // { read: true, lend: false }
  await book.favoritedBy(user, { scope: 'read' }); // true
  await user.favoriteStatus(book); // 'none'

  expect([received, given, ...(await results())]).toEqual([2, 1, { read: true, lend: false }, true, 'none']);
});

test('blocks', async () => {
  const results = record(user, book);

  await book.block(user);
  await user.favorite(book); // null
  await book.hasBlocked(user); // true
  await user.blockedBy(book); // true
  await book.unblock(user); // true

  expect(await results()).toEqual([`${row('favorite')} blocked`, null, true, true, true]);
});

test('bulk calls', async () => {
  const otherBook = await world.make(Book);
  const results = record(user);

  await user.favoriteMany([book, post]); // 2 were added
  await user.hasFavoritedMany([book, otherBook]); // [true, false]
  await user.setFavorites(Book, [otherBook.id]); // { added: 1, removed: 1 }
  await user.unfavoriteMany([book, post]); // 1 was removed

  expect(await results()).toEqual([2, [true, false], { added: 1, removed: 1 }, 1]);
});

describe('with two favorites, a mutual follow and a block', () => {
  beforeEach(async () => {
    await user.favorite(other, { scope: 'follow' });
    await other.favorite(user, { scope: 'follow' });
    await book.block(other);
    await user.favoriteMany([book, post]);
  });

  test('lists', async () => {
    const results = record(user, other, book);

    await user.allFavorited(); // [book, post]
    await user.favoritedByType(Book, { where: { name: Like('Long%') }, limit: 20 }); // [book]
    await user.allFavorites({ order: 'newest' }); // two Favorite rows
    await user.favoritesByType(Book); // one Favorite row
    await book.favoritors(); // [user]
    await book.favoritorsByType(User, { order: 'newest', limit: 3 }); // [user]
    await user.mutualFavoritors({ scope: 'follow' }); // those who follow back
    await other.blockers(); // [book], which has blocked it
    await book.blockedFavoritors(); // [other]

    expect(await results()).toEqual([
      ['Book:1', 'Post:1'],
      ['Book:1'],
      ['User:1 favorite Post:1', row('favorite')],
      [row('favorite')],
      ['User:1'],
      ['User:1'],
      ['User:2'],
      ['Book:1'],
      ['User:2'],
    ]);
  });

  test("a list's methods", async () => {
    const fans = await book.favoritors().count(); // 1

    const first = await user.allFavorited().page({ limit: 1 });
    const second = await user.allFavorited().page({ limit: 1, after: first.next });

    const builder = user.favoritedByType(Book).query('book');
    const titled = await builder.andWhere('book.name LIKE :start', { start: 'Long%' }).getMany();

    expect(label([fans, first.items, second, titled])).toEqual([
      1,
      ['Book:1'],
      { items: ['Post:1'], next: null },
      ['Book:1'],
    ]);
  });

  test('Favorite', async () => {
    await other.favorite(post, { scope: 'like', createdAt: new Date(0) });

    const everything = await Favorite.all();
    const made = await Favorite.forFavoritor(user);
    const received = await Favorite.forFavoritable(book);
    const likes = await Favorite.inScope('like');
    const visible = await Favorite.unblocked().forFavoritable(book);
    const blocks = await Favorite.blocked();
    const fresh = await Favorite.recent(); // of the last 14 days
    const rows = await Favorite.descending({ limit: 2 }); // the newest
    const favoritors = await Promise.all(rows.map((row) => row.loadFavoritor()));
    const favoritables = await Promise.all(rows.map((row) => row.loadFavoritable()));

    expect([everything, made, received, fresh].map(({ length }) => length)).toEqual([6, 3, 2, 5]);
    expect(label([likes, visible, blocks, favoritors, favoritables])).toEqual([
      ['User:2 like Post:1'],
      [row('favorite')],
      ['User:2 favorite Book:1 blocked'],
      ['User:1', 'User:1'],
      ['Post:1', 'Book:1'],
    ]);
  });

  test('a feed', async () => {
    const timeline = user.favoritesFeed(Post, {
      following: 'follow',
      author: 'authorId',
      postedAt: 'postedAt',
      writtenOnly: true,
    });
    expect(label(await timeline)).toEqual([{ entity: 'Post:1', at: post.postedAt, via: null }]);
  });

  test('find operators', async () => {
    const followed = await posts.findBy({ authorId: FavoritedBy(user, User, { scope: 'follow' }) });
    const fans = await users.findBy({ id: HasFavorited(book, User) });
    const welcome = await users.findBy({ id: Not(BlockedBy(book, User)) });
    const closed = await books.findBy({ id: HasBlocked(other, Book) });
    expect(label([followed, fans, welcome, closed])).toEqual([
      ['Post:1'],
      ['User:1'],
      ['User:1'],
      ['Book:1'],
    ]);
  });
});

test('a feed shows a row without a postedAt only once a source favorites it', async () => {
  const draft = await world.make(Post, { authorId: user.id, postedAt: null });
  const feed = () => user.favoritesFeed(Post, { author: 'authorId', postedAt: 'postedAt' });
  expect(await feed()).toEqual([]);

  await user.favorite(draft);
  for (const items of [await feed(), (await feed().page()).items])
    expect(label(items)).toMatchObject([{ entity: `Post:${draft.id}`, via: 'User:1' }]);
});

test('rankings', async () => {
  await world.make(Post);
  for (const fan of [user, other]) await fan.favorite(post, { scopes: ['like', 'down'] });

  const top = await mostFavorited(Post, { scope: 'like', limit: 3 }); // [{ entity: post, count: 2 }]

  const weights = { up: 1, down: -1 };
  const ranked = await orderByFavorites(posts.createQueryBuilder('post'), { weights }).take(20).getMany();

  const builder = posts.createQueryBuilder('post');
  const likes = favoritesScore(builder, { scope: 'like' });
  builder.where(`${likes} >= 2`).addSelect(likes, 'likes').orderBy('likes', 'DESC');

  expect(label([top, ranked, await builder.getMany()])).toEqual([
    [{ entity: 'Post:1', count: 2 }],
    ['Post:2', 'Post:1'],
    ['Post:1'],
  ]);
});

test('refs', async () => {
  const [session, params] = [{ userId: other.id }, { id: '1' }];
  const secret = 'a secret of at least thirty-two bytes';

  await ref(User, session.userId).favorite(ref(Book, params.id));
  const token = signRef(book, { secret, purpose: 'like', expiresIn: 3600 });
  await user.favorite(verifyRef(token, [Book, Post], { secret, purpose: 'like' }));

  expect(await world.rows()).toEqual(['User:2 favorite Book:1', row('favorite')]);
});

test('moving many favorites', async () => {
  await dataSource.query(
    'CREATE TABLE ratings AS SELECT n AS user_id, 1 AS book_id, n + 2 AS stars FROM generate_series(1, 3) n',
  );
  const guest = await world.make(Team);
  await guest.favoriteMany([book, post], { scope: 'seen' });

  const imported = await importFavorites(User, Book, {
    sql: 'SELECT user_id AS favoritor_id, book_id AS favoritable_id FROM ratings WHERE stars >= $1',
    parameters: [4],
    scope: 'like',
  });
  const merged = await mergeFavorites(guest, user);
  const forgotten = await clearFavorites(user, { scope: 'seen' });
  const removed = await clearFavoritors(book, { scope: ALL_SCOPES });

  expect([imported, merged, forgotten, removed]).toEqual([
    { added: 1, skipped: 1 },
    { moved: 2, dropped: 0 },
    2,
    1,
  ]);
});

test('events and settings', async () => {
  const heard: string[] = [];
  const stop = await onFavoriteChange(dataSource, (change) => heard.push(change.kind));
  configureFavorites({ defaultScope: 'like' });

  expect([label(await user.favorite(book)), heard]).toEqual([row('like'), ['favorited']]);
  await stop();
});

test('after a soft delete, the counter keeps a favorite that count() leaves out', async () => {
  await user.favorite(book);
  await users.softDelete(user.id);
  const numbers = async () => [
    (await world.reload(book)).favoritableCache(),
    await book.favoritors().count(),
  ];
  expect(await numbers()).toEqual([1, 0]);

  await clearFavorites(user, { scope: ALL_SCOPES });
  expect(await numbers()).toEqual([0, 0]);
});

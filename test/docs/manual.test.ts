import { IsInt, Max, Min } from 'class-validator';
import { Column, Entity, Like, Not, PrimaryGeneratedColumn } from 'typeorm';
import {
  ALL_SCOPES,
  configureFavorites,
  Favoritable,
  FavoritableMixin,
  Favorite,
  FavoritedBy,
  favoritesScore,
  Favoritor,
  FavoritorError,
  FavoritorMixin,
  HasFavorited,
  mostFavorited,
  orderByFavorites,
  ref,
  signRef,
  verifyRef,
} from 'typeorm-favoritor';
import { Book, entities, Post, User } from '../support/entities';
import { expectRefusal, label, useWorld } from '../support/world';

// The code that the manual's main pages show.

// eslint-disable-next-line @typescript-eslint/no-namespace -- The page exports these under names that are taken here.
namespace simplest {
  @Entity()
  @Favoritor()
  export class User {
    @PrimaryGeneratedColumn() id!: number;
  }
  export interface User extends Favoritor {}

  @Entity()
  @Favoritable({ cache: true })
  export class Book {
    @PrimaryGeneratedColumn() id!: number;
  }
  export interface Book extends Favoritable {}
}

@Entity()
@Favoritor()
@Favoritable()
export class Club extends FavoritorMixin(FavoritableMixin()) {
  @PrimaryGeneratedColumn() id!: number;
}

class Review {
  @IsInt() @Min(1) @Max(5) stars!: number;
}

@Entity()
@Favoritable<Answer, User>({
  scopes: ['up', 'down', 'review'],
  exclusive: [['up', 'down']],
  allow: ({ favoritor, favoritable }) =>
    favoritable.authorId !== undefined && favoritable.authorId !== favoritor.id,
  metadata: Review,
})
export class Answer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
}
export interface Answer extends Favoritable {}

const world = useWorld({ entities: [...entities, Club, Answer] });
let user: User, other: User, book: Book, post: Post;

beforeEach(async () => {
  [user, other] = (await world.makeMany(User, 2)) as [User, User];
  book = await world.make(Book, { name: 'Long Nights' });
  post = await world.make(Post, { authorId: other.id });
});

afterEach(() => configureFavorites({ defaultScope: 'favorite' }));

/** A page shows a call's result in a comment. This keeps the results of the entities' methods, in the order of the calls. */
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

test('the README’s tour', async () => {
  const books = world.dataSource.getRepository(Book);

  await user.favorite(other, { scope: 'follow' }); // any scope, between any two entities
  await ref(User, '1').toggleFavorite(ref(Book, '1')); // by id, loading neither row
  await post.block(user, { scope: ALL_SCOPES });

  const page = await user.allFavorited().page({ limit: 20 }); // { items, next }
  const unread = await books.findBy({ id: Not(FavoritedBy(user, Book)) });
  const top = await mostFavorited(Book, { limit: 10 }); // [{ entity, count }]

  expect(label([page, unread, top])).toEqual([
    { items: ['Book:1'], next: null },
    [],
    [{ entity: 'Book:1', count: 1 }],
  ]);
});

test('entities', async () => {
  configureFavorites({ defaultScope: 'like' });
  const [club, answer] = [await world.make(Club), await world.make(Answer, { authorId: user.id })];
  expect(label(await club.favorite(user))).toBe('Club:1 like User:1');
  await expectRefusal(user.favorite(answer, { scope: 'up' }), 'NOT_ALLOWED');
  await expectRefusal(other.favorite(answer, { scope: 'review', metadata: { stars: 6 } }), 'INVALID_OPTION');
});

describe('the simplest pair', () => {
  const own = useWorld({ entities: [simplest.User, simplest.Book, Favorite] });

  test('favorites and counts', async () => {
    const [user, book] = [await own.make(simplest.User), await own.make(simplest.Book)];

    await user.favorite(book);
    await user.favorite(book, { scope: 'like' });
    const likes = book.favoritableCache('like'); // 1

    expect(likes).toBe(1);
    expect(await own.rows()).toEqual(['User:1 favorite Book:1', 'User:1 like Book:1']);
  });
});

test('methods', async () => {
  const results = record(user, book);

  await user.favorite(book); // the new Favorite row
  await user.hasFavorited(book); // true
  await book.favoritedBy(user); // true
  await user.unfavorite(book); // the removed Favorite row
  await user.toggleFavorite(book); // true: it is favorited again

  const row = 'User:1 favorite Book:1';
  expect(await results()).toEqual([row, true, true, row, true]);
});

test('scopes', async () => {
  const results = record(user);

  await user.favorite(book, { scope: 'like' });
  await user.favorite(book, { scopes: ['read', 'own'] });
  await user.hasFavorited(book, { scopes: ['read', 'lend'] }); // { read: true, lend: false }
  await user.hasFavorited(book, { scope: ALL_SCOPES }); // true

  expect((await results()).slice(2)).toEqual([{ read: true, lend: false }, true]);
});

test('blocks', async () => {
  const results = record(user, book);

  await user.favorite(book);
  await book.block(user);
  await user.hasFavorited(book); // false
  await user.favorite(book); // null
  await book.unblock(user); // true
  await user.hasFavorited(book); // true: the favorite is back

  expect((await results()).slice(2)).toEqual([false, null, true, true]);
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

test('metadata', async () => {
  const review = await user.favorite(book, { scope: 'review', metadata: { stars: 5 } });
  const saved = review?.metadata; // { stars: 5 }
  expect(saved).toEqual({ stars: 5 });
});

test('refs', async () => {
  const [session, params] = [{ userId: user.id }, { id: '1' }];
  await ref(User, session.userId).favorite(ref(Book, params.id));
  expect(await user.hasFavorited(book)).toBe(true);
});

test('the plainest lists', async () => {
  const results = record(user, book);

  await user.favorite(book);
  await user.favorite(post);

  await user.allFavorited(); // [book, post]
  await user.favoritedByType(Book); // [book]
  await book.favoritors(); // [user]
  await book.favoritors().count(); // 1

  expect((await results()).slice(2, 5)).toEqual([['Book:1', 'Post:1'], ['Book:1'], ['User:1']]);
  expect(await book.favoritors().count()).toBe(1);
});

test('lists', async () => {
  await user.favoriteMany([book, post]);
  const seen: unknown[] = [];

  const list = user.favoritedByType(Book, { order: 'newest' });
  const first = await list.page({ limit: 20 }); // { items, next }
  const second = first.next ? await list.page({ limit: 20, after: first.next }) : null;
  for await (const each of list) seen.push(each);
  expect(label([first, second, seen])).toEqual([{ items: ['Book:1'], next: null }, null, ['Book:1']]);

  const titled = await list.query('book').andWhere('book.name LIKE :start', { start: 'Long%' }).getMany();
  expect(label(titled)).toEqual(['Book:1']);

  const long = await user.favoritedByType(Book, { where: { name: Like('Long%') }, limit: 20 });
  expect(label(long)).toEqual(['Book:1']);

  const rows = await Favorite.forFavoritor(user).unblocked().recent().descending({ limit: 10 });
  const targets = await Promise.all(rows.map((row) => row.loadFavoritable())); // one query a type
  expect(label(targets)).toEqual(['Post:1', 'Book:1']);
});

test('queries', async () => {
  const [books, posts, users] = [Book, Post, User].map((target) =>
    world.dataSource.getRepository<any>(target),
  ) as any[];
  await user.favorite(other, { scope: 'follow' });
  await user.favorite(book);

  const mine = await books.findBy({ id: FavoritedBy(user, Book) });
  const followed = await posts.findBy({ authorId: FavoritedBy(user, User, { scope: 'follow' }) });
  const fans = await users.findBy({ id: HasFavorited(book, User) });
  expect(label([mine, followed, fans])).toEqual([['Book:1'], ['Post:1'], ['User:1']]);

  const ranked = await orderByFavorites(posts.createQueryBuilder('post'), { weights: { up: 1, down: -1 } })
    .addOrderBy('post.postedAt', 'DESC')
    .take(20)
    .getMany();
  expect(label(ranked)).toEqual(['Post:1']);

  for (const fan of [user, other]) await fan.favorite(post, { scope: 'like' });
  const top = await mostFavorited(Post, { scope: 'like', limit: 3 }); // [{ entity: post, count: 2 }]
  expect(label(top)).toEqual([{ entity: 'Post:1', count: 2 }]);

  const builder = posts.createQueryBuilder('post');
  const likes = favoritesScore(builder, { scope: 'like' });
  const popular = await builder
    .where(`${likes} >= 2`)
    .addSelect(likes, 'likes')
    .orderBy('likes', 'DESC')
    .getMany();
  expect(label(popular)).toEqual(['Post:1']);

  const written = user.favoritesFeed(Post, {
    following: 'follow',
    author: 'authorId',
    postedAt: 'postedAt',
    writtenOnly: true,
  });
  expect(label(await written)).toEqual([{ entity: 'Post:1', at: post.postedAt, via: null }]);

  const timeline = user.favoritesFeed<Post, User>(Post, {
    following: 'follow',
    scope: 'repost',
    author: 'authorId',
    postedAt: 'postedAt',
  });
  const { items } = await timeline.page(); // [{ entity, at, via }]
  expect(label(items)).toEqual([{ entity: 'Post:1', at: post.postedAt, via: null }]);
});

test('a feed shows a row without a postedAt only once a source favorites it', async () => {
  const draft = await world.make(Post, { authorId: user.id, postedAt: null });
  const feed = () => user.favoritesFeed(Post, { author: 'authorId', postedAt: 'postedAt' });
  expect(await feed()).toEqual([]);

  await user.favorite(draft);
  for (const items of [await feed(), (await feed().page()).items])
    expect(label(items)).toMatchObject([{ entity: `Post:${draft.id}`, via: 'User:1' }]);
});

test('signed references', async () => {
  const secret = 'a secret of at least thirty-two bytes';

  // When the page is rendered:
  const token = signRef(book, { secret, purpose: 'like', expiresIn: 3600 });

  // When the request comes back:
  const target = verifyRef(token, [Book, Post], { secret, purpose: 'like' }); // Ref<Book | Post>
  await user.favorite(target);

  expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
});

test('errors', async () => {
  async function like(id: string) {
    try {
      await user.favorite(ref(Book, id));
      return 204;
    } catch (error) {
      if (error instanceof FavoritorError && ['INVALID_ID', 'NOT_FOUND'].includes(error.code)) return 404;
      throw error;
    }
  }
  expect([await like('1'), await like('2'), await like('x')]).toEqual([204, 404, 404]);
});

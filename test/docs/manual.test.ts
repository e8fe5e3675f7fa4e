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

@Entity()
@Favoritor({ cache: true })
@Favoritable({ cache: true })
export class Member {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Member extends Favoritor, Favoritable {}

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
  allow: ({ favoritor, favoritable }) => favoritor.id !== favoritable.authorId,
  metadata: Review,
})
export class Answer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
}
export interface Answer extends Favoritable {}

const world = useWorld({ entities: [...entities, Member, Club, Answer] });
let user: User, other: User, book: Book, post: Post;

beforeEach(async () => {
  [user, other] = (await world.makeMany(User, 2)) as [User, User];
  book = await world.make(Book, { name: 'Long Nights' });
  post = await world.make(Post, { authorId: other.id });
});

afterEach(() => configureFavorites({ defaultScope: 'favorite' }));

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
  const [member, club, answer] = [
    await world.make(Member),
    await world.make(Club),
    await world.make(Answer, { authorId: user.id }),
  ];
  expect(label(await club.favorite(member))).toBe('Club:1 like Member:1');
  await expectRefusal(user.favorite(answer, { scope: 'up' }), 'NOT_ALLOWED');
  await expectRefusal(other.favorite(answer, { scope: 'review', metadata: { stars: 6 } }), 'INVALID_OPTION');
});

test('methods', async () => {
  await user.favorite(book, { scopes: ['read', 'own'] });
  const has = await user.hasFavorited(book, { scopes: ['read', 'lend'] }); // { read: true, lend: false }
  const any = await user.hasFavorited(book, { scope: ALL_SCOPES }); // true
  expect([has, any]).toEqual([{ read: true, lend: false }, true]);

  const [session, params] = [{ userId: user.id }, { id: '1' }];
  await ref(User, session.userId).favorite(ref(Book, params.id));
  expect(await user.hasFavorited(book)).toBe(true);
});

test('lists', async () => {
  await user.favoriteMany([book, post]);
  const seen: unknown[] = [];

  const list = user.favoritedByType(Book, { order: 'newest' });
  const all = await list;
  const count = await list.count();
  const first = await list.page({ limit: 20 });
  const second = first.next ? await list.page({ limit: 20, after: first.next }) : null;
  for await (const each of list) seen.push(each);
  const titled = await list.query('book').andWhere('book.name LIKE :start', { start: 'Long%' }).getMany();

  expect(label([all, count, first.items, second, seen, titled])).toEqual([
    ['Book:1'],
    1,
    ['Book:1'],
    null,
    ['Book:1'],
    ['Book:1'],
  ]);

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
  const builder = posts.createQueryBuilder('post');
  const likes = favoritesScore(builder, { scope: 'like' });
  const popular = await builder
    .where(`${likes} >= 2`)
    .addSelect(likes, 'likes')
    .orderBy('likes', 'DESC')
    .getMany();
  expect(label(popular)).toEqual(['Post:1']);

  const timeline = user.favoritesFeed<Post, User>(Post, {
    following: 'follow',
    scope: 'repost',
    author: 'authorId',
    postedAt: 'postedAt',
  });
  const { items } = await timeline.page(); // [{ entity, at, via }]
  expect(label(items)).toEqual([{ entity: 'Post:1', at: post.postedAt, via: null }]);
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

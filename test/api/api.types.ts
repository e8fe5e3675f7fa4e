// Compiled, not run: see types.test.ts. A line under `@ts-expect-error` is one that must not compile.
import {
  BaseEntity,
  type DataSource,
  Entity,
  type FindOptionsSelect,
  Not,
  type SelectQueryBuilder,
} from 'typeorm';
import {
  ALL_SCOPES,
  type AnyFavoritable,
  configureFavorites,
  Favoritable,
  FavoritableMixin,
  Favorite,
  type FavoriteChange,
  FavoritedBy,
  type FavoriteList,
  FavoritesView,
  type FavoritesViewOptions,
  Favoritor,
  type FavoritorError,
  FavoritorMixin,
  type FeedItem,
  HasFavorited,
  mostFavorited,
  onFavoriteChange,
  orderByFavorites,
  type Page,
  type Ref,
  ref,
  signRef,
  verifyRef,
} from 'typeorm-favoritor';
import { Book, Post, Team, User } from '../support/entities';
import { typeOf } from './type-of';

declare const user: User, team: Team, book: Book, dataSource: DataSource;

export async function theCheckItself() {
  // @ts-expect-error: a wider type is not the same
  typeOf(book).is<Book | null>();
  // @ts-expect-error: nor is any
  typeOf(JSON.parse('')).is<Book>();
}

export async function resultsFollowTheOptions(scopes: string[], either: string | typeof ALL_SCOPES) {
  typeOf(await user.favorite(book, { createdAt: new Date() })).is<Favorite | null>();
  typeOf(await user.favorite(book, { scope: 'a', metadata: { stars: 5 } })).is<Favorite | null>();
  typeOf(await user.favorite(book, { scopes: ['a'] })).is<{ a: Favorite | null }>();
  typeOf(user.hasFavorited(book, { scopes: ['a', 'b'] })).is<Promise<{ a: boolean; b: boolean }>>();
  typeOf(await user.hasFavorited(book, { scopes })).is<Record<string, boolean>>();
  typeOf(await user.hasFavorited(book, { scope: either })).is<boolean>();
  typeOf(await user.favoriteStatus(book)).is<'favorited' | 'blocked' | 'none'>();
  typeOf(await user.unfavorite(book)).is<Favorite | null>();
  typeOf(await user.unfavorite(book, { scope: ALL_SCOPES })).is<Record<string, Favorite>>();
  typeOf(await book.block(user, { scope: ALL_SCOPES })).is<Favorite | null>();
  typeOf(await book.unblock(user, { scopes: ['a'] as const })).is<{ a: boolean }>();
  typeOf(await user.setFavorites(Book, [1, '2'])).is<{ added: number; removed: number }>();
  typeOf(await user.hasFavoritedMany([book, ref(Post, 1)])).is<boolean[]>();
  typeOf(book.favoritableCache()).is<number>();
  typeOf(book.favoritableScore?.like).is<number | undefined>();
}

export async function lists() {
  const list: FavoriteList<Book> = user.favoritedByType(Book);
  const promise: Promise<Book[]> = list;
  typeOf(await promise).is<Book[]>();
  typeOf(await list.page()).is<Page<Book>>();
  for await (const item of list) typeOf(item).is<Book>();
  typeOf(user.favoritedByType(Post, { relations: { author: true } }).query('p')).is<
    SelectQueryBuilder<Post>
  >();
  typeOf(await book.favoritorsByType(Team, { scopes: ['a', 'b'] })).is<{ a: Team[]; b: Team[] }>();
  typeOf(await book.favoritors({ scopes: ['a'] }).count()).is<{ a: number }>();
  typeOf(await Favorite.forFavoritor(user).unblocked().inScope('a')).is<Favorite[]>();
  typeOf(await user.favoritesFeed(Post, { author: 'authorId', postedAt: 'postedAt' })).is<FeedItem<Post>[]>();
  typeOf((await user.favoritesFeed<Post, User>(Post))[0]!.via).is<User | null>();
  for (const item of await user.allFavorited()) if (item instanceof Book) typeOf(item).is<Book>();
}

export async function refsAndQueries(favorite: Favorite, error: FavoritorError, anything: AnyFavoritable) {
  typeOf(ref(Book, '7')).is<Ref<Book>>();
  await ref(User, 1).favorite(ref(User, 2n));
  await ref(Book, 1).block(team);
  await user.favorite(anything);
  const target = verifyRef(signRef(book, { secret: '' }), [Book, Post], { secret: [Buffer.alloc(32)] });
  typeOf(target).is<Ref<Book | Post>>();
  const wider: Ref<Book | Post> = ref(Book, 1);
  await user.favoriteMany([target, wider]);

  await dataSource.manager.findBy(Book, { id: Not(FavoritedBy(user, Book, { scope: ALL_SCOPES })) });
  await dataSource.manager.findBy(Team, { id: HasFavorited(book, Team) });
  typeOf(orderByFavorites(dataSource.createQueryBuilder(Book, 'b'), { weights: { up: 1 } })).is<
    SelectQueryBuilder<Book>
  >();
  typeOf(await mostFavorited(Book)).is<{ entity: Book; count: number }[]>();
  typeOf(await favorite.loadFavoritable<Book>()).is<Book | null>();
  typeOf(await onFavoriteChange(dataSource, (change) => typeOf(change).is<FavoriteChange>())).is<
    () => Promise<void>
  >();
  if (error.code === 'NOT_FOUND') configureFavorites({ manager: () => undefined });
}

/** `true`, but TypeORM 0.3.20 takes only an object to select any column that holds one, ours or not. */
declare const whole: { json: true } extends FindOptionsSelect<{ json: { a: 1 } }>
  ? true
  : Record<string, never>;

/** The injected members must not get in the way of TypeORM's own types. */
export async function withTypeorm() {
  const users = dataSource.getRepository(User);
  typeOf(await users.save(users.create({ name: 'a' }))).is<User>();
  await users.insert([user, { name: 'b' }]);
  await users.update(1, { name: 'c' });
  await users.find({
    select: { id: true, favoritorScore: whole },
    where: { name: 'a' },
    order: { id: 'ASC' },
  });
  await dataSource.manager.save(Post, { author: user });
  await dataSource.manager.findBy(Post, { author: { id: 1 } });
  await dataSource.manager.insert(Favorite, { scope: 'a', metadata: { any: ['thing'] } });
}

@Entity()
@Favoritor()
@Favoritable<Mixed, User>({ allow: ({ favoritor, favoritable }) => favoritor.id !== favoritable.ownerId })
export class Mixed extends FavoritorMixin(FavoritableMixin(BaseEntity)) {
  ownerId!: number;
}

@Favoritable({ allow: ({ favoritable }) => favoritable.isOpen })
export abstract class Untyped extends FavoritableMixin() {}

export async function mixins(untyped: Untyped) {
  const mixed = await Mixed.findOneByOrFail({ ownerId: 1 });
  await mixed.favorite(untyped);
  await (await mixed.save()).block(mixed);
}

export async function whatMustNotCompile(flag: boolean) {
  // @ts-expect-error: a team is not favoritable
  await user.favorite(team);
  // @ts-expect-error: nor is a ref to one
  await user.favorite(ref(Team, 1));
  // @ts-expect-error: nor a plain object
  await user.favorite({ id: 1 });
  // @ts-expect-error: nor a class
  await user.favorite(Book);
  // @ts-expect-error: nor what may be missing
  await user.favorite(flag ? book : null);
  // @ts-expect-error: a book is not a favoritor
  await book.favorite(user);
  // @ts-expect-error: so it cannot be blocked
  await user.block(book);
  // @ts-expect-error: nor listed as one
  await user.favoritorsByType(Book);
  // @ts-expect-error: one of them is not favoritable
  await user.favoriteMany([book, team]);
  // @ts-expect-error: favorite needs a named scope
  await user.favorite(book, { scope: ALL_SCOPES });
  // @ts-expect-error: scope or scopes, not both
  await user.hasFavorited(book, { scope: 'a', scopes: ['b'] });
  // @ts-expect-error: an unknown option
  await user.hasFavorited(book, { scop: 'a' });
  // @ts-expect-error: only the gem's methods take scopes
  await user.toggleFavorite(book, { scopes: ['a'] });
  // @ts-expect-error: a scope that was not asked for
  (await user.hasFavorited(book, { scopes: ['a'] })).b;
  // @ts-expect-error: lists by scope have no pages
  await user.allFavorites({ scopes: ['a'] }).page();
  // @ts-expect-error: a list of mixed types has no query
  user.allFavorited().query('x');
  // @ts-expect-error: nor relations
  await user.allFavorited({ relations: {} });
  // @ts-expect-error: no such relation
  await user.favoritedByType(Post, { relations: { editor: true } });
  // @ts-expect-error: no such property
  await user.favoritesFeed(Post, { author: 'writerId', postedAt: 'postedAt' });
  // @ts-expect-error: a ref has no cache
  ref(Book, 1).favoritableCache();
  // @ts-expect-error: nor the other side's methods
  ref(Book, 1).allFavorites();
  // @ts-expect-error: a ref needs an id
  ref(Book, undefined);
  // @ts-expect-error: and a decorated class
  ref(Date, 1);
  // @ts-expect-error: the counters are the library's to change
  book.favoritableScore = {};
  // @ts-expect-error: teams cannot be ranked
  await mostFavorited(Team);
  // @ts-expect-error: nor sorted
  orderByFavorites(dataSource.createQueryBuilder(Team, 't'));
  // @ts-expect-error: scope or weights, not both
  orderByFavorites(dataSource.createQueryBuilder(Book, 'b'), { scope: 'a', weights: { a: 1 } });
  // @ts-expect-error: the arguments are the wrong way round
  FavoritedBy(book, User);
  // @ts-expect-error: rules belong to the favoritable
  Favoritor({ scopes: ['a'] });
}

export function viewsAndCountColumns() {
  const options: FavoritesViewOptions = { favoritor: 'user', favoritable: 'post', scope: ALL_SCOPES };
  FavoritesView(options);
  FavoritesView({ favoritor: 'user', favoritable: 'post', scopes: ['up', 'down'], fromMetadata: ['value'] });
  // @ts-expect-error: both relations are needed
  FavoritesView({ favoritor: 'user' });
  Favoritor({ cache: true, countColumns: { following: 'follow' } });
  Favoritable({ cache: true, countColumns: { points: { up: 1, down: -1 } } });
  // @ts-expect-error: a count has a scope or weights
  Favoritable({ cache: true, countColumns: { all: ALL_SCOPES } });
}

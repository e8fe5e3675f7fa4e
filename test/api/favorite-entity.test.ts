import { validate } from 'class-validator';
import { Favorite } from 'typeorm-favoritor';
import { Book, Post, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
let user: User;
let other: User;
let book: Book;

beforeEach(async () => {
  [user, other] = (await world.makeMany(User, 2)) as [User, User];
  book = await world.make(Book);
  await user.favorite(book, { scopes: ['favorite', 'watching'] });
  await user.favorite(other, { scope: 'watching' });
  await book.block(other);
});

describe('the static lists', () => {
  test('hold every scope, and blocked rows unless narrowed', async () => {
    expect(label(await Favorite.all())).toEqual(await world.rows());
    expect(label(await Favorite.blocked())).toEqual(['User:2 favorite Book:1 blocked']);
    expect(await Favorite.unblocked().count()).toBe(3);
    expect(await Favorite.forFavoritable(book).count()).toBe(3);
    expect(await Favorite.inScope('watching').count()).toBe(2);
    expect(label(await Favorite.descending())).toEqual((await world.rows()).reverse());
  });

  test('chain, each step giving a new list', async () => {
    const own = Favorite.forFavoritor(user).unblocked();
    expect(label(await own.inScope('watching').descending({ limit: 1 }))).toEqual(['User:1 watching User:2']);
    expect(label(await own.forFavoritable(book).inScope('favorite'))).toEqual(['User:1 favorite Book:1']);
    expect([await own.count(), await own.blocked(), await own.forFavoritor(other)]).toEqual([3, [], []]);
  });

  test('recent means the last 14 days, unless told', async () => {
    const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000);
    await world.dataSource.manager.update(Favorite, { scope: 'watching' }, { createdAt: daysAgo(14.1) });
    await world.dataSource.manager.update(Favorite, { scope: 'favorite' }, { createdAt: daysAgo(13.9) });
    expect([await Favorite.recent().count(), await Favorite.recent(daysAgo(15)).count()]).toEqual([2, 4]);
    const { next } = await Favorite.recent().page({ limit: 1 });
    expect((await Favorite.recent().page({ after: next })).items).toHaveLength(1);
  });

  test('reject, when used, for a mistake anywhere in the chain', async () => {
    await expectRefusal(Favorite.forFavoritor(book as any).unblocked(), 'NOT_FAVORITOR');
    await expectRefusal(Favorite.inScope('*').descending().count(), 'INVALID_SCOPE');
    await expectRefusal(Favorite.recent('yesterday' as any).page(), 'INVALID_OPTION', /since/);
  });
});

describe('loading its two ends', () => {
  test('takes one statement a type for calls made together, and gives each its own instance', async () => {
    const favorites = await Favorite.all();
    let loaded: unknown[] = [];
    const load = async () =>
      (loaded = await Promise.all(favorites.flatMap((one) => [one.loadFavoritor(), one.loadFavoritable()])));
    expect(await statementsOf(world.dataSource, load)).toHaveLength(2);
    expect(label(loaded)).toEqual([
      'User:1',
      'Book:1',
      'User:1',
      'Book:1',
      'User:1',
      'User:2',
      'User:2',
      'Book:1',
    ]);
    expect(loaded[2]).toStrictEqual(loaded[0]);
    expect(new Set(loaded).size).toBe(8);
  });

  test('gives null for a soft-deleted row or an unknown type', async () => {
    const favorite = (await user.favorite(await world.make(Post)))!;
    await world.dataSource.manager.softDelete(Post, 1);
    expect(await favorite.loadFavoritable()).toBeNull();
    expect(await Object.assign(favorite, { favoritorType: 'Shop::Item' }).loadFavoritor()).toBeNull();
  });
});

test('class-validator checks it, also when it is saved directly', async () => {
  const [favorite] = (await Favorite.all()) as [Favorite];
  expect(await validate(favorite)).toEqual([]);
  Object.assign(favorite, { scope: '', blocked: 'yes' });
  expect((await validate(favorite)).map(({ property }) => property)).toEqual(['scope', 'blocked']);
  await expectRefusal(world.dataSource.manager.save(favorite), 'INVALID_OPTION', /scope must be/);
});

test('a row saved directly needs only its key, and bypasses the counters', async () => {
  const { manager } = world.dataSource;
  const key = {
    favoritorType: 'User',
    favoritorId: '2',
    favoritableType: 'User',
    favoritableId: '1',
    scope: 'raw',
  };
  const saved = await manager.save(manager.create(Favorite, key));
  expect(saved).toMatchObject({ id: expect.any(String), blocked: false, createdAt: expect.any(Date) });
  expect([
    await other.hasFavorited(user, { scope: 'raw' }),
    (await world.reload(other)).favoritorScore,
  ]).toEqual([true, {}]);
  await other.unfavorite(user, { scope: 'raw' });
  expect(other.favoritorScore).toEqual({});
});

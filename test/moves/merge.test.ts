import { ALL_SCOPES, Favorite, importFavorites, mergeFavorites, ref } from 'typeorm-favoritor';
import { useListening } from '../events/heard';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';
import { addRows, day } from './rows';

const world = useWorld();
const listen = useListening();
const sql = (text: string) => world.dataSource.query(text);
const [from, into, other] = [ref(User, 1), ref(User, 2), ref(User, 3)];
const [book, post] = [ref(Book, 1), ref(Post, 1)];
const load = (id: number) =>
  world.dataSource.manager.findOneOrFail(User, { where: { id }, withDeleted: true });

beforeEach(() => addRows(world.dataSource.manager, 3, 'users', 'teams', 'books', 'posts'));

test('it moves favorites and blocks on both sides and in every scope, with their ids, dates and metadata', async () => {
  await from.favorite(book, { scopes: ['a', 'b'], metadata: { stars: 5 }, createdAt: day(1) });
  await other.favorite(from, { scope: 'follow' });
  await post.block(from, { scope: ALL_SCOPES });
  await from.block(ref(Team, 1));
  const before = await Favorite.all();

  expect(await mergeFavorites(from, into)).toEqual({ moved: 5, dropped: 0 });
  expect(await world.rows()).toEqual([
    'User:2 a Book:1',
    'User:2 b Book:1',
    'User:3 follow User:2',
    'User:2 * Post:1 blocked',
    'Team:1 favorite User:2 blocked',
  ]);
  const details = ({ id, createdAt, updatedAt, metadata }: Favorite) => [id, createdAt, updatedAt, metadata];
  expect((await Favorite.all()).map(details)).toEqual(before.map(details));
  expect(await load(1)).toMatchObject({ deletedAt: null });
  expect(await mergeFavorites(from, into)).toEqual({ moved: 0, dropped: 0 });
});

test('the classes may differ, with and without counters', async () => {
  const bot = await world.make(Bot);
  await ref(Team, 1).favorite(book);
  expect(await mergeFavorites(ref(Team, 1), bot)).toEqual({ moved: 1, dropped: 0 });
  expect(await mergeFavorites(book, post)).toEqual({ moved: 1, dropped: 0 });
  expect(await mergeFavorites(bot, from)).toEqual({ moved: 1, dropped: 0 });
  expect(await world.rows()).toEqual(['User:1 favorite Post:1']);
});

test('where both have a favorite, or rivals, that of `into` stays', async () => {
  await from.favorite(book, { metadata: { of: 'from' }, createdAt: day(1) });
  await into.favorite(book, { metadata: { of: 'into' }, createdAt: day(2) });
  await into.favorite(post, { scope: 'up', createdAt: day(3) });
  await from.favorite(post, { scope: 'down' });
  expect(await mergeFavorites(from, into)).toEqual({ moved: 0, dropped: 2 });
  expect(await Favorite.all()).toMatchObject([
    { metadata: { of: 'into' }, createdAt: day(2) },
    { scope: 'up' },
  ]);

  await into.favorite(ref(Post, 2), { scope: 'down' });
  expect(await mergeFavorites(ref(Post, 2), post)).toEqual({ moved: 0, dropped: 1 });
});

test('of scopes that are rivals only on `into`, the latest stays', async () => {
  await from.favorite(book, { scope: 'up', createdAt: day(2) });
  await from.favorite(book, { scope: 'down', createdAt: day(1) });
  expect(await mergeFavorites(book, post)).toEqual({ moved: 1, dropped: 1 });
  expect(await world.rows()).toEqual(['User:1 up Post:1']);
});

describe.each([
  ['in its scope', 'favorite'],
  ['in all scopes', ALL_SCOPES],
] as const)('a block %s', (_, scope) => {
  test.each([
    ['from', 'into', from, into],
    ['into', 'from', into, from],
    ['from', 'from', from, from],
  ])('of `%s` stands, and hides the favorite of `%s` until it is lifted', async (_a, _b, blocked, fan) => {
    await fan.favorite(book, { metadata: { stars: 1 }, createdAt: day(1) });
    await book.block(blocked, { scope });
    expect(await mergeFavorites(from, into)).toMatchObject({ dropped: 0 });
    expect(await into.favoriteStatus(book)).toBe('blocked');
    await book.unblock(into, { scope });
    expect(await Favorite.all()).toMatchObject([
      { favoritorId: '2', blocked: false, metadata: { stars: 1 }, createdAt: day(1) },
    ]);
  });

  test('of both is kept once', async () => {
    for (const user of [from, into]) await book.block(user, { scope });
    expect(await mergeFavorites(from, into)).toEqual({ moved: 0, dropped: 1 });
    expect(await into.blockedBy(book)).toBe(true);
  });
});

test('a block stands though the vote under it loses to a rival', async () => {
  await from.favorite(post, { scope: 'down', metadata: { lost: true } });
  await post.block(from, { scope: 'down' });
  await into.favorite(post, { scope: 'up' });
  expect(await mergeFavorites(from, into)).toEqual({ moved: 1, dropped: 0 });
  expect(await Favorite.all()).toMatchObject([
    { scope: 'down', blocked: true, metadata: null },
    { scope: 'up' },
  ]);
  await post.unblock(into, { scope: 'down' });
  expect(await world.rows()).toEqual(['User:2 up Post:1']);
});

test('what would join `into` to itself is dropped', async () => {
  await from.favorite(into);
  await into.favorite(from);
  await from.block(into, { scope: 'a' });
  expect(await mergeFavorites(from, into)).toEqual({ moved: 0, dropped: 3 });
  expect(await world.rows()).toEqual([]);
});

test('the total of `into` rises as much as its score does, and no other total changes', async () => {
  await from.favoriteMany([book, ref(Book, 2), ref(Book, 3)]);
  await into.favoriteMany([book, post]);
  await into.unfavorite(post);
  await other.favorite(from, { scope: 'follow' });
  const othersTotals = () =>
    sql(`SELECT favoritor_total, favoritable_total FROM users WHERE id <> 2
      UNION ALL SELECT NULL, favoritable_total FROM books ORDER BY 1, 2`);
  const before = await othersTotals();

  const [a, b] = [await load(1), await load(2)];
  await mergeFavorites(a, b);
  expect(await othersTotals()).toEqual(before);
  expect(b).toMatchObject({ favoritorTotal: { favorite: 4 }, favoritableTotal: { follow: 1 } });
  expect([a.favoritorCache(), b.favoritorCache(), b.favoritableCache('follow')]).toEqual([0, 3, 1]);
  expect([a, b]).toEqual([await load(1), await load(2)]);
});

test('scores are exact afterwards, whatever they were', async () => {
  await from.favoriteMany([book, ref(Book, 2)]);
  await into.favorite(book);
  await other.favorite(from);
  await sql(`UPDATE users SET favoritor_score = '{"favorite": 99, "old": 3}' WHERE id IN (1, 3);
    UPDATE users SET favoritable_score = '[]', favoritor_score = '{"favorite": "x"}' WHERE id = 2;
    UPDATE books SET favoritable_score = '{}' WHERE id < 3`);
  expect(await mergeFavorites(from, into)).toEqual({ moved: 2, dropped: 1 });
  expect((await load(2)).favoritorScore).toEqual({ favorite: 2 });
});

test('`from` may be soft-deleted or gone', async () => {
  await from.favorite(book);
  await other.favorite(post);
  await world.dataSource.manager.softDelete(User, 1);
  await sql('UPDATE users SET id = 7 WHERE id = 3');
  expect(await mergeFavorites(from, into)).toEqual({ moved: 1, dropped: 0 });
  expect(await mergeFavorites(other, ref(User, 7))).toEqual({ moved: 1, dropped: 0 });
  expect(await mergeFavorites(ref(User, 99), into)).toEqual({ moved: 0, dropped: 0 });
  expect(await load(7)).toMatchObject({ favoritorScore: { favorite: 1 }, favoritorTotal: { favorite: 1 } });
});

test('a partner may be soft-deleted', async () => {
  await from.favorite(post);
  await world.dataSource.manager.softDelete(Post, 1);
  expect(await mergeFavorites(from, into)).toEqual({ moved: 1, dropped: 0 });
});

test('it raises no events', async () => {
  await from.favoriteMany([book, post]);
  await into.favorite(book);
  const heard = await listen(world.dataSource);
  await mergeFavorites(from, into);
  expect(heard).toEqual([]);
});

test('its statements do not grow with the rows', async () => {
  await sql('INSERT INTO books (id) SELECT generate_series(4, 3000)');
  await from.favorite(book);
  const few = await statementsOf(world.dataSource, () => mergeFavorites(from, into));
  await importFavorites(User, Book, { sql: 'SELECT 1 AS favoritor_id, id AS favoritable_id FROM books' });
  const many = await statementsOf(world.dataSource, () => mergeFavorites(from, into));
  expect(many).toHaveLength(few.length);
  expect((await load(2)).favoritorCache()).toBe(3000);
});

test('what it refuses leaves everything as it was', async () => {
  const call = mergeFavorites as (...args: unknown[]) => Promise<unknown>;
  await from.favorite(book);
  await world.dataSource.manager.softDelete(User, 3);
  await expectRefusal(call(from, ref(User, 99)), 'NOT_FOUND', /User "99"/);
  await expectRefusal(call(from, other), 'NOT_FOUND', /soft-deleted/);
  await expectRefusal(call(await load(1), ref(User, '01')), 'INVALID_OPTION', /as both/);
  await expectRefusal(call(from, ref(Team, 1)), 'NOT_FAVORITABLE', /Team, which lacks @Favoritable/);
  await expectRefusal(call(ref(Team, 1), book), 'NOT_FAVORITOR', /Book, which lacks @Favoritor/);
  await expectRefusal(call({ id: 1 }, into), 'NOT_FAVORITABLE', /a plain object/);
  await expectRefusal(call(from), 'NOT_FAVORITABLE', /undefined/);
  await expectRefusal(call(from, new User()), 'INVALID_ID');
  await expectRefusal(call(from, into, { scope: 'a' }), 'INVALID_OPTION', /no option "scope"/);
  expect(label(await Favorite.all())).toEqual(['User:1 favorite Book:1']);
});

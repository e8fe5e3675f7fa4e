import { ref } from 'typeorm-favoritor';
import { Book, Bot, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

const world = useWorld();

test('the score follows the favorites, with no key for 0, and the total never falls', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  expect([book.favoritableScore, book.favoritableCache()]).toEqual([{}, 0]);
  await user.favorite(book, { scopes: ['favorite', 'read'] });
  await user.unfavorite(book);
  await user.favorite(book);
  await user.unfavorite(book, { scope: 'read' });

  for (const shown of [book, await world.reload(book)]) {
    expect([shown.favoritableScore, shown.favoritableTotal]).toEqual([
      { favorite: 1 },
      { favorite: 2, read: 1 },
    ]);
  }
  expect([user.favoritorCache(), user.favoritorCache('read'), user.favoritorCache('constructor')]).toEqual([
    1, 0, 0,
  ]);
});

test('a class on both sides keeps the two apart', async () => {
  const [a, b] = (await world.makeMany(User, 2)) as [User, User];
  await Promise.all([a.favorite(b, { scope: 'follow' }), b.favorite(a, { scope: 'like' })]);
  expect([a.favoritorScore, a.favoritableScore]).toEqual([{ follow: 1 }, { like: 1 }]);
  expect([b.favoritorScore, b.favoritableScore]).toEqual([{ like: 1 }, { follow: 1 }]);
});

test('a call that changes nothing still brings a stale instance up to date', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  await ref(User, user.id).favorite(ref(Book, book.id));
  expect(book.favoritableCache()).toBe(0);
  await user.favorite(book);
  expect([book.favoritableCache(), user.favoritorCache()]).toEqual([1, 1]);
});

test('an instance gets its counters also after, and beside, calls that give only refs', async () => {
  const [users, books] = [await world.makeMany(User, 2), await world.makeMany(Book, 2)];
  const byRefs = (scope: string) => ref(User, 1).favorite(ref(Book, 1), { scope });
  await Promise.all([byRefs('a'), ref(User, 2).favorite(ref(Book, 2), { scope: 'a' })]);
  await Promise.all([byRefs('b'), ref(User, 2).favorite(books[1]!, { scope: 'b' })]);
  expect(books[1]!.favoritableScore).toEqual({ a: 1, b: 1 });
  await Promise.all([byRefs('c'), users[1]!.favorite(ref(Book, 2), { scope: 'c' })]);
  expect(users[1]!.favoritorScore).toEqual({ a: 1, b: 1, c: 1 });
});

test('instances of one row share no counter object', async () => {
  const [a, b] = (await world.makeMany(User, 2)) as [User, User];
  const book = await world.make(Book);
  const twin = await world.reload(book);
  await Promise.all([a.favorite(book), b.favorite(twin)]);
  expect(twin.favoritableScore).toEqual({ favorite: 2 });
  expect(twin.favoritableScore).not.toBe(book.favoritableScore);
});

test('saving a stale entity leaves them as they are', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  const stale = await world.reload(book);
  await user.favorite(book);
  await world.dataSource.manager.save(Object.assign(stale, { name: 'Changed' }));
  expect(await world.reload(book)).toMatchObject({ name: 'Changed', favoritableScore: { favorite: 1 } });
});

test('a reader says whether the counters are off or only not loaded', async () => {
  const bot = await world.make(Bot);
  await world.make(Book);
  const [bare] = await world.dataSource.manager.find(Book, { select: { id: true } });
  await expectRefusal(() => bot.favoritorCache(), 'MISCONFIGURED', /cache: true/);
  await expectRefusal(() => bare!.favoritableCache(), 'MISCONFIGURED', /not loaded/);
  await expectRefusal(() => bare!.favoritableCache('*'), 'INVALID_SCOPE');
});

test('the count function gives the same counter for many deltas at once as for one after another', async () => {
  const scopes = ['gone', 'up', 'new', 'never', '__proto__', 'new'];
  const deltas = [-1, 1, 1, -1, 1, 0];
  const move = async (counts: object | null, times: number) => {
    const repeated = <T>(values: T[]) => Array.from({ length: times }, () => values).flat();
    const [{ moved }] = await world.dataSource.query('SELECT favorites_count($1, $2, $3)::text AS moved', [
      counts,
      repeated(scopes),
      repeated(deltas),
    ]);
    return Object.entries(JSON.parse(moved)).sort();
  };
  for (const times of [2, 50]) {
    const added = [
      ['__proto__', times],
      ['new', times],
    ];
    expect(await move({ gone: times, up: 5, kept: 7 }, times)).toEqual([
      added[0],
      ['kept', 7],
      added[1],
      ['up', 5 + times],
    ]);
    expect(await move(null, times)).toEqual([...added, ['up', times]]);
  }
});

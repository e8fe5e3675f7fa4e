import { ALL_SCOPES, Favorite, ref } from 'typeorm-favoritor';
import { together } from '../../support/concurrency';
import { Book, Team, User } from '../../support/entities';
import { type Sent, statementsOf } from '../../support/statements';
import { label, useWorld } from '../../support/world';

const world = useWorld();
const requestsIn = ({ parameters }: Sent): number => JSON.parse(parameters![0] as string).length;

async function fill(table: string, count: number) {
  await world.dataSource.query(`INSERT INTO ${table} (name) SELECT '' FROM generate_series(1, ${count})`);
}

describe('writes made together', () => {
  test('share a statement, whatever they do, and each gets its own answer', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 6)];
    const [a, b, c, d, e, f] = books as [Book, Book, Book, Book, Book, Book];
    await user.favorite(b);
    await e.block(user);
    let answers: unknown;
    const sent = await statementsOf(world.dataSource, async () => {
      answers = await Promise.all([
        user.favorite(a, { scopes: ['x', 'y'] }),
        user.unfavorite(b),
        user.toggleFavorite(c),
        d.block(user, { scope: ALL_SCOPES }),
        e.unblock(user),
        user.unfavorite(f),
      ]);
    });
    expect(sent).toHaveLength(1);
    expect(label(answers)).toEqual([
      { x: 'User:1 x Book:1', y: 'User:1 y Book:1' },
      'User:1 favorite Book:2',
      true,
      'User:1 * Book:4 blocked',
      true,
      null,
    ]);
  });

  test('share one also from separate callbacks, as requests are', async () => {
    const [users, book] = [await world.makeMany(User, 20), await world.make(Book)];
    const sent = await statementsOf(world.dataSource, () =>
      together(20, (n) => new Promise((resolve) => setImmediate(() => resolve(users[n]!.favorite(book))))),
    );
    expect(sent.map(requestsIn)).toEqual([20]);
  });

  test('give each instance counters of its own', async () => {
    const [users, book] = [await world.makeMany(User, 2), await world.make(Book)];
    const copies = [book, await world.reload(book)];
    await together(2, (n) => users[n]!.favorite(copies[n]!));
    expect(copies.map((copy) => copy.favoritableScore)).toEqual([{ favorite: 2 }, { favorite: 2 }]);
    expect(copies[0]!.favoritableScore).not.toBe(copies[1]!.favoritableScore);
  });

  test('are split at 1,000 calls', async () => {
    await fill('users', 2500);
    const book = await world.make(Book);
    const sent = await statementsOf(world.dataSource, () =>
      together(2500, (n) => ref(User, n + 1).favorite(book)),
    );
    expect(sent.map(requestsIn)).toEqual([1000, 1000, 500]);
  });

  test('are split at about 4 MiB', async () => {
    const [users, book] = [await world.makeMany(User, 150), await world.make(Book)];
    const metadata = { note: 'x'.repeat(60_000) };
    const sent = await statementsOf(world.dataSource, () =>
      together(150, (n) => users[n]!.favorite(book, { metadata })),
    );
    expect(sent.map(requestsIn)).toEqual([70, 70, 10]);
  });
});

describe('checks made together', () => {
  test('share a statement for each pair of types, whatever they ask', async () => {
    const [user, team, books] = [
      await world.make(User),
      await world.make(Team),
      await world.makeMany(Book, 50),
    ];
    await user.favoriteMany(books.filter((_, n) => n % 2 === 0));
    await books[1]!.block(user, { scope: 'follow' });
    let answers: unknown;
    const sent = await statementsOf(world.dataSource, async () => {
      answers = await Promise.all([
        together(50, (n) => user.hasFavorited(books[n]!)),
        books[0]!.favoritedBy(user, { scopes: ['favorite', 'follow'] }),
        user.favoriteStatus(books[1]!, { scope: 'follow' }),
        books[1]!.hasBlocked(user),
        team.hasFavorited(books[0]!),
      ]);
    });
    expect(sent).toHaveLength(2);
    expect(answers).toEqual([
      books.map((_, n) => n % 2 === 0),
      { favorite: true, follow: false },
      'blocked',
      false,
      false,
    ]);
  });

  test('are split at 1,000', async () => {
    const user = await world.make(User);
    const sent = await statementsOf(world.dataSource, () =>
      together(2001, (n) => user.hasFavorited(ref(Book, n + 1))),
    );
    expect(sent).toHaveLength(3);
  });

  test('see every write that has been awaited', async () => {
    const [users, book] = [await world.makeMany(User, 16), await world.make(Book)];
    await together(16, async (n) => {
      for (let round = 0; round < 10 + n; round++) {
        const favorited = await users[n]!.toggleFavorite(book);
        expect(await users[n]!.hasFavorited(book)).toBe(favorited);
      }
    });
  });
});

test('loadFavoritor and loadFavoritable share a statement for each type, but no instance', async () => {
  const [users, books] = [await world.makeMany(User, 3), await world.makeMany(Book, 4)];
  for (const user of users) await user.favoriteMany(books);
  const rows = await Favorite.all();
  let loaded: any[] = [];
  const sent = await statementsOf(world.dataSource, async () => {
    loaded = await Promise.all(rows.flatMap((row) => [row.loadFavoritor(), row.loadFavoritable()]));
  });
  expect(sent).toHaveLength(2);
  expect(label(loaded)).toEqual(
    rows.flatMap((row) => [`User:${row.favoritorId}`, `Book:${row.favoritableId}`]),
  );
  expect(new Set(loaded).size).toBe(24);
  expect(new Set(loaded.map((entity) => entity.favoritableScore)).size).toBe(24);
});

import { createHash } from 'node:crypto';
import { Raw } from 'typeorm';
import { ALL_SCOPES, configureFavorites, ref } from 'typeorm-favoritor';
import { outcomeOf, together, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, entities, Post, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { label, useWorld } from '../../support/world';
import { Club } from './guarded';

const world = useWorld({ entities: [...entities, Club] });

beforeEach(() => configureFavorites({ batchLists: true }));
afterEach(() => configureFavorites({ batchLists: false }));

async function counted<T>(work: () => PromiseLike<T>) {
  let answer!: T;
  const sent = await statementsOf(world.dataSource, async () => (answer = await work()));
  return { answer: label(answer), statements: sent.length };
}

/** The book at index n has the first n users as its fans, in their order. */
async function makeShelf(count: number) {
  const [users, books] = [await world.makeMany(User, count), await world.makeMany(Book, count)];
  for (const [n, user] of users.entries()) await user.favoriteMany(books.slice(n + 1));
  return { users, books };
}

test('a page of 20 books takes one statement for its faces, one for its counts and one for its checks', async () => {
  const { users, books } = await makeShelf(20);
  const me = users[4]!;
  const shared = await counted(async () => {
    configureFavorites({ batchLists: true });

    // Three statements, however many books there are.
    const cards = await Promise.all(
      books.map((book) =>
        Promise.all([
          book.favoritorsByType(User, { order: 'newest', limit: 3 }),
          book.favoritors().count(),
          me.hasFavorited(book),
        ]),
      ),
    );
    return cards;
  });
  expect(shared).toEqual({
    answer: books.map((_, n) => [label(users.slice(0, n).reverse().slice(0, 3)), n, n > 4]),
    statements: 3,
  });
});

test('without batchLists, each list and count has a statement of its own', async () => {
  const { books } = await makeShelf(3);
  configureFavorites({ batchLists: false });
  const lists = books.map((book) => book.favoritorsByType(User));
  expect(
    (await counted(() => Promise.all([...lists, ...lists.map((list) => list.count())]))).statements,
  ).toBe(6);
});

test('lists share a statement whatever their owners, scopes, limits, times and cursors', async () => {
  const { users, books } = await makeShelf(6);
  await users[0]!.favorite(books[0]!, { scope: `it's {odd}, "NULL"\\` });
  const list = (n: number, options = {}) =>
    users[n]!.favoritedByType(Book, { since: new Date(0), ...options });
  expect(
    await counted(() =>
      Promise.all([
        list(0, { limit: 2 }),
        list(0, { limit: 1, scope: `it's {odd}, "NULL"\\` }),
        list(3, { limit: 9 }),
        list(3, { limit: 9, since: new Date(Date.now() + 60_000) }),
      ]),
    ),
  ).toEqual({ answer: [['Book:2', 'Book:3'], ['Book:1'], ['Book:5', 'Book:6'], []], statements: 1 });

  const firsts = await together(2, (n) => list(n, { scope: ALL_SCOPES }).page({ limit: 2 }));
  const seconds = await counted(() =>
    together(
      2,
      async (n) =>
        (await list(n, { scope: ALL_SCOPES }).page({ limit: n + 1, after: firsts[n]!.next })).items,
    ),
  );
  expect(seconds).toEqual({ answer: [['Book:4'], ['Book:5', 'Book:6']], statements: 1 });
});

test('lists of mixed classes take one more statement for each class, and may have several scopes', async () => {
  const { users } = await makeShelf(3);
  await users[1]!.favorite(await world.make(Post), { scope: 'up' });
  expect(
    await counted(() => together(2, (n) => users[n]!.allFavorited({ scopes: ['favorite', 'up'] }))),
  ).toEqual({
    answer: [
      { favorite: ['Book:2', 'Book:3'], up: [] },
      { favorite: ['Book:3'], up: ['Post:1'] },
    ],
    statements: 3,
  });
});

test('they share one also from separate callbacks, and are split at 1,000', async () => {
  const { books } = await makeShelf(3);
  const later = (n: number) =>
    new Promise((resolve) => setImmediate(() => resolve(books[n]!.favoritors().count())));
  expect(await counted(() => together(3, later))).toEqual({ answer: [0, 1, 2], statements: 1 });
  expect(
    (
      await counted(() =>
        together(2001, (n) =>
          ref(Book, n + 1)
            .favoritors()
            .count(),
        ),
      )
    ).statements,
  ).toBe(3);
});

test('each caller gets its own relations, and instances that no other has', async () => {
  const users = await world.makeMany(User, 3);
  const post = await world.make(Post, { authorId: 1 });
  for (const user of users) await user.favorite(post);
  const [[first], [second], [bare]] = (await together(3, (n) =>
    users[n]!.favoritedByType(Post, { relations: n < 2 ? { author: true } : undefined }),
  )) as [[Post], [Post], [Post]];

  expect([label(first.author), bare.author]).toEqual(['User:1', undefined]);
  expect(second).toStrictEqual(first);
  for (const part of [
    (each: Post) => each,
    (each: Post) => each.author,
    (each: Post) => each.favoritableScore,
  ])
    expect(part(second)).not.toBe(part(first));
  expect(await second.favoritedBy(users[1]!)).toBe(true);
});

test('a list sees every write that has been awaited', async () => {
  const [users, book] = [await world.makeMany(User, 8), await world.make(Book)];
  await together(8, async (n) => {
    for (let round = 0; round < 5 + n; round++) {
      const expected = Number(await users[n]!.toggleFavorite(book));
      const list = users[n]!.favoritedByType(Book);
      expect(await Promise.all([list.then(({ length }) => length), list.count()])).toEqual([
        expected,
        expected,
      ]);
    }
  });
});

describe("one caller's failure fails no other", () => {
  test('an entity whose listener throws', async () => {
    const [users, clubs] = [await world.makeMany(User, 4), await world.makeMany(Club, 4)];
    await together(4, (n) => users[n]!.favorite(clubs[n]!));
    await world.dataSource.manager.update(Club, 3, { name: 'unreadable' });
    expect(await together(4, (n) => outcomeOf(users[n]!.favoritedByType(Club)))).toEqual([
      'ok',
      'ok',
      'Error: Club 3 cannot be read',
      'ok',
    ]);
  });

  test('a forged cursor, and a wrong relation', async () => {
    const { users } = await makeShelf(5);
    const list = (n: number) => users[n]!.favoritedByType(Book);
    const cursors = await together(3, async (n) => (await list(n).page({ limit: 1 })).next);
    const content = Buffer.from(JSON.stringify(['no time', '1', 1])).toString('base64url');
    const identity = ['favoritor', 'entities', 'User', '2', 'Book', 'favorite', 'oldest'].join('\0');
    cursors[1] =
      createHash('sha256').update(`${identity}\0${content}`).digest('base64url').slice(0, 11) + content;

    const pages = cursors.map((after, n) => list(n).page({ after }));
    const wrong = users[0]!
      .favoritedByType(Book, { relations: { nope: true } as any })
      .page({ after: cursors[0] });
    expect(await Promise.all([...pages, wrong].map(outcomeOf))).toEqual([
      'ok',
      '22007',
      'ok',
      'INVALID_OPTION',
    ]);
  });

  test('a stored id that fails its count', async () => {
    const { books } = await makeShelf(3);
    await world.dataSource
      .query(`INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      VALUES ('User', 'x', 'Book', '2', 'favorite')`);
    const outcomes = await together(3, (n) => outcomeOf(books[n]!.favoritors().count()));
    await world.dataSource.query(`DELETE FROM favorites WHERE favoritor_id = 'x'`);
    expect(outcomes).toEqual(['ok', '22P02', 'ok']);
  });
});

describeConcurrent('shared lists', () => {
  const stage = useStage(world, 2);

  test('never cross transactions, and their entities stay in their own', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 2)];
    const [first, second] = await together(2, () => stage.begin(undefined, world.dataSource));
    await user.favorite(books[0]!, { manager: first!.manager });
    const places = [first!.manager, first!.manager, second!.manager, world.dataSource.manager];
    const lists = await together(4, (n) => ref(User, 1).favoritedByType(Book, { manager: places[n] }));
    expect(label(lists)).toEqual([['Book:1'], ['Book:1'], [], []]);
    expect(await together(2, (n) => lists[n]![0]!.favoritors().count())).toEqual([1, 1]);
    await first!.rollback();
    await second!.rollback();
  });

  test.each([{ statement_timeout: 500 }, { query_timeout: 500 }])('fail alone at %j', async (extra) => {
    const { users, books } = await makeShelf(4);
    const server = await world.open({ extra });
    // Only the third book has this fan.
    await users[3]!.favorite(books[2]!);
    const where = { name: Raw(() => `CASE WHEN "User"."id" = 4 THEN pg_sleep(5) IS NULL ELSE true END`) };
    const list = (n: number) => ref(Book, n + 1).favoritorsByType(User, { where, manager: server.manager });
    const outcomes = await together(4, (n) => outcomeOf(list(n)));
    expect(outcomes).toEqual(['ok', 'ok', expect.stringMatching(/57014|read timeout/), 'ok']);
    await server.destroy();
  });

  test('never cross data sources', async () => {
    await makeShelf(4);
    const sent = await statementsOf(stage.servers[0]!, () =>
      together(4, (n) =>
        ref(Book, n + 1)
          .favoritors(stage.on(n))
          .count(),
      ),
    );
    expect(sent.map(({ parameters }) => parameters![0])).toEqual([['1', '3']]);
  });

  test('are refused by destroy() if they were not yet sent', async () => {
    const server = await world.open();
    const lists = together(2, (n) =>
      outcomeOf(
        ref(Book, n + 1)
          .favoritors({ manager: server.manager })
          .count(),
      ),
    );
    await server.destroy();
    expect(await lists).toEqual(['MISCONFIGURED', 'MISCONFIGURED']);
  });
});

import { SelectQueryBuilder } from 'typeorm';
import { mostFavorited, ref } from 'typeorm-favoritor';
import { testConcurrent } from '../support/database';
import { Book, Post, User } from '../support/entities';
import { expectRefusal, label, useWorld } from '../support/world';

// Work that a read does only once, and what must hold although it does.

const world = useWorld();
let user: User;

beforeEach(async () => {
  user = await world.make(User);
});
afterEach(() => jest.restoreAllMocks());

describe('"relations"', () => {
  const READS: [string, (options: object) => unknown][] = [
    ['a list', (options) => user.favoritedByType(Post, options)],
    ['a page', (options) => user.favoritedByType(Post, options).page()],
    ['a count', (options) => user.favoritedByType(Post, options).count()],
    ['a list of no scopes', (options) => user.favoritedByType(Post, { ...options, scopes: [] })],
    ['a builder', (options) => user.favoritedByType(Post, options).query('p')],
    ['a feed', (options) => user.favoritesFeed(Post, options)],
    ["a feed's count", (options) => user.favoritesFeed(Post, options).count()],
    ['a ranking', (options) => mostFavorited(Post, options)],
  ];

  test.each(READS)('are built into one query for %s', async (_, read) => {
    await user.favorite(await world.make(Post, { authorId: user.id }));
    const build = jest.spyOn(SelectQueryBuilder.prototype, 'setFindOptions');
    await read({ relations: { author: true } });
    expect(build.mock.calls.filter(([options]) => options.relations)).toHaveLength(1);
  });

  test.each(READS)('that are wrong are refused for %s, though there is nothing to load', (_, read) =>
    expectRefusal(() => read({ relations: { nope: true } }), 'INVALID_OPTION', /nope/),
  );
});

describe('for await', () => {
  const ALL_IDS = Array.from({ length: 450 }, (_, n) => n + 1);

  beforeEach(async () => {
    await world.dataSource.query('INSERT INTO books (name) SELECT n FROM generate_series(1, 450) n');
    await user.favoriteMany(ALL_IDS.map((id) => ref(Book, id)));
  });

  async function idsIn(books: AsyncIterable<Book>) {
    const ids: number[] = [];
    for await (const book of books) ids.push(book.id);
    return ids;
  }

  test('opens its list once, for all pages', async () => {
    const { id } = user;
    const readId = jest.fn(() => id);
    Object.defineProperty(user, 'id', { get: readId });
    expect(await idsIn(user.favoritedByType(Book))).toEqual(ALL_IDS);
    expect(readId).toHaveBeenCalledTimes(1);
  });

  test('reads in a transaction while that is open, and on the pool after it', async () => {
    const runner = world.dataSource.createQueryRunner();
    await runner.startTransaction();
    const inside = await runner.manager.findOneByOrFail(User, { id: user.id });
    await inside.unfavoriteMany([ref(Book, 1), ref(Book, 450)]);
    const books = inside.favoritedByType(Book)[Symbol.asyncIterator]();
    const first = await books.next();
    await runner.rollbackTransaction();
    await runner.release();

    expect(label(first.value)).toBe('Book:2');
    expect(await idsIn({ [Symbol.asyncIterator]: () => books })).toEqual(ALL_IDS.slice(2));
  });

  testConcurrent('goes on in another data source if its own is destroyed', async () => {
    const other = await world.open();
    const reader = await other.manager.findOneByOrFail(User, { id: user.id });
    const books = reader.favoritedByType(Book)[Symbol.asyncIterator]();
    await books.next();
    await other.destroy();
    expect(await idsIn({ [Symbol.asyncIterator]: () => books })).toEqual(ALL_IDS.slice(1));
  });
});

testConcurrent('a list connects once, so destroy() lets one that is under way finish', async () => {
  await user.favorite(await world.make(Book));
  const other = await world.open();
  let destroyed: Promise<void> | undefined;
  other.subscribers.push({
    beforeQuery: ({ query }) => {
      if (query.includes('ORDER BY f.created_at')) destroyed = other.destroy();
    },
  });
  expect(label(await user.favoritedByType(Book, { manager: other.manager }))).toEqual(['Book:1']);
  await expect(destroyed).resolves.toBeUndefined();
});

import { Column, ManyToOne, Not, Raw } from 'typeorm';
import { Favorite, FavoritedBy, mostFavorited, orderByFavorites, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { testOnServer } from '../support/database';
import { expectRefusal, useWorld } from '../support/world';

// What `where` and `relations` take at their edges.

const User = entity('User', { name: 'users', favoritor: {} });
const bookCalled = (name: string, table: string) =>
  entity(name, {
    name: table,
    favoritable: { cache: true, rankBy: ['favorite'] },
    columns: { name: Column('text', { default: 'A' }), author: ManyToOne(() => User) },
  });
const Book = bookCalled('Book', 'books');
const LONG = [63, 64, 100].map((length) => bookCalled('L'.repeat(length), `long_${length}`));

const world = useWorld({ entities: [User, Book, ...LONG, Favorite] });
const user: any = ref(User, 1);

async function favorite(target: any) {
  await user.favorite(await world.make(target, { author: await world.make(User) }));
}

const ids = (found: any[]) => found.map((item) => (item.entity ?? item).id);

describe.each(LONG.map((target) => [target.name.length, target]))(
  'a class whose name has %i letters',
  (_, target) => {
    beforeEach(() => favorite(target));

    test.each<[string, object]>([
      ['a column', { where: { name: 'A' } }],
      ['a Raw', { where: { name: Raw((column) => `${column} = 'A'`) } }],
      ['a relation', { where: { author: { id: 1 } } }],
      ['relations', { relations: { author: true } }],
    ])('takes %s in lists, feeds and rankings', async (_, options) => {
      const list = user.favoritedByType(target, options);
      const reads = [
        list,
        list.query('b').getMany(),
        user.favoritesFeed(target, options),
        mostFavorited(target, options),
      ];
      expect((await Promise.all(reads)).map(ids)).toEqual([[1], [1], [1], [1]]);
      expect(await list.count()).toBe(1);
    });

    test("is found and ranked in the application's queries", async () => {
      const builder = world.dataSource
        .createQueryBuilder<any>(target, 'b')
        .where({ id: FavoritedBy(user, target) });
      expect(ids(await orderByFavorites(builder).getMany())).toEqual([1]);
    });
  },
);

const nested = (depth: number, wrap: (inner: any) => any, innermost: any) =>
  Array.from({ length: depth }).reduce(wrap, innermost);

describe.each<[string, (depth: number) => any]>([
  ['arrays', (depth) => nested(depth, (inner) => [inner], { name: 'A' })],
  ['operators', (depth) => ({ name: nested(depth, (inner) => Not(inner), 'A') })],
])('a where of nested %s', (kind, whereOf) => {
  const testDeep =
    kind === 'operators' ? testOnServer('PGlite fails on any SQL that is nested so deeply') : test;

  testDeep('works at a depth of 900', async () => {
    await favorite(Book);
    expect(ids(await user.favoritedByType(Book, { where: whereOf(900) }))).toEqual([1]);
  });

  test('is refused at a depth of 10,000', async () => {
    const options = { where: whereOf(10_000) };
    for (const read of [
      user.favoritedByType(Book, options),
      user.favoritesFeed(Book, options),
      mostFavorited(Book, options),
    ])
      await expectRefusal(read, 'INVALID_OPTION', /nested 1000 levels/);
  });
});

test.each(['where', 'relations'])(
  '%s of nested objects, or that holds itself, is refused',
  async (option) => {
    const cycle: any = {};
    cycle.author = cycle;
    for (const value of [nested(10_000, (author) => ({ author }), {}), cycle])
      await expectRefusal(user.favoritedByType(Book, { [option]: value }), 'INVALID_OPTION', /nested/);
  },
);

test('a list keeps the relations that it was called with', async () => {
  await favorite(Book);
  const relations: any = { author: true };
  const reads = [
    user.favoritedByType(Book, { relations }),
    user.favoritesFeed(Book, { relations }),
    mostFavorited(Book, { relations }),
  ];
  delete relations.author;
  for (const read of reads) {
    const [item] = await read;
    expect((item.entity ?? item).author).toEqual({ id: 1 });
  }
});

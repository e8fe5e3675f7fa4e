import { And, type FindOperator, In, Not, Or } from 'typeorm';
import { ALL_SCOPES, FavoritedBy, HasBlocked, HasFavorited, ref } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
let a: User;
let b: User;
let books: Book[];

const bookIds = async (id: any) =>
  (await world.dataSource.manager.find(Book, { where: { id }, order: { id: 'ASC' } })).map((book) => book.id);

beforeEach(async () => {
  [a, b] = (await world.makeMany(User, 2)) as [User, User];
  books = await world.makeMany(Book, 4);
  // A uuid among the favorites, which must never meet a cast to integer.
  await a.favoriteMany([books[0]!, books[1]!, await world.make(Bot)]);
  await b.favoriteMany([books[1]!, books[2]!]);
});

test('FavoritedBy works like In(), in one statement', async () => {
  expect(await bookIds(FavoritedBy(a, Book))).toEqual([1, 2]);
  expect(await statementsOf(world.dataSource, () => bookIds(FavoritedBy(ref(User, '2'), Book)))).toHaveLength(
    1,
  );
  expect(await world.dataSource.manager.countBy(Bot, { id: FavoritedBy(a, Bot) })).toBe(1);
});

test('several compose in one query, under Not, And and Or', async () => {
  const [byA, byB] = [FavoritedBy(a, Book), FavoritedBy(b, Book)];
  expect(await bookIds(Not(byA))).toEqual([3, 4]);
  expect(await bookIds(And(byA, byB))).toEqual([2]);
  expect(await bookIds(Or(byA, byB))).toEqual([1, 2, 3]);
  expect(await bookIds(And(byB, Not(byA), In([1, 2, 3])))).toEqual([3]);
});

test('several under And match what all of them do, in a read, in a write and in the where of a list', async () => {
  const { manager } = world.dataSource;
  await a.favorite(books[1]!, { scope: 'wish' });
  await books[0]!.block(b);
  const [byA, byB] = [FavoritedBy(a, Book, { scope: ALL_SCOPES }), FavoritedBy(b, Book)];
  const cases: [FindOperator<any>, number[]][] = [
    [And(byA, byB, FavoritedBy(a, Book, { scope: 'wish' })), [2]],
    [And(byA, HasBlocked(b, Book)), [1]],
    [And(byA, byB, In([1, 3])), []],
    [And(byA, Not(byB)), [1]],
    [Not(And(byA, byB)), [1, 3, 4]],
    [Not(byB), [1, 4]],
    // The ids of another class are compared by their values.
    [And(byA, HasFavorited(books[2]!, User)), [2]],
  ];
  await b.favoriteMany(books, { scope: 'all' });
  for (const [id, ids] of cases) {
    expect(await bookIds(id)).toEqual(ids);
    expect((await manager.update(Book, { id }, { name: 'Seen' })).affected).toBe(ids.length);
    const list = b.favoritedByType(Book, { scope: 'all', where: { id } });
    const found = [await list, await list.query('book').getMany()];
    expect(found.map((rows) => rows.map((book) => book.id))).toEqual([ids, ids]);
    expect(await list.count()).toBe(ids.length);
  }
});

test('it takes a scope or ALL_SCOPES', async () => {
  await a.favorite(books[3]!, { scope: ':id' });
  expect(await bookIds(FavoritedBy(a, Book, { scope: ':id' }))).toEqual([4]);
  expect(await bookIds(FavoritedBy(a, Book, { scope: ALL_SCOPES }))).toEqual([1, 2, 4]);
});

test('it matches a foreign key or a relation, in find and in a builder', async () => {
  const { manager } = world.dataSource;
  await world.make(Post, { authorId: a.id });
  await world.make(Post, { authorId: b.id });
  await a.favorite(b, { scope: 'follow' });
  const followed = FavoritedBy(a, User, { scope: 'follow' });
  expect(label(await manager.findBy(Post, { authorId: followed }))).toEqual(['Post:2']);
  expect(
    label(
      await manager.find(Post, { where: { author: { id: followed } }, relations: { author: true }, take: 5 }),
    ),
  ).toEqual(['Post:2']);
  expect(
    label(
      await manager
        .createQueryBuilder(Post, 'post')
        .where({ authorId: Not(followed) })
        .getMany(),
    ),
  ).toEqual(['Post:1']);
  expect((await manager.update(Post, { authorId: followed }, { name: 'Seen' })).affected).toBe(1);
});

test('HasFavorited is the same from the other side', async () => {
  await (await world.make(Team)).favorite(books[2]!);
  expect(label(await world.dataSource.manager.findBy(User, { id: HasFavorited(books[2]!, User) }))).toEqual([
    'User:2',
  ]);
});

test('wrong arguments throw at once', async () => {
  await expectRefusal(() => FavoritedBy(books[0] as any, Book), 'NOT_FAVORITOR');
  await expectRefusal(() => FavoritedBy(a, Team as any), 'NOT_FAVORITABLE');
  await expectRefusal(() => HasFavorited(ref(Book, 'x'), User), 'INVALID_ID');
  await expectRefusal(() => HasFavorited(a, User, { scopes: ['a'] } as any), 'INVALID_OPTION');
});

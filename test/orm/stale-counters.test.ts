import {
  Column,
  Entity,
  type EntitySubscriberInterface,
  Equal,
  In,
  JsonContains,
  ManyToOne,
  MoreThan,
  Not,
  PrimaryGeneratedColumn,
  type UpdateEvent,
} from 'typeorm';
import { Favoritable, Favorite, Favoritor, ref } from 'typeorm-favoritor';
import { expectRefusal, label, useWorld } from '../support/world';

@Entity('users')
@Favoritor({ cache: true })
@Favoritable({ cache: true })
class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 'a user' }) name!: string;
}
interface User extends Favoritor, Favoritable {}

@Entity('books')
@Favoritable({ cache: true })
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 'a book' }) name!: string;
  @Column({ default: 0 }) reads!: number;
  @ManyToOne(() => User) author!: User;
}
interface Book extends Favoritable {}

const world = useWorld({ entities: [User, Book, Favorite] });
const books = () => world.dataSource.getRepository<any>(Book);
let me: User;
let fan: User;
let book: Book;

// `me` and `book` get one more favorite after they are loaded. The second book keeps the counters that `book` shows.
beforeEach(async () => {
  [me, fan] = await world.makeMany(User, 2);
  const both = [await world.make(Book, { author: me }), await world.make(Book, { author: fan })];
  await (await world.make(User)).favoriteMany([me, ...both]);
  book = await world.reload(both[0]!);
  await fan.favoriteMany([ref(User, me.id), ref(Book, book.id)]);
});

describe.each<[string, (entity: any) => any]>([
  ['an instance', (entity) => entity],
  ['a spread', (entity) => ({ ...entity })],
  ['a copy through JSON', (entity) => JSON.parse(JSON.stringify(entity))],
])('%s with stale counters', (_, copy) => {
  test.each<[string, () => PromiseLike<unknown>]>([
    ['as a relation', () => books().findBy({ author: copy(me) })],
    ['as the condition', () => books().findBy(copy(book))],
    ['among several conditions', () => books().findBy([{ id: 99 }, copy(book)])],
    ['among several relations', () => books().findBy({ author: [copy(me)] })],
    ['in a builder', () => books().createQueryBuilder().where(copy(book)).getMany()],
    ["in a list's where", () => fan.favoritedByType(Book, { where: copy(book) })],
    ["as a relation in a list's where", () => fan.favoritedByType(Book, { where: { author: copy(me) } })],
  ])('finds its row %s', async (_, find) => {
    expect(label(await find())).toEqual(['Book:1']);
  });

  test.each<[string, (condition: any) => Promise<{ affected?: number | null }>]>([
    ['delete', (condition) => books().delete(condition)],
    ['update', (condition) => books().update(condition, { name: 'Changed' })],
    ['increment', (condition) => books().increment(condition, 'reads', 1)],
  ])('reaches its row in %s', async (_, write) => {
    expect(await write(copy(book))).toMatchObject({ affected: 1 });
    expect(await books().findOneBy({ id: 2 })).toMatchObject({ name: 'a book', reads: 0 });
  });

  test('is still compared by its other columns, and is not changed', async () => {
    const condition = Object.assign(copy(book), { name: 'Other' });
    expect(await books().findBy(condition)).toEqual([]);
    expect(condition.favoritableScore).toEqual({ favorite: 1 });
  });
});

test('a copy whose counters are empty on one side is deleted too', async () => {
  const copy = { ...(await world.reload(fan)) };
  await fan.unfavorite(book);
  await books().delete(2);
  expect(await world.dataSource.manager.delete(User, copy)).toMatchObject({ affected: 1 });
});

test("an instance with only some of its columns finds its row, also in a list's where", async () => {
  const where = books().create({ id: book.id, favoritableScore: {} });
  expect(label([await books().findBy(where), await fan.favoritedByType(Book, { where })])).toEqual([
    ['Book:1'],
    ['Book:1'],
  ]);
});

test.each<[string, () => any, string[]]>([
  ["an entity's value", () => ({ favoritableScore: book.favoritableScore }), ['Book:2']],
  ['a value', () => ({ favoritableScore: { favorite: 2 } }), ['Book:1']],
  ['a value beside the key', () => ({ id: 1, favoritableScore: book.favoritableScore }), []],
  [
    'a value beside every other column',
    () => ({ id: 1, name: 'a book', reads: 0, favoritableScore: { favorite: 1 } }),
    [],
  ],
  [
    'both counters beside the key',
    () => ({ id: 1, favoritableScore: { favorite: 1 }, favoritableTotal: { favorite: 1 } }),
    [],
  ],
  ['an operator', () => ({ favoritableScore: JsonContains({ favorite: 2 }) }), ['Book:1']],
  ['an operator on an instance', () => Object.assign(book, { favoritableScore: Equal({}) }), []],
  ['an instance without a key', () => books().create({ favoritableScore: { favorite: 1 } }), ['Book:2']],
  ['an instance with an operator for a key', () => Object.assign(book, { id: In([1, 2]) }), ['Book:2']],
])('a condition that is %s keeps its meaning', async (_, condition, found) => {
  expect(label(await books().findBy(condition()))).toEqual(found);
  expect(await books().delete(condition())).toMatchObject({ affected: found.length });
});

test.each<[string, (favoritableScore: any) => PromiseLike<unknown>]>([
  ['find', (favoritableScore) => books().findBy({ favoritableScore })],
  ['a relation', (favoritableScore) => books().findBy({ author: { favoritableScore } })],
  ['Not', (score) => books().countBy({ favoritableScore: Not(score) })],
  ['delete', (favoritableScore) => books().delete({ favoritableScore })],
  ['a list', (favoritableScore) => fan.favoritedByType(Book, { where: { favoritableScore } })],
  [
    "a builder's join",
    (favoritableScore) =>
      books()
        .createQueryBuilder('b')
        .innerJoin('b.author', 'a')
        .where({ author: { favoritableScore } })
        .getMany(),
  ],
])('an operator on one scope is refused in %s', async (_, use) => {
  await expectRefusal(
    () => use({ favorite: MoreThan(0) }),
    'INVALID_OPTION',
    /favoritableScore.*count column/,
  );
});

test('subscribers hear of no stale counter among the updated columns', async () => {
  const heard: string[][] = [];
  const hear = ({ updatedColumns }: UpdateEvent<unknown>) =>
    void heard.push(updatedColumns.map(({ propertyName }) => propertyName));
  const audit: EntitySubscriberInterface = { beforeUpdate: hear, afterUpdate: hear };
  world.dataSource.subscribers.push(audit);
  try {
    await books().save(Object.assign(book, { name: 'Changed' }));
  } finally {
    world.dataSource.subscribers.pop();
  }
  expect(heard).toEqual([['name'], ['name']]);
});

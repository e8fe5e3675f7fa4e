import type { SelectQueryBuilder } from 'typeorm';
import { Favorite, FavoritedBy, orderByFavorites } from 'typeorm-favoritor';
import { expectRefusal } from '../../support/world';
import { Book, Chapter, names, useLibrary } from './library';

const library = useLibrary();
const books = () => library.reader.favoritedByType(Book).query('b');
const remaining = async () => names(await library.dataSource.manager.find(Book, { order: { id: 'ASC' } }));

type Builder = SelectQueryBuilder<any>;

const WRITES: ((builder: Builder) => Promise<unknown>)[] = [
  (builder) => builder.delete().execute(),
  (builder) => builder.delete().from(Book).where('false').orWhere('true').execute(),
  (builder) => builder.update(Book).set({ name: '?' }).execute(),
  (builder) => builder.softDelete().execute(),
  (builder) => builder.restore().execute(),
  (builder) => builder.insert().into(Book).values({ name: '?', year: 1 }).execute(),
  (builder) => builder.relation(Book, 'author').of(5).set(null),
];

test.each<[string, () => Builder]>([
  ['a list of entities', books],
  ['a clone of it', () => books().clone().select('b.id').clone()],
  ['a ranking of it', () => orderByFavorites(books()).clone()],
  ['a list of Favorite', () => Favorite.all({ limit: 1 }).query('favorites')],
])('the builder of %s refuses to become a write', async (_, builder) => {
  for (const write of WRITES) await expectRefusal(() => write(builder()), 'INVALID_OPTION', /FavoritedBy/);
  expect([await remaining(), (await library.rows()).length]).toEqual(['ABCDE', 6]);
});

test('a new builder that is made from it can write', async () => {
  expect(
    (await books().createQueryBuilder().delete().from(Chapter).where({ id: 1 }).execute()).affected,
  ).toBe(1);
});

test("a ranking of the application's own builder can write", async () => {
  const builder = library.dataSource.manager.createQueryBuilder(Book, 'b');
  await orderByFavorites(builder).orderBy().softDelete().where({ id: 1 }).execute();
  expect(await remaining()).toBe('BCDE');
});

test("a find operator writes to the list's rows", async () => {
  const [user, books] = [library.reader, library.dataSource.getRepository(Book)];
  await books.softDelete({ id: FavoritedBy(user, Book) });
  expect(await remaining()).toBe('E');
});

import { paginate, type PaginateConfig, type PaginateQuery, PaginationType } from 'nestjs-paginate';
import { orderByFavorites } from 'typeorm-favoritor';
import { Book, names, useLibrary, type User } from './library';

function favoriteBooks(user: User, query: PaginateQuery) {
  return paginate(query, user.favoritedByType(Book, { order: 'newest' }).query('book'), {
    select: ['id', 'name', 'year'],
    sortableColumns: ['name', 'year'],
    searchableColumns: ['name'],
    defaultSortBy: [], // without a sortBy, keep the list's order
  });
}

const library = useLibrary();
const path = 'http://localhost/books';

async function page(query: Partial<PaginateQuery>) {
  const { data, meta } = await favoriteBooks(library.reader, { path, limit: 3, ...query });
  return [names(data), meta.totalItems];
}

test("pages in the list's order", async () => {
  expect([await page({}), await page({ page: 2 })]).toEqual([
    ['BDA', 4],
    ['C', 4],
  ]);
});

test("sortBy decides, and the list's order breaks ties", async () => {
  expect(await page({ sortBy: [['name', 'DESC']] })).toEqual(['DCB', 4]);
  expect(await page({ sortBy: [['year', 'ASC']] })).toEqual(['DCB', 4]);
  expect(await page({ sortBy: [['year', 'DESC']] })).toEqual(['BAD', 4]);
});

test('select may leave out the key and what is sorted by', async () => {
  const query: PaginateQuery = { path, limit: 1, select: ['name'], sortBy: [['year', 'ASC']] };
  expect((await favoriteBooks(library.reader, query)).data).toEqual([{ id: 4, name: 'D' }]);
});

test('a search stays within the list', async () => {
  expect([await page({ search: 'a' }), await page({ search: 'e' })]).toEqual([
    ['A', 1],
    ['', 0],
  ]);
});

test.each<Partial<PaginateConfig<Book>>>([
  {},
  { optimizedCount: true },
  { paginationType: PaginationType.LIMIT_AND_OFFSET },
])("sorts a list or a ranking by a relation's column, with %j", async (more) => {
  const config: PaginateConfig<Book> = {
    select: ['id', 'name'],
    relations: { author: true },
    sortableColumns: ['author.name'],
    ...more,
  };
  const builders = [
    library.reader.favoritedByType(Book).query('book'),
    orderByFavorites(library.dataSource.manager.createQueryBuilder(Book, 'book')),
  ];
  const pages = await Promise.all(builders.map((builder) => paginate({ path, limit: 3 }, builder, config)));
  expect(pages.map(({ data, meta }) => [names(data), meta.totalItems])).toEqual([
    ['CDA', 4],
    ['DCE', 5],
  ]);
});

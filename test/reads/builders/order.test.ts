import { SelectQueryBuilder } from 'typeorm';
import { orderByFavorites } from 'typeorm-favoritor';
import { label } from '../../support/world';
import { Book, names, useLibrary } from './library';

const library = useLibrary();
const list = () => library.reader.favoritedByType(Book).query('b');
const read = async (builder: SelectQueryBuilder<Book>) => names(await builder.getMany());

describe("a list's builder", () => {
  test("pages in the list's order after select(), and fills only what was selected", async () => {
    expect(await list().select(['b.id', 'b.name']).take(2).getManyAndCount()).toEqual([
      [
        { id: 3, name: 'C' },
        { id: 1, name: 'A' },
      ],
      4,
    ]);
    const newest = library.reader.favoritedByType(Book, { order: 'newest', limit: 2 }).query('b');
    expect(await newest.select('b.name').skip(1).clone().getMany()).toEqual([{ name: 'D' }, { name: 'A' }]);
  });

  test('selects nothing more in a raw read, even beside a page', async () => {
    const builder = list().select('b.name', 'name').addSelect('b.id').take(1);
    const [, raw] = await Promise.all([builder.getMany(), builder.getRawOne()]);
    expect(raw).toEqual({ name: 'C', b_id: 3 });
  });

  test.each<[string, (builder: SelectQueryBuilder<Book>) => unknown, string]>([
    ['its date under a name', (builder) => builder.addSelect('favorite.createdAt', 'since'), 'since'],
    ['its id under a name', (builder) => builder.addSelect('favorite.id', 'number'), 'number'],
    ['its date again', (builder) => builder.addSelect('favorite.createdAt'), 'favorite_created_at'],
    ['all of it', (builder) => builder.addSelect('favorite'), 'favorite_scope'],
  ])('pages when the caller selects of the favorite %s', async (_, select, column) => {
    const builder = list().skip(1).take(2);
    select(builder);
    const { entities, raw } = await builder.getRawAndEntities();
    expect(names(entities)).toBe('AD');
    expect(raw[0]).toMatchObject({ [column]: expect.anything(), favorite_created_at: expect.any(Date) });
  });

  test("puts an added order first, and lets the list's break ties", async () => {
    expect(await read(list().addOrderBy('b.year', 'DESC'))).toBe('ABCD');
    expect(await read(list().clone().addOrderBy('b.year').addOrderBy('b.name', 'DESC').take(3))).toBe('DCB');
    expect(await read(list().addOrderBy('b.year').addOrderBy('favorite.createdAt', 'DESC'))).toBe('DCBA');
    expect(await read(list().orderBy('favorite.createdAt', 'DESC').addOrderBy('b.name'))).toBe('BDAC');
  });

  test('pages by what is not selected: a column, a relation or an expression', async () => {
    const page = () => list().select(['b.id', 'b.name']).take(3);
    expect(await page().orderBy('b.year', 'DESC').addOrderBy('b.id').take(1).getMany()).toEqual([
      { id: 1, name: 'A' },
    ]);
    expect(await read(page().leftJoin('b.author', 'a').addOrderBy('a.name'))).toBe('CDA');
    expect(await read(page().addOrderBy('lower(b.name)', 'DESC'))).toBe('DCB');
  });

  test("keeps the list's order when a to-many relation is sorted", async () => {
    const builder = list().leftJoinAndSelect('b.chapters', 'c').addOrderBy('c.id', 'DESC');
    const books = await builder.getMany();
    expect([names(books), label(books[0]!.chapters)]).toEqual(['CADB', ['Chapter:6', 'Chapter:5']]);
  });

  test('aggregates once its order is cleared', async () => {
    expect(await list().select('sum(b.year)', 'sum').orderBy().getRawOne()).toEqual({ sum: '7980' });
  });

  test('of Favorite rows does the same, and stays within the list on a page with a join', async () => {
    const [rows, total] = await library.reader
      .allFavorites()
      .query('f')
      .innerJoin(Book, 'b', 'CAST(b.id AS text) = f.favoritableId')
      .select('f.favoritableId')
      .addOrderBy('b.year')
      .take(3)
      .getManyAndCount();
    expect([rows.map((row) => row.favoritableId), total]).toEqual([['3', '4', '1'], 4]);
  });
});

describe.each([
  ['from the cached scores', {}],
  ['by counting', { since: new Date(0) }],
])('a ranking %s', (_, how) => {
  const all = () => library.dataSource.manager.createQueryBuilder(Book, 'b');
  const ranked = () => orderByFavorites(all(), how);

  test("breaks ties by a clone's own order", async () => {
    const original = ranked();
    expect(await read(original.clone().addOrderBy('b.name', 'DESC'))).toBe('DECBA');
    expect(await read(original.clone().clone().addOrderBy('b.year').take(4))).toBe('DCEA');
    expect(await read(original)).toBe('DABCE');
  });

  test('holds after select()', async () => {
    expect(await read(ranked().select(['b.id', 'b.name']))).toBe('DABCE');
    const page = ranked().leftJoin('b.chapters', 'c').select('b.name').addOrderBy('b.year').take(3);
    expect(await page.getManyAndCount()).toEqual([[{ name: 'D' }, { name: 'C' }, { name: 'E' }], 5]);
  });

  test('breaks the ties of a later ranking, with a select() between them', async () => {
    const again = orderByFavorites(ranked().select(['b.id', 'b.name']), { ...how, scope: 'unused' });
    expect(await read(again.take(2))).toBe('DA');
  });

  test("of a list breaks ties by an added order, and then by the list's", async () => {
    expect(await read(orderByFavorites(list(), how))).toBe('DCAB');
    expect(await read(orderByFavorites(list(), how).addOrderBy('b.year', 'DESC').take(4))).toBe('DABC');
  });

  test("leaves the builder an instance of the application's class", async () => {
    class Shelf extends SelectQueryBuilder<Book> {
      old() {
        return this.andWhere('b.year < 2000');
      }
    }
    const shelf = new Shelf(all());
    expect(orderByFavorites(shelf, how)).toBe(shelf);
    expect(await read(shelf.clone().old().addOrderBy('b.name', 'DESC'))).toBe('DEC');
  });
});

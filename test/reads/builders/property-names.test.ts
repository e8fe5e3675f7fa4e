import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  Not,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import {
  ALL_SCOPES,
  Favoritable,
  Favorite,
  FavoritedBy,
  Favoritor,
  HasFavorited,
  orderByFavorites,
} from 'typeorm-favoritor';
import { useWorld } from '../../support/world';

// Words of our SQL. Those that TypeORM's own statements have, such as WHERE and AND, break without us.
const WORDS =
  'uuid text integer numeric timestamptz true SELECT CASE WHEN THEN END AS LEFT JOIN ON OR linked_favorite DISTINCT ARRAY unnest coalesce bigint';

class Wordy {
  @Column({ default: 0 }) seen!: number;
  @Column({ name: 'is_blocked', default: false }) blocked!: boolean;
  @DeleteDateColumn() deletedAt!: Date | null;
}
WORDS.split(' ').forEach((word, n) =>
  Column({ type: 'integer', name: `word_${n}`, nullable: true })(Wordy.prototype, word),
);

@Entity('readers')
@Favoritor()
class Reader extends Wordy {
  @PrimaryColumn() id!: string;
}
interface Reader extends Favoritor {}

@Entity('books')
@Favoritable({ cache: true })
class Book extends Wordy {
  @PrimaryGeneratedColumn('uuid') id!: string;
}
interface Book extends Favoritable {}

@Entity('media')
@TableInheritance({ column: { type: 'text', name: 'kind' } })
@Favoritable()
class Medium extends Wordy {
  @PrimaryGeneratedColumn() id!: number;
}
interface Medium extends Favoritable {}

@ChildEntity()
class Film extends Medium {}

/** Takes no part in favorites, and has words of its own. */
@Entity('reviews')
class Review {
  @PrimaryGeneratedColumn() id!: number;
  @Column('uuid') bookId!: string;
  @Column({ name: 'negated', default: false }) NOT!: boolean;
  @Column({ name: 'external_id', default: '' }) uuid!: string;
}

// Plain, since Citus takes `query()` in ALL_SCOPES only under its default join policy.
const world = useWorld({ entities: [Reader, Book, Medium, Film, Review, Favorite] }, 'plain');
let reader: Reader;
let books: Book[];

beforeEach(async () => {
  reader = await world.make(Reader, { id: 'ann' });
  await world.make(Reader, { id: 'bob' });
  books = await world.makeMany(Book, 3);
  await reader.favoriteMany([books[0]!, (await world.makeMany(Film, 2))[0]!]);
});

test('find operators work in every kind of write, whatever the properties are called', async () => {
  const { manager } = world.dataSource;
  const id = FavoritedBy(reader, Book);
  for (const book of books) await world.make(Review, { bookId: book.id });
  const results = [
    await manager.update(Book, { id }, { seen: 1 }),
    await manager.increment(Book, { id: Not(id) }, 'seen', 1),
    await manager.softDelete(Book, { id }),
    await manager.restore(Book, { id }),
    await manager.update(Reader, { id: HasFavorited(books[0]!, Reader) }, { seen: 1 }),
    await manager.update(Medium, { id: FavoritedBy(reader, Film) }, { seen: 1 }),
    await manager.delete(Review, { bookId: id }),
    await manager.delete(Book, { id }),
  ];
  expect(results.map(({ affected }) => affected)).toEqual([1, 2, 1, 1, 1, 1, 1, 1]);
});

test("a list's builder works as the subquery of a write", async () => {
  const ids = reader
    .favoritedByType(Book, { since: new Date(0) })
    .query('b')
    .select('b.id');
  for (const book of books) await world.make(Review, { bookId: book.id });
  const write = world.dataSource.manager.createQueryBuilder().delete().from(Review).returning(['bookId']);
  const { raw } = await write.where(`bookId IN (${ids.getQuery()})`, ids.getParameters()).execute();
  expect(raw).toEqual([{ bookId: books[0]!.id }]);
});

test.each(['counted', 'earlier'])('a builder may have the alias %s, as our subqueries do', async (alias) => {
  const list = reader.favoritedByType(Book, { scope: ALL_SCOPES }).query(alias);
  expect(await orderByFavorites(list, { since: new Date(0) }).getMany()).toMatchObject([
    { id: books[0]!.id },
  ]);
});

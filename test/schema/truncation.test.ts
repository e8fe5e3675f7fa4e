import { Favorite, ref } from 'typeorm-favoritor';
import { label } from '../support/world';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: { cache: true } });
const Book = entity('Book', { name: 'books', favoritable: {}, synchronize: false });

/** Book 1 is in `books` or its first partition, and book 2 in `comics`. */
async function withTables(tables: string) {
  await bench.open({ entities: [User, Book, Favorite] });
  await bench.sql(tables);
  await bench.dataSource.synchronize();
  await bench.sql(
    'INSERT INTO users VALUES (1); INSERT INTO books VALUES (1); INSERT INTO comics VALUES (2)',
  );
  await (ref(User, 1) as any).favoriteMany([ref(Book, 1), ref(Book, 2)]);
}

const INHERITED = 'CREATE TABLE books (id integer PRIMARY KEY); CREATE TABLE comics () INHERITS (books)';
const PARTITIONED = `CREATE TABLE books (id integer PRIMARY KEY) PARTITION BY LIST (id);
  CREATE TABLE novels PARTITION OF books FOR VALUES IN (1); CREATE TABLE comics PARTITION OF books DEFAULT`;

describe.each(['READ COMMITTED', 'REPEATABLE READ'] as const)('under %s', (level) => {
  test.each([
    ['TRUNCATE ONLY books', INHERITED, ['User:1 favorite Book:2']],
    ['LOCK TABLE books; TRUNCATE ONLY books', INHERITED, ['User:1 favorite Book:2']],
    ['DELETE FROM ONLY books', INHERITED, ['User:1 favorite Book:2']],
    ['TRUNCATE books', INHERITED, []],
    ['TRUNCATE ONLY books, comics', INHERITED, []],
    ['TRUNCATE books, users', INHERITED, []],
    ['TRUNCATE TABLE books', PARTITIONED, []],
  ])('%s keeps the favorites of the rows that it keeps', async (statement, tables, kept) => {
    await withTables(tables);
    await bench.dataSource.transaction(level, (manager) => manager.query(statement));
    expect(label(await Favorite.all())).toEqual(kept);
    await expectSettled(bench);
  });
});

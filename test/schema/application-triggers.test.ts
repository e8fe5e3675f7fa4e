import { Favorite, ref } from 'typeorm-favoritor';
import { entity } from './entity';
import { useWorkbench } from './workbench';

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: { cache: true } });
const Book = entity('Book', { name: 'books', favoritable: { cache: true } });

test("an application's triggers never run where a ban on scans would make PostgreSQL compile them", async () => {
  await bench.open({ entities: [User, Book, Favorite], synchronize: true, poolSize: 1 });
  await bench.sql(`SET jit = on; INSERT INTO users VALUES (1); INSERT INTO books VALUES (1);
    CREATE TABLE fired (source text, compiles boolean);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO fired VALUES (TG_TABLE_NAME, current_setting('jit') = 'on' AND current_setting('enable_seqscan') = 'off');
      RETURN coalesce(NEW, OLD);
    END $$`);
  for (const table of ['users', 'books', 'favorites'])
    await bench.sql(
      `CREATE TRIGGER note BEFORE INSERT OR UPDATE OR DELETE ON ${table} FOR EACH ROW EXECUTE FUNCTION note()`,
    );

  const [user, book]: any[] = [ref(User, 1), ref(Book, 1)];
  await user.favorite(book);
  await book.block(user);
  await book.unblock(user);
  await bench.sql('DELETE FROM books');
  expect(
    await bench.sql('SELECT source, bool_or(compiles) AS compiles FROM fired GROUP BY 1 ORDER BY 1'),
  ).toEqual(['books', 'favorites', 'users'].map((source) => ({ source, compiles: false })));
});

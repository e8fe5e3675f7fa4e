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

describe('a trigger on the favorites that changes an entity with counters', () => {
  async function withTrigger(kind: string, timing: string): Promise<any[]> {
    await bench.open({ entities: [User, Book, Favorite], synchronize: true });
    await bench.sql(`INSERT INTO users VALUES (1); INSERT INTO books VALUES (1); ALTER TABLE books ADD touches integer DEFAULT 0;
      CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        UPDATE books SET touches = touches + 1; RETURN NULL;
      END $$;
      CREATE ${kind} touch AFTER INSERT OR DELETE ON favorites ${timing} FOR EACH ROW EXECUTE FUNCTION touch()`);
    return [ref(User, 1), ref(Book, 1)];
  }
  const stored = () =>
    bench.sql('SELECT touches, favoritable_score AS score, favoritable_total AS total FROM books');

  test('fails the write, which names the cure and stores nothing', async () => {
    const [user, book] = await withTrigger('TRIGGER', '');
    await expect(user.favorite(book)).rejects.toMatchObject({
      code: '27000',
      message: expect.stringContaining('CONSTRAINT TRIGGER that is INITIALLY DEFERRED'),
    });
    expect(await stored()).toEqual([{ touches: 0, score: {}, total: {} }]);
  });

  test('works once it is deferred', async () => {
    const [user, book] = await withTrigger('CONSTRAINT TRIGGER', 'INITIALLY DEFERRED');
    await user.favorite(book);
    await bench.dataSource.transaction((manager) => user.unfavorite(book, { manager }));
    expect(await stored()).toEqual([{ touches: 2, score: {}, total: { favorite: 1 } }]);
  });
});

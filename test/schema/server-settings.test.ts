import { ChildEntity, TableInheritance } from 'typeorm';
import { ALL_SCOPES, Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { outcomeOf } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { entity } from './entity';
import { exercise } from './exercise';
import { expectSettled, useWorkbench } from './workbench';

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: { cache: true } });
const Book = entity('Book', { name: 'books', favoritable: { cache: true, exclusivePrefixes: ['mood:'] } });
TableInheritance({ column: { name: 'kind', type: 'text', default: 'Book' } })(Book);
@ChildEntity()
@Favoritable({ max: { pin: 1 } })
class Novel extends Book {}
const entities = [User, Book, Novel, Favorite];

/** Takes a pair with several rows, and a limit that reads the entity's table, through the write function. */
async function writeMuch() {
  const { manager } = bench.dataSource;
  const [user, novel, other]: any[] = await manager.save([new User(), new Novel(), new Novel()]);
  await user.favorite(novel, { scopes: ['pin', 'mood:a'] });
  await user.favorite(novel, { scope: 'mood:b' });
  await novel.block(user, { scope: ALL_SCOPES });
  await novel.unblock(user, { scope: ALL_SCOPES });
  expect(await outcomeOf(user.favorite(other, { scope: 'pin' }))).toBe('NOT_ALLOWED');
  expect(user.favoritorScore).toEqual({ pin: 1, 'mood:b': 1 });
  await manager.remove([user, novel, other]);
}

test("everything works under PL/pgSQL's extra checks", async () => {
  await bench.open({ entities, poolSize: 1 });
  await bench.sql(`SET plpgsql.extra_errors = 'all'`);
  await bench.dataSource.synchronize();
  await writeMuch();
  await exercise(bench.dataSource, [User], [Book]);
  await bench.sql('RESET plpgsql.extra_errors');
});

describeConcurrent("when a linter's advice has given the functions a search path", () => {
  const alter = (path: string, schema = 'public') =>
    bench.sql(`ALTER FUNCTION ${schema}.favorites_write SET search_path = ${path};
      ALTER FUNCTION ${schema}.favorites_count SET search_path = ${path}`);

  test.each([`''`, 'pg_catalog, pg_temp', 'public'])(
    'writes work under %s, with triggers of the application',
    async (path) => {
      await bench.open({ entities, synchronize: true, poolSize: 1 });
      await bench.sql(`CREATE TABLE log (); CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN INSERT INTO log DEFAULT VALUES; RETURN NULL; END $$;
      CREATE TRIGGER note AFTER INSERT ON favorites FOR EACH ROW EXECUTE FUNCTION note()`);
      await alter(path);
      await writeMuch();
      expect(await bench.sql('SELECT FROM log')).toHaveLength(4);
      await expectSettled(bench);
    },
  );

  test("a tenant's write stays in its schema, and leaves the transaction's path alone", async () => {
    const tenant = '"A. ""tenant"""';
    await bench.open({ entities, synchronize: true, poolSize: 1 });
    await bench.sql(`ALTER SCHEMA public RENAME TO ${tenant}; CREATE SCHEMA public`);
    await bench.open({ entities, synchronize: true, poolSize: 1 });
    await alter(`''`, tenant);

    await bench.dataSource.transaction(async (manager) => {
      await manager.query(
        `SET LOCAL search_path = ${tenant}; INSERT INTO users VALUES (1); INSERT INTO books VALUES (1)`,
      );
      await ref<any>(User, 1).favorite(ref(Book, 1), { manager });
      expect(await manager.query('SHOW search_path')).toEqual([{ search_path: tenant }]);
      expect(await Favorite.all({ manager }).count()).toBe(1);
    });
    expect(await Favorite.all().count()).toBe(0);
  });
});

import { ViewColumn, ViewEntity } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { testConcurrent } from '../support/database';
import { entity } from './entity';
import { exercise } from './exercise';
import { ROUTES, schemaOf, useWorkbench } from './workbench';

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: { cache: true } });
const Book = entity('Book', { name: 'books', favoritable: { cache: true } });
const entities = [User, Book, Favorite];
const onPath = (path: string) => ({ entities, extra: { options: `-c search_path=${path}` } });

async function favoriteOne() {
  await bench.sql('INSERT INTO users VALUES (1); INSERT INTO books VALUES (1)');
  await (ref(User, 1) as any).favorite(ref(Book, 1));
}

const stateIn = async (schema: string) =>
  (
    await bench.sql(
      `SELECT (SELECT count(*)::integer FROM ${schema}.favorites) AS favorites, favoritor_score AS score FROM ${schema}.users`,
    )
  )[0];
const CLEAN = { favorites: 0, score: {} };

testConcurrent('a delete cleans a renamed schema, and not the one that took its name', async () => {
  await bench.open(onPath('a'));
  for (const rename of ['ALTER SCHEMA a RENAME TO "B b"', 'SELECT']) {
    await bench.sql('CREATE SCHEMA a');
    await bench.dataSource.synchronize();
    await favoriteOne();
    await bench.sql(rename);
  }
  await bench.sql('DELETE FROM "B b".books');
  expect([await stateIn('"B b"'), await stateIn('a')]).toEqual([
    CLEAN,
    { favorites: 1, score: { favorite: 1 } },
  ]);
});

test('a delete is not misled by a schema that "$user" comes to name, or by a temporary table', async () => {
  await bench.open({ entities, synchronize: true, poolSize: 1 });
  await favoriteOne();
  const [{ own }] = await bench.sql('SELECT quote_ident(current_user) AS own');
  await bench.sql(`CREATE SCHEMA ${own}; CREATE TABLE ${own}.favorites AS TABLE public.favorites;
    CREATE TEMPORARY TABLE favorites AS TABLE public.favorites; DELETE FROM public.books`);
  expect(await stateIn('public')).toEqual(CLEAN);
  expect(
    await bench.sql(`SELECT FROM ${own}.favorites UNION ALL SELECT FROM pg_temp.favorites`),
  ).toHaveLength(2);
  await bench.sql('DROP TABLE pg_temp.favorites');
});

testConcurrent(
  'a migration puts its objects beside the favorites, though another schema is first on the path',
  async () => {
    await bench.open({ entities, synchronize: true });
    await favoriteOne();
    const complete = await schemaOf(bench);
    await bench.sql(
      'CREATE SCHEMA first; DROP FUNCTION favorites_forget CASCADE; DROP TABLE favorites_stamps',
    );
    await bench.open(onPath('first,public'));
    await ROUTES.generate!(bench);
    expect(await schemaOf(bench)).toEqual(complete);
    await bench.sql('DELETE FROM books');
    expect(await stateIn('public')).toEqual(CLEAN);
  },
);

testConcurrent("the application's triggers find their own tables while a delete cleans up", async () => {
  await bench.open(onPath('public,tools'));
  await bench.sql('CREATE SCHEMA tools; CREATE TABLE tools.audit (what text)');
  await bench.dataSource.synchronize();
  await favoriteOne();
  await bench.sql(`CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN INSERT INTO audit VALUES (TG_TABLE_NAME); RETURN NULL; END $$;
    CREATE TRIGGER note AFTER UPDATE ON users FOR EACH ROW EXECUTE FUNCTION note();
    CREATE TRIGGER note AFTER DELETE ON favorites FOR EACH ROW EXECUTE FUNCTION note()`);
  await bench.open(onPath('pg_catalog'));
  await bench.sql('DELETE FROM public.books');
  expect(await bench.sql('SELECT what FROM tools.audit')).toEqual([{ what: 'favorites' }, { what: 'users' }]);
});

describe.each(Object.entries(ROUTES).filter(([name]) => name !== 'generate'))('%s', (_name, route) => {
  test("takes a dot in an entity's table name for the end of its schema", async () => {
    const Dotted = entity('Book', { name: 'app.books', favoritable: { cache: true } });
    await bench.open({ entities: [User, Dotted, Favorite] });
    await bench.sql('CREATE SCHEMA app');
    await route(bench);
    await exercise(bench.dataSource, [User], [Dotted]);
    expect(await bench.sql('SELECT FROM app.books')).toHaveLength(1);
    // Ours alone: TypeORM's own generator never finds such a table again.
    expect((await bench.generate()).migration).toBeUndefined();
  });

  test('makes a view of the favorites on a new database', async () => {
    @ViewEntity({
      name: 'tallies',
      expression: 'SELECT scope, count(*)::integer AS n FROM favorites GROUP BY scope',
    })
    class Tally {
      @ViewColumn() scope!: string;
      @ViewColumn() n!: number;
    }
    await bench.open({ entities: [...entities, Tally] });
    // TypeORM makes its table of views as it runs migrations, even none.
    await bench.dataSource.runMigrations();
    const migration = await route(bench);
    await favoriteOne();
    expect(await bench.dataSource.manager.find(Tally)).toEqual([{ scope: 'favorite', n: 1 }]);
    if (!migration) return;
    await bench.migrate(migration, 'down');
    expect(await bench.sql(`SELECT to_regclass('favorites') AS found`)).toEqual([{ found: null }]);
  });
});

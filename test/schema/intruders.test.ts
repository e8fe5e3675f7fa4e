import { clearFavorites, Favorite, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { describeConcurrent } from '../support/database';
import { runAs, useRoles } from '../support/roles';
import { label } from '../support/world';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';

// The clean-up runs with its owner's rights. Here another role tries to borrow them.

describeConcurrent('a role that is not trusted', () => {
  const bench = useWorkbench();
  const [owner, app] = useRoles(bench, 'owner', 'app');
  const User = entity('User', { name: 'users', favoritor: { cache: true } });
  const Book = entity('Book', { name: 'books', favoritable: { cache: true } });
  const Tag = entity('Tag', { name: 'tags', favoritable: {} });
  const entities = [User, Book, Tag, Favorite];
  const ALL = ['User:1 favorite Book:1', 'User:1 favorite Tag:1', 'User:2 favorite Book:1'];
  const TRAP = `LANGUAGE plpgsql AS $$ BEGIN RAISE 'ran as %', current_user; END $$`;

  const openAsOwner = (settings = '') =>
    bench.open({ entities, extra: { options: `-c role=${owner} ${settings}` } });
  const asApp = (sql: string) => runAs(bench, app, sql);
  const asSuperuser = (sql: string) => runAs(bench, undefined, sql);
  const stored = async () => label(await Favorite.all());
  const argument = (type: string, more = {}) =>
    `'${JSON.stringify({ type, key: '"id"', cast: 'integer', cached: [], ...more })}'`;
  const onDelete = (table: string, given: string, name = 'favorites_on_delete') =>
    `CREATE OR REPLACE TRIGGER ${name} AFTER DELETE ON ${table} REFERENCING OLD TABLE AS deleted_rows
      EXECUTE FUNCTION favorites_forget(${given})`;

  async function install(settings?: string) {
    await openAsOwner(settings);
    await bench.sql(`ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO ${app}`);
    await bench.dataSource.synchronize();
    for (const table of ['users', 'books', 'tags']) await bench.sql(`INSERT INTO ${table} VALUES (1), (2)`);
    await ref<any>(User, 1).favoriteMany([ref(Book, 1), ref(Tag, 1)]);
    await ref<any>(User, 2).favorite(ref(Book, 1));
  }

  /**
   * Gives every function, operator and type that our functions name a namesake that fails. The functions and operators
   * take each mix of the types in use, so they fit better wherever PostgreSQL's own takes any type or needs a cast.
   */
  const LAY_TRAPS = `DO $traps$
    DECLARE
      types text[] := '{text, text[], jsonb, bigint, integer, integer[], name, oid}';
      source text := (SELECT string_agg(prosrc, ' ') FROM pg_proc WHERE proname IN ('favorites_forget', 'favorites_count'));
      pairs text[] := ARRAY(SELECT a || ', ' || b FROM unnest(types) a, unnest(types) b);
      commands text[];
    BEGIN
      commands := ARRAY(
        SELECT format($f$CREATE FUNCTION public.%I(%s) RETURNS boolean ${TRAP.replace('%', '%%')}$f$, name, parameters)
        FROM (SELECT DISTINCT proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace
            AND strpos(source, proname || '(') > 0 UNION SELECT 'trap') named (name),
          unnest(types || pairs || '{"text, text, boolean", "text[], text[], text[], text[]"}') parameters)
      || ARRAY(SELECT format('CREATE OPERATOR public.%s (leftarg = %s, rightarg = %s, function = trap)', name, a, b)
        FROM unnest('{=, <>, >, +, -, ->, ->>, ||, ?}'::text[]) name, unnest(types) a, unnest(types) b)
      || ARRAY(SELECT format('CREATE DOMAIN %s.%s AS pg_catalog.text CHECK (trap(VALUE))', schema, name)
        FROM unnest('{public, pg_temp}'::text[]) schema, unnest('{uuid, bpchar, jsonb, oid, regclass, name, text}'::text[]) name);
      FOR n IN 1 .. cardinality(commands) LOOP EXECUTE commands[n]; END LOOP;
    END $traps$`;

  describe.each(['public', 'public,pg_catalog'])('after a migration with the search path %s', (path) => {
    test.each([
      ['DELETE FROM users WHERE id OPERATOR(pg_catalog.=) 1', { favorite: 1 }],
      ['BEGIN ISOLATION LEVEL REPEATABLE READ; TRUNCATE users; COMMIT', {}],
    ])('gets none of its functions, operators or types used by %s', async (statement, score) => {
      await install(`-c search_path=${path}`);
      // So many scopes take the count function's other way.
      await ref<any>(User, 1).favorite(ref(Book, 2), {
        scopes: Array.from({ length: 100 }, (_, n) => `${n}`),
      });
      await bench.sql(`GRANT SELECT, DELETE, TRUNCATE ON users TO ${app}`);
      await asApp(`BEGIN; ${LAY_TRAPS}; CREATE TEMPORARY TABLE pg_trigger (); COMMIT; ${statement}`);
      await asSuperuser(`DROP OWNED BY ${app} CASCADE`);

      expect(await bench.sql('SELECT favoritable_score FROM books WHERE id = 1')).toEqual([
        { favoritable_score: score },
      ]);
      await expectSettled(bench);
    });
  });

  describe('that may execute the clean-up', () => {
    beforeEach(() => install());

    test.each([
      ['a delete', `${onDelete('mine', argument('User'))}; DELETE FROM mine`],
      [
        'a truncation',
        `CREATE TRIGGER mine BEFORE TRUNCATE ON mine EXECUTE FUNCTION favorites_forget(${argument('User')}); TRUNCATE mine`,
      ],
      [
        'SQL in the argument',
        `${onDelete('mine', argument('New', { key: 'public.trap()' }))}; DELETE FROM mine`,
      ],
    ])('gains nothing by %s on a table of its own', async (_, attack) => {
      await asApp(`CREATE TABLE mine AS SELECT 1 AS id; CREATE FUNCTION trap() RETURNS text ${TRAP}`);
      await expect(asApp(attack)).rejects.toMatchObject({
        code: '42501',
        message: expect.stringMatching(/does not know the trigger \w+ on public.mine/),
      });
      expect(await stored()).toEqual(ALL);
    });

    test('cannot make its table known', async () => {
      await expect(
        asApp(`CREATE TABLE mine (id integer); CREATE CONSTRAINT TRIGGER mine AFTER DELETE ON favorites_stamps FROM mine
          FOR EACH ROW EXECUTE FUNCTION favorites_forget(${argument('User')})`),
      ).rejects.toThrow('permission denied for table favorites_stamps');
    });

    test("gains nothing on a table of the owner's that it may put triggers on", async () => {
      await bench.sql(`CREATE TABLE notes AS SELECT 1 AS id; GRANT ALL ON notes TO ${app}`);
      await expect(asApp(`${onDelete('notes', argument('User'))}; DELETE FROM notes`)).rejects.toThrow(
        /does not know/,
      );
      expect(await stored()).toEqual(ALL);
    });

    test.each([argument('Book', { cached: ['favoritable'] }), `'no JSON'`])(
      'is not taken for a decorated table by a delete, a move or the commands, with the argument %s',
      async (given) => {
        await asApp(`CREATE TABLE a_book (id integer, favoritable_score jsonb, favoritable_total jsonb);
          INSERT INTO a_book VALUES (1); GRANT ALL ON a_book TO PUBLIC; ${onDelete('a_book', given)};
          CREATE FUNCTION trap() RETURNS trigger ${TRAP};
          CREATE TRIGGER trap BEFORE UPDATE ON a_book EXECUTE FUNCTION trap()`);

        await bench.sql('DELETE FROM users WHERE id = 1');
        await bench.open({ entities: [User, Favorite], extra: { options: `-c role=${owner}` } });
        expect(await clearFavorites(ref(User, 2))).toBe(1);

        await openAsOwner();
        expect((await bench.generate()).migration).toBeUndefined();
        expect(await run(bench.dataSource, { name: 'repair' })).toMatchObject({
          status: 0,
          printed: [
            expect.stringMatching(/^Note: a_book has triggers that call "favorites_forget"/),
            expect.any(String),
          ],
        });
      },
    );

    describe('and owns a decorated table', () => {
      beforeEach(() =>
        asSuperuser(`ALTER TABLE tags OWNER TO ${app}; GRANT SELECT, UPDATE ON tags TO ${owner}`),
      );

      test.each([
        'DELETE FROM tags',
        'TRUNCATE tags',
        'ALTER TABLE tags RENAME TO labels; DELETE FROM labels',
      ])('has %s cleaned up, with no right on any other table', async (statement) => {
        await asApp(statement);
        expect(await stored()).toEqual(['User:1 favorite Book:1', 'User:2 favorite Book:1']);
      });

      test('cannot pass it off as another, to the clean-up or to the next migration', async () => {
        await asApp(`${onDelete('tags', argument('User'))}; DELETE FROM tags WHERE id = 2`);
        await bench.open({ entities, synchronize: true });
        expect(await stored()).toEqual(ALL);
        await expectSettled(bench);
      });

      test('cannot have a view stand in for the deleted rows', async () => {
        await expect(
          asApp(`CREATE FUNCTION trap() RETURNS integer ${TRAP}; CREATE TEMPORARY VIEW deleted_rows AS SELECT trap() AS id;
            CREATE TRIGGER mine BEFORE DELETE ON tags EXECUTE FUNCTION favorites_forget(); DELETE FROM tags`),
        ).rejects.toThrow(/does not know the trigger mine/);
      });

      test('cannot give its key a type with a cast of its own', async () => {
        await expect(
          asApp(`CREATE TYPE mine AS ENUM ('1', '2'); CREATE DOMAIN covered AS mine;
            ALTER TABLE tags ALTER id DROP DEFAULT, ALTER id TYPE covered USING id::text::mine;
            CREATE FUNCTION trap(mine) RETURNS text ${TRAP}; CREATE CAST (mine AS text) WITH FUNCTION trap;
            DELETE FROM tags`),
        ).rejects.toThrow(/does not know .* the key of that table/);
      });
    });

    test.each([`SET search_path = ''`, 'RESET ALL'])(
      'is shut out again by a migration after ALTER FUNCTION favorites_forget %s',
      async (change) => {
        await bench.sql(`ALTER FUNCTION favorites_forget ${change}`);
        expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
          status: 1,
          printed: expect.arrayContaining([expect.stringMatching(/favorites_forget.* has been altered/)]),
        });
        await bench.dataSource.synchronize();
        await expectSettled(bench);
      },
    );
  });
});

import { Favorite, importFavorites, ref } from 'typeorm-favoritor';
import { sqlOfRecipe } from '../recipes/sql';
import { rebuildFavorites } from '../scaling/rebuild-favorites';
import { entity } from '../schema/entity';
import { exercise } from '../schema/exercise';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { describeConcurrent } from '../support/database';
import { runAs, useRoles } from '../support/roles';
import { run } from './in-process';

// What makes calls fail, or leaves the favorites open, though the schema is complete.

describeConcurrent('doctor', () => {
  const bench = useWorkbench();
  const [owner, app] = useRoles(bench, 'owner', 'app');
  const User = entity('User', { name: 'users', favoritor: {} });
  const Book = entity('Book', { name: 'books', favoritable: { cache: true } });
  const entities = [User, Book, Favorite];
  const as = (role: string) => bench.open({ entities, extra: { options: `-c role=${role}` } });
  const asSuperuser = (sql: string) => runAs(bench, undefined, sql);
  const doctor = () => run(bench.dataSource, { name: 'doctor' });
  const like = () => ref<any>(User, 1).favorite(ref(Book, 1));
  const statementsIn = (printed: string[]) =>
    printed
      .join('\n')
      .match(/(GRANT|DROP RULE) [^;]*;/g)!
      .join('');

  beforeEach(async () => {
    await as(owner);
    await bench.sql('ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC');
    await bench.dataSource.synchronize();
    await bench.sql('INSERT INTO users VALUES (1); INSERT INTO books VALUES (1)');
  });

  test("names each right that the clean-up's owner lacks on our own objects, with the grant", async () => {
    await like();
    await asSuperuser(
      `ALTER FUNCTION favorites_forget OWNER TO ${app}; GRANT SELECT, UPDATE ON users, books TO ${app}`,
    );
    await expect(bench.sql('DELETE FROM users')).rejects.toMatchObject({ code: '42501' });

    const { status, printed } = await doctor();
    expect(status).toBe(1);
    expect(printed).toContain(
      `"${app}" owns "favorites_forget", but lacks DELETE on "favorites". Deletes can fail until that is granted: ` +
        `GRANT DELETE ON "favorites" TO "${app}";`,
    );
    await bench.sql(statementsIn(printed));
    await bench.sql('BEGIN ISOLATION LEVEL REPEATABLE READ; DELETE FROM users; COMMIT');
    await expectSettled(bench);
  });

  describe('where functions start closed', () => {
    beforeEach(() => bench.sql(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${app}`));

    test('fails for a role that cannot execute them, and gives the grants', async () => {
      await as(app);
      await expect(like()).rejects.toMatchObject({ code: '42501' });
      const { status, printed } = await doctor();
      expect([status, statementsIn(printed)]).toEqual([
        1,
        `GRANT EXECUTE ON FUNCTION "favorites_count" TO "${app}";GRANT EXECUTE ON FUNCTION "favorites_write" TO "${app}";`,
      ]);
      await asSuperuser(statementsIn(printed));
      await like();
      await expectSettled(bench);
    });

    test('notes that role when it runs as another', async () => {
      expect(await doctor()).toMatchObject({
        status: 0,
        printed: expect.arrayContaining([
          expect.stringMatching(`Note: "${app}" may write favorites, but lacks EXECUTE on "favorites_write"`),
          'There is nothing to repair, but see the notes above.',
        ]),
      });
    });
  });

  test('is content with the grants in the manual, which are enough where functions start closed', async () => {
    await bench.sql(sqlOfRecipe('Grants', 'schema.md').replaceAll('TO app', `TO ${app}`));
    await bench.sql(`TRUNCATE users, books; GRANT INSERT, DELETE ON users, books TO ${app};
      GRANT USAGE ON users_id_seq, books_id_seq TO ${app}`);
    await as(app);
    await exercise(bench.dataSource, [User], [Book]);
    await expectSettled(bench);
  });

  test('notes a right on a table that a writing role lacks', async () => {
    await bench.sql(sqlOfRecipe('Grants', 'schema.md').replaceAll('TO app', `TO ${app}`));
    await bench.sql(`REVOKE UPDATE ON users FROM ${app}`);
    await as(app);
    await expect(like()).rejects.toMatchObject({ code: '42501' });
    expect(statementsIn((await doctor()).printed)).toBe(`GRANT UPDATE ON "users" TO "${app}";`);
  });

  const likeInstance = () => ref<any>(User, 1).favorite(Object.assign(new Book(), { id: 1 }));
  const importLike = () =>
    importFavorites(User, Book, { sql: 'SELECT 1 AS favoritor_id, 1 AS favoritable_id' });

  test.each<[string, () => Promise<unknown>]>([
    ['ON UPDATE TO books DO ALSO INSERT INTO log DEFAULT VALUES', like],
    ['ON UPDATE TO books WHERE NEW.id < 0 DO INSTEAD NOTHING', likeInstance],
    ['ON INSERT TO favorites DO ALSO INSERT INTO log DEFAULT VALUES', importLike],
    ['ON UPDATE TO favorites_stamps DO ALSO INSERT INTO log DEFAULT VALUES', like],
  ])('fails for a rule %s, which fails writes', async (rule, write) => {
    await bench.sql(`CREATE TABLE log (n integer); CREATE RULE "My rule" AS ${rule}`);
    await expect(write()).rejects.toMatchObject({ code: '0A000' });
    const { status, printed } = await doctor();
    expect([status, printed]).toEqual([1, [expect.stringMatching(/^The rule "My rule" on .* in a trigger/)]]);
    await bench.sql(statementsIn(printed));
    await write();
  });

  test('passes over the rules that no write meets', async () => {
    const logs = 'DO ALSO INSERT INTO log DEFAULT VALUES';
    await bench.sql(`CREATE TABLE log (n integer); CREATE RULE a AS ON INSERT TO books ${logs};
      CREATE RULE b AS ON UPDATE TO users ${logs}; CREATE RULE c AS ON UPDATE TO books ${logs}; ALTER TABLE books DISABLE RULE c`);
    await like();
    await expectSettled(bench);
  });

  describe('when only the entities have row-level security', () => {
    beforeEach(async () => {
      await like();
      await bench.sql(`ALTER TABLE users ENABLE ROW LEVEL SECURITY`);
    });

    test('says nothing while no other role has the favorites', () => expectSettled(bench));

    describe.each([
      ['SELECT, TRUNCATE ON favorites', app],
      ['SELECT (favoritor_id) ON favorites', app],
      ['SELECT ON favorites', 'PUBLIC'],
    ])('and %s is granted', (grant, role) => {
      test.each([1, 2])('notes it, and way %i closes it', async (way) => {
        await bench.sql(`GRANT ${grant} TO ${role}`);
        const { status, printed } = await doctor();
        const lines = printed[0]!.split('\n');
        expect([status, lines[0]]).toEqual([
          0,
          expect.stringContaining(`favorites has none, and is granted to ${role}`),
        ]);

        await bench.sql(lines[way]!.split(': ')[1]!);
        await expectSettled(bench);
        await as(app);
        expect(await bench.sql('SELECT favoritor_id FROM favorites').catch(() => [])).toEqual([]);
        await expect(bench.sql('TRUNCATE favorites')).rejects.toMatchObject({ code: '42501' });
      });
    });

    test('notes a partition that can be read past the policies of its table', async () => {
      await bench.dataSource.transaction(({ queryRunner }) => rebuildFavorites(queryRunner!, 2));
      await bench.sql(
        `ALTER TABLE favorites ENABLE ROW LEVEL SECURITY; GRANT SELECT ON favorites, favorites_1_of_2 TO ${app}`,
      );
      expect((await doctor()).printed[0]).toMatch(/security\. favorites_1_of_2 has none/);
    });
  });
});

import { Client } from 'pg';
import { ALL_SCOPES, Favorite, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { until } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { useRoles } from '../support/roles';
import { expectRefusal, label } from '../support/world';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';

describeConcurrent('under row-level security', () => {
  const bench = useWorkbench();
  const [owner, app] = useRoles(bench, 'owner', 'app');
  const User = entity('User', { name: 'users', favoritor: { cache: true } });
  const Book = entity('Book', { name: 'books', favoritable: { cache: true } });
  const Tag = entity('Tag', { name: 'tags', favoritable: {} });
  const entities = [User, Book, Tag, Favorite];
  const [user, book, tag] = [User, Book, Tag].map(
    (target) =>
      (id: number): any =>
        ref(target, id),
  ) as any[];
  const as = (role: string) => bench.open({ entities, extra: { options: `-c role=${role}` } });
  const secure = (table: string, ...policies: string[]) =>
    bench.sql(`ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY;
      ${policies.map((policy, n) => `CREATE POLICY policy_${n} ON ${table} ${policy};`).join('')}`);
  const READING = 'FOR SELECT USING (true)';

  /** Once on the pool, and once in a transaction. */
  const bothWays = (call: (options: object) => Promise<unknown>) => [
    () => call({}),
    () => bench.dataSource.transaction((manager) => call({ manager })),
  ];

  // The schema belongs to a role that is no superuser, as in production.
  beforeEach(async () => {
    await (await as(owner)).synchronize();
    for (const table of ['users', 'books', 'tags']) await bench.sql(`INSERT INTO ${table} VALUES (1), (2)`);
    await user(2).favoriteMany([book(1), tag(1)]);
    await bench.sql(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${app}`);
  });

  const UNCHANGED = ['User:2 favorite Book:1', 'User:2 favorite Tag:1'];
  async function expectStored(rows: string[]) {
    await as(owner);
    await bench.sql(`REVOKE ALL ON favorites FROM ${app}`);
    expect(label(await Favorite.all())).toEqual(rows);
    await expectSettled(bench);
  }

  describe.each(['DELETE FROM books WHERE id = 1', 'TRUNCATE books'])(
    '%s cleans up completely',
    (statement) => {
      test("for a role whose policies hide other users' rows", async () => {
        await secure('users', 'USING (id = 1)');
        await secure('favorites', `USING (favoritor_id = '1')`);
        await as(app);
        await bench.sql(statement);
        await expectStored(['User:2 favorite Tag:1']);
      });

      test('for a role that has no right on any other table', async () => {
        await bench.sql(`REVOKE ALL ON users, favorites, favorites_stamps FROM ${app}`);
        await as(app);
        await bench.sql(statement);
        await expectStored(['User:2 favorite Tag:1']);
      });
    },
  );

  test('another role cannot attach the clean-up to a table of its own', async () => {
    await as(app);
    await bench.sql('CREATE TABLE mine (id integer)');
    await expect(
      bench.sql('CREATE TRIGGER mine BEFORE TRUNCATE ON mine EXECUTE FUNCTION favorites_forget()'),
    ).rejects.toMatchObject({ code: '42501' });
  });

  test('doctor names the forced policies that bind the owner too, and no others', async () => {
    await secure('books', READING);
    await secure('users', 'USING (id = 1)');
    await bench.sql(`ALTER TABLE users FORCE ROW LEVEL SECURITY; REVOKE ALL ON favorites FROM ${app}`);
    await bench.open({ entities });
    expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
      status: 0,
      printed: [
        expect.stringMatching(/forced row-level security policies of "users" bind .*BYPASSRLS/),
        'There is nothing to repair, but see the notes above.',
      ],
    });
  });

  test("doctor names a right that the clean-up's owner lacks on another role's table", async () => {
    await bench.open({ entities });
    await bench.sql(`ALTER TABLE users OWNER TO ${app}; GRANT SELECT ON users TO ${owner}`);
    await expect(bench.sql('DELETE FROM books')).rejects.toMatchObject({ code: '42501' });
    expect((await run(bench.dataSource, { name: 'doctor' })).printed).toEqual([
      expect.stringMatching(/owns "favorites_forget", but lacks UPDATE on "users"/),
      'There is nothing to repair, but see the notes above.',
    ]);
    await bench.sql(`GRANT UPDATE ON users TO ${owner}; DELETE FROM books`);
    await expectSettled(bench);
  });

  test.each([
    ['books', book],
    ['tags', tag],
  ])('every write names the policy that lets the role read %s but not update them', async (table, thing) => {
    await secure(table, READING);
    await as(app);
    const writes = [
      (options: object) => user(1).favorite(thing(1), options),
      (options: object) => user(2).unfavorite(thing(1), options),
      (options: object) => user(2).toggleFavorite(thing(1), options),
      (options: object) => user(2).unfavoriteMany([thing(1)], options),
      (options: object) => thing(1).block(user(2), options),
    ];
    for (const write of writes.flatMap(bothWays))
      await expectRefusal(
        write(),
        'NOT_FOUND',
        /row-level security policy lets this role read (Book|Tag) "1"/,
      );
    for (const write of bothWays((options) => user(1).favorite(thing(3), options)))
      await expectRefusal(write(), 'NOT_FOUND', /does not exist/);
    await expectStored(UNCHANGED);
  });

  test('a pool of one, which never waits, tells a row that a policy withholds from a locked one', async () => {
    await secure('books', READING, 'FOR UPDATE USING (id = 2)');
    await bench.open({ entities, poolSize: 1, extra: { options: `-c role=${app}` } });
    const refused = user(1).favorite(book(1));
    await expectRefusal(refused, 'NOT_FOUND', /row-level security policy/);
    await expect(refused).rejects.not.toHaveProperty('status');

    const holder = new Client(bench.url);
    await holder.connect();
    await holder.query('BEGIN; SELECT FROM books WHERE id = 2 FOR UPDATE');
    let refusedLocks = 0;
    bench.dataSource.subscribers.push({
      afterQuery: ({ success }) => void (refusedLocks += Number(!success)),
    });
    const favoriting = user(1).favorite(book(2));
    await until(() => refusedLocks >= 2);
    await holder.end();
    expect(await favoriting).toMatchObject({ favoritableId: '2' });
  });

  test('unfavorite rejects when a policy hides the row of a stored favorite', async () => {
    await secure('books', 'USING (id = 2)');
    await as(app);
    for (const write of bothWays((options) => user(2).unfavorite(book(1), options)))
      await expectRefusal(write(), 'NOT_FOUND');
    expect(await user(1).unfavorite(book(1))).toBeNull();
    await expectStored(UNCHANGED);
  });

  test('a write rejects when a policy keeps a favorite from changing', async () => {
    await book(2).block(user(2));
    await secure('favorites', READING, 'FOR INSERT WITH CHECK (true)');
    await as(app);
    const writes = [
      () => user(2).unfavorite(book(1)),
      () => user(2).setFavorites(Book, []),
      () => user(2).favorite(book(1), { metadata: { note: 'new' } }),
      () => book(1).block(user(2)),
      () => book(1).block(user(2), { scope: ALL_SCOPES }),
      () => book(2).unblock(user(2)),
    ];
    for (const write of writes) await expect(write()).rejects.toThrow(/row-level security policy/);
    expect(await user(2).favorite(book(1))).toMatchObject({ metadata: null });
    await expectStored([...UNCHANGED, 'User:2 favorite Book:2 blocked']);
  });
});

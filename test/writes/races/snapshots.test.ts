import type { DataSource } from 'typeorm';
import { ALL_SCOPES, clearFavorites, importFavorites, mergeFavorites } from 'typeorm-favoritor';
import { useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, Bot, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { useWorld } from '../../support/world';

describeConcurrent('a write that is in no batch', () => {
  // Declared first, so that it runs while the database is still there.
  afterAll(async () => {
    for (const dataSource of [paused, limited, repeatable]) await dataSource.destroy();
    for (const role of roles) await world.dataSource.query(`DROP OWNED BY "${role}"; DROP ROLE "${role}"`);
  });
  const world = useWorld({}, 'plain');
  const stage = useStage(world, 0);
  const roles: string[] = [];
  /** Its statements stop as they read a book, for as long as someone holds advisory lock 1. */
  let paused: DataSource;
  /** Its role may read only some columns of the users. */
  let limited: DataSource;

  /** It runs under REPEATABLE READ, and stops in the same way as it reads a bot. */
  let repeatable: DataSource;

  async function connectAs(name: string, sql: (role: string) => string, settings = '') {
    const role = `${name}_${new URL(world.url).pathname.slice(1)}`;
    roles.push(role);
    await world.dataSource.query(`CREATE ROLE "${role}";
      GRANT ALL ON ALL TABLES IN SCHEMA public TO "${role}"; ${sql(`"${role}"`)}`);
    return world.open({ extra: { options: `-c role=${role} ${settings}` } });
  }

  beforeAll(async () => {
    await world.dataSource.query(`ALTER TABLE books ENABLE ROW LEVEL SECURITY`);
    paused = await connectAs(
      'paused',
      (role) => `CREATE POLICY pause ON books TO ${role} USING (pg_advisory_xact_lock_shared(1) IS NOT NULL)`,
    );
    limited = await connectAs(
      'limited',
      (role) => `CREATE POLICY open ON books TO ${role} USING (true); REVOKE SELECT ON users FROM ${role};
        GRANT SELECT (id, "deletedAt", favoritor_score, favoritor_total, favoritable_score, favoritable_total)
        ON users TO ${role}`,
    );
    repeatable = await connectAs(
      'repeatable',
      (role) => `ALTER TABLE bots ENABLE ROW LEVEL SECURITY; CREATE POLICY open ON bots USING (true);
        CREATE POLICY pause ON bots AS RESTRICTIVE TO ${role} USING (pg_advisory_xact_lock_shared(1) IS NOT NULL)`,
      '-c default_transaction_isolation=repeatable\\ read',
    );
  });

  /** Commits `other` after the favorite's statement has taken its snapshot, and before it locks the rows. */
  async function favoriteAround(
    fan: User | Bot,
    book: Book | Bot,
    other: () => Promise<unknown>,
    on = paused,
  ) {
    const holder = await stage.begin();
    await holder.manager.query('SELECT pg_advisory_xact_lock(1)');
    const favorite = fan.favorite(book, { manager: on.manager });
    await stage.waiters(1);
    await other();
    await holder.commit();
    return favorite;
  }

  const own = () => ({ manager: world.dataSource.manager });

  describe.each([User, Bot])('by a %p', (Fan) => {
    let fan: User | Bot;
    let book: Book;
    beforeEach(async () => {
      [fan, book] = [await world.make<User | Bot>(Fan), await world.make(Book)];
    });

    test('is one statement, whether it adds, repeats, meets a block or removes', async () => {
      const sent = await statementsOf(world.dataSource, async () => {
        expect(await fan.favorite(book, { metadata: { a: 1 } })).toMatchObject({ metadata: { a: 1 } });
        expect(await fan.favorite(book)).toMatchObject({ metadata: { a: 1 } });
        expect(await fan.toggleFavorite(book)).toBe(false);
        expect(await fan.toggleFavorite(book)).toBe(true);
        await fan.unfavorite(book);
        await book.block(fan);
        expect(await fan.favorite(book)).toBeNull();
      });
      expect(sent).toHaveLength(7);
      expect([book.favoritableScore, book.favoritableTotal]).toEqual([{}, { favorite: 2 }]);
    });

    test('sees a block that is committed as it starts', async () => {
      const block = () => book.block(fan, { scope: ALL_SCOPES, ...own() });
      expect(await favoriteAround(fan, book, block)).toBeNull();
      expect(await fan.hasFavorited(book)).toBe(false);
    });

    test('sees the same favorite, and counts it once', async () => {
      let first: unknown;
      const second = await favoriteAround(fan, book, async () => (first = await fan.favorite(book, own())));
      expect(second).toEqual(first);
      expect(book.favoritableTotal).toEqual({ favorite: 1 });
    });

    test('sees that its favorite has been removed', async () => {
      await fan.favorite(book);
      await favoriteAround(fan, book, () => clearFavorites(fan, own()));
      expect(await fan.hasFavorited(book)).toBe(true);
    });

    test('sees a block that an import or a merge brings', async () => {
      const sql = `SELECT $1::text AS favoritor_id, $2::text AS favoritable_id, '*' AS scope, true AS blocked`;
      const imported = () => importFavorites(Fan, Book, { sql, parameters: [fan.id, book.id], ...own() });
      expect(await favoriteAround(fan, book, imported)).toBeNull();

      const second = await world.make(Book);
      expect(await favoriteAround(fan, second, () => mergeFavorites(book, second, own()))).toBeNull();
    });

    test('sees a block whose updates a trigger has cancelled', async () => {
      const tables = ['users', 'books'];
      for (const table of tables) {
        await world.dataSource.query(`CREATE TRIGGER frugal BEFORE UPDATE ON ${table}
          FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`);
      }
      const favorite = await favoriteAround(fan, book, () =>
        book.block(fan, { scope: ALL_SCOPES, ...own() }),
      );
      for (const table of tables) await world.dataSource.query(`DROP TRIGGER frugal ON ${table}`);
      expect(favorite).toBeNull();
    });
  });

  test('without counters and under REPEATABLE READ, sees a favorite or block that is committed as it starts', async () => {
    const [fan, first, second] = (await world.makeMany(Bot, 3)) as [Bot, Bot, Bot];
    const repeat = await favoriteAround(fan, first, () => fan.favorite(first, own()), repeatable);
    expect(repeat?.isNew).toBe(false);
    expect(await favoriteAround(fan, second, () => second.block(fan, own()), repeatable)).toBeNull();
  });

  test('removes a favorite for a role that may not add one', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    await user.favorite(book);
    const remover = await connectAs(
      'remover',
      (role) =>
        `CREATE POLICY removes ON books TO ${role} USING (true); REVOKE INSERT ON favorites FROM ${role}`,
    );
    expect(await user.unfavorite(book, { manager: remover.manager })).toMatchObject({ scope: 'favorite' });
    expect(await user.unfavorite(book, { manager: remover.manager })).toBeNull();
    await remover.destroy();
  });

  test('works for a role whose grants are on single columns', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 3)];
    const sent = await statementsOf(limited, async () => {
      for (const book of books) await user.favorite(book, { manager: limited.manager });
    });
    expect(user.favoritorScore).toEqual({ favorite: 3 });
    expect(sent).toHaveLength(3);
  });
});

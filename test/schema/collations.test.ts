import { clearFavorites, Favorite, FavoritedBy, importFavorites, mergeFavorites } from 'typeorm-favoritor';
import { describeConcurrent } from '../support/database';
import { expectRefusal, label } from '../support/world';
import { Book, book, withUsers } from './own-users';
import { expectSettled, ROUTES, useWorkbench } from './workbench';

const bench = useWorkbench();

// PGlite has no such collation.
describeConcurrent('a key with a case-insensitive collation', () => {
  async function withFox() {
    const made = await withUsers(
      bench,
      'text',
      'text COLLATE caseless',
      `CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`,
    );
    await bench.sql(`INSERT INTO users VALUES ('Fox'), ('Owl')`);
    await made.user('Fox').favorite(book(1));
    return made;
  }

  test("refuses every write in another spelling than the row's", async () => {
    const { user, User } = await withFox();
    const writes = (options: object) => [
      () => user('fox').favorite(book(1), options),
      () => user('FOX').toggleFavorite(book(1), options),
      () => user('fox').unfavorite(book(1), options),
      () => user('fox').favoriteMany([book(1), book(2)], options),
      () => user('Owl').setFavorites(User, ['fox'], options),
      () => user('Fox').favorite(user('fox'), options),
      () => book(1).block(user('fox'), options),
    ];
    for (const write of writes({})) await expectRefusal(write(), 'NOT_FOUND', /is spelt "Fox"/);
    await bench.dataSource.transaction(async (manager) => {
      for (const write of writes({ manager })) await expectRefusal(write(), 'NOT_FOUND', /is spelt "Fox"/);
    });
    await bench.open({ entities: [User, Book, Favorite], poolSize: 1 });
    for (const write of writes({})) await expectRefusal(write(), 'NOT_FOUND', /is spelt "Fox"/);
    await bench.open({ entities: [User, Book, Favorite] });
    expect(label(await Favorite.all())).toEqual(['User:Fox favorite Book:1']);
    await expectSettled(bench);
  });

  test("has what version 1 stored in other spellings merged into the row's by the migration", async () => {
    const { user } = await withFox();
    await bench.sql(`COMMENT ON COLUMN favorites.id IS 'typeorm-favoritor schema 1';
      INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      VALUES ('User', 'fox', 'Book', '1', 'favorite'), ('User', 'FOX', 'Book', '2', 'favorite'), ('User', 'owl', 'User', 'fox', 'favorite');
      UPDATE books SET favoritable_score = jsonb_build_object('favorite', 3 - id)`);
    await ROUTES.generate!(bench);
    expect(label(await Favorite.all())).toEqual([
      'User:Fox favorite Book:1',
      'User:Fox favorite Book:2',
      'User:Owl favorite User:Fox',
    ]);
    await expectSettled(bench);
    expect(await user('Fox').setFavorites(Book, [])).toEqual({ added: 0, removed: 2 });
  });

  test("reads the row's favorites in any spelling", async () => {
    const { user } = await withFox();
    const checks = ['Fox', 'fox', 'FOX', 'owl', 'nobody'].map((id) => user(id).hasFavorited(book(1)));
    expect(await Promise.all(checks)).toEqual([true, true, true, false, false]);
    expect(await user('fox').hasFavoritedMany([book(2), book(1)])).toEqual([false, true]);
    expect(await user('fox').allFavorited()).toMatchObject([{ id: 1 }]);
    expect(await user('fox').favoritedByType(Book).query('b').getCount()).toBe(1);
    expect(await user('fox').favoritesFeed(Book, { includeOwn: true })).toHaveLength(1);
    expect(await bench.dataSource.manager.countBy(Book, { id: FavoritedBy(user('FOX'), Book) })).toBe(1);
  });

  test("is imported in the row's own spelling, which a merge or a clear needs", async () => {
    const { user, User } = await withFox();
    const sql = `SELECT unnest(ARRAY['fox', 'OWL', 'owl']) AS favoritor_id, 1 AS favoritable_id`;
    expect(await importFavorites(User, Book, { sql })).toEqual({ added: 1, skipped: 2 });
    const follows = `SELECT 'owl' AS favoritor_id, 'OWL' AS favoritable_id`;
    expect(await importFavorites(User, User, { sql: follows })).toEqual({ added: 0, skipped: 1 });
    await expectRefusal(clearFavorites(user('fox')), 'NOT_FOUND', /is spelt "Fox"/);
    await expectRefusal(mergeFavorites(user('fox'), user('Owl')), 'NOT_FOUND', /is spelt "Fox"/);
    await expectRefusal(mergeFavorites(user('Owl'), user('fox')), 'NOT_FOUND', /is spelt "Fox"/);

    await bench.sql(`UPDATE users SET id = 'FOX' WHERE id = 'Fox'`);
    expect(await mergeFavorites(user('Fox'), user('FOX'))).toEqual({ moved: 1, dropped: 0 });
    expect(label(await Favorite.all())).toEqual(['User:FOX favorite Book:1', 'User:Owl favorite Book:1']);
    await expectSettled(bench);
  });
});

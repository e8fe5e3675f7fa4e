import { ALL_SCOPES, Favorite, FavoritedBy, mostFavorited, orderByFavorites, ref } from 'typeorm-favoritor';
import type { Options } from '../support/database';
import { expectRefusal, label } from '../support/world';
import { entity } from './entity';
import { expectSettled, ROUTES, useWorkbench } from './workbench';

const bench = useWorkbench();

/** The application as it is built, with these names for its two classes. */
async function build(names: [string, string], types: [string?, string?] = [], options: Options = {}) {
  const User = entity(names[0], { name: 'users', favoritor: { cache: true, type: types[0] } });
  const Book = entity(names[1], { name: 'books', favoritable: { cache: true, type: types[1] } });
  await bench.open({ entities: [User, Book, Favorite], ...options });
  return { User, Book, user: (id: number): any => ref(User, id), book: (id: number): any => ref(Book, id) };
}

async function inUse() {
  const { user, book } = await build(['User', 'Book'], [], { synchronize: true });
  for (const table of ['users', 'books'])
    await bench.sql(`INSERT INTO ${table} SELECT generate_series(1, 4)`);
  await user(1).favorite(book(1), { metadata: { note: 'first' } });
  return { user, book };
}

const stored = async () => label(await Favorite.all()).sort();

describe('a class that a bundler has renamed', () => {
  const BOTH_NAMES = /"e".*"Book".*"t".*"User".*"type" option/;

  test('is refused by every kind of call, and nothing is stored', async () => {
    await inUse();
    const { user, book, Book } = await build(['t', 'e']);
    const { manager } = bench.dataSource;
    const calls = [
      () => FavoritedBy(user(1), Book),
      () => orderByFavorites(manager.createQueryBuilder(Book, 'b')),
      () => user(1).favoritedByType(Book).query('b'),
      () => user(1).favorite(book(2)),
      () => manager.transaction((manager) => user(1).favorite(book(2), { manager })),
      () => user(1).unfavorite(book(1)),
      () => user(1).setFavorites(Book, []),
      () => user(1).hasFavorited(book(1)),
      () => user(1).allFavorited(),
      () => book(1).favoritors().count(),
      () => user(1).favoritesFeed(Book),
      () => mostFavorited(Book),
    ];
    for (const call of calls) await expectRefusal((async () => await call())(), 'MISCONFIGURED', BOTH_NAMES);
    expect(await bench.sql('SELECT favoritor_type FROM favorites')).toEqual([{ favoritor_type: 'User' }]);
  });

  test('works with its stored name as "type"', async () => {
    await inUse();
    const { user, book } = await build(['t', 'e'], ['User', 'Book']);
    expect(await user(1).hasFavorited(book(1))).toBe(true);
    await expectSettled(bench);
  });

  test('is refused when the database is migrated only after the start', async () => {
    await build(['User', 'Book']);
    const migration = await bench.generateWithTypeorm();
    const { user, book } = await build(['t', 'e']);
    await bench.migrate(migration);
    await expectRefusal(user(1).hasFavorited(book(1)), 'MISCONFIGURED', BOTH_NAMES);
  });

  test('is refused when only its own table is migrated after the start', async () => {
    await inUse();
    await bench.sql('DROP TABLE books');
    const migration = await bench.generateWithTypeorm();
    const { user, book } = await build(['User', 'e']);
    await bench.migrate(migration);
    await expectRefusal(user(1).favorite(book(1)), 'MISCONFIGURED', /"e".*"Book"/);
  });

  test('is refused when the application runs the migration as it starts', async () => {
    await build(['User', 'Book']);
    const { up, down } = (await bench.generateWithTypeorm())!;
    class First1700000000000 {
      up = up;
      down = down;
    }
    const { user, Book } = await build(['t', 'e'], [], {
      migrations: [First1700000000000],
      migrationsRun: true,
    });
    expect(() => FavoritedBy(user(1), Book)).toThrow(BOTH_NAMES);
  });

  test('is refused once the application has undone the migration that renamed it', async () => {
    await inUse();
    await build(['t', 'e']);
    const { up, down } = (await bench.generateWithTypeorm())!;
    class Rename1700000000000 {
      up = up;
      down = down;
    }
    const { user, Book } = await build(['t', 'e'], [], {
      migrations: [Rename1700000000000],
      migrationsRun: true,
    });
    expect(await bench.dataSource.manager.countBy(Book, { id: FavoritedBy(user(1), Book) })).toBe(1);
    await bench.dataSource.undoLastMigration();
    expect(() => FavoritedBy(user(1), Book)).toThrow(BOTH_NAMES);
  });
});

describe.each(Object.entries(ROUTES))('%s', (_name, route) => {
  test('renames on purpose, and a server that was refused then carries on', async () => {
    await inUse();
    const { user, book } = await build(['User', 'Novel']);
    await expectRefusal(user(1).hasFavorited(book(1)), 'MISCONFIGURED', /"Novel".*"Book".*migration/);
    await route(bench);
    expect(await user(1).hasFavorited(book(1))).toBe(true);
    await expectSettled(bench);
  });

  test('merges what is stored under both names', async () => {
    const before = await inUse();
    await before.user(2).favorite(before.book(1));
    await before.user(3).favorite(before.book(1));
    await before.book(1).block(before.user(4), { scope: ALL_SCOPES });

    // With "type", a build can still write under another name than the triggers record.
    const { user, book } = await build(['User', 'e'], [undefined, 'e']);
    await user(1).favorite(book(1), { metadata: { note: 'second' } });
    await user(1).favorite(book(2));
    await book(1).block(user(2));
    await user(4).favorite(book(1));
    await route(bench);

    const after = await build(['User', 'e'], [undefined, 'Book']);
    await route(bench);
    expect(await stored()).toEqual([
      'User:1 favorite Book:1',
      'User:1 favorite Book:2',
      'User:2 favorite Book:1 blocked',
      'User:3 favorite Book:1',
      'User:4 * Book:1 blocked',
      'User:4 favorite Book:1 blocked',
    ]);
    expect((await after.user(1).allFavorites())[0].metadata).toEqual({ note: 'first' });
    await expectSettled(bench);

    for (const id of [2, 4]) await after.book(1).unblock(after.user(id), { scope: ALL_SCOPES });
    expect(await after.book(1).favoritors().count()).toBe(4);
    await expectSettled(bench);
  });

  test('lets two classes swap their names, though their favorites mirror each other', async () => {
    const classes = (...names: string[]) =>
      ['left', 'right'].map((name, n) => entity(names[n]!, { name, favoritor: {}, favoritable: {} }));
    const [A, B] = classes('A', 'B');
    await bench.open({ entities: [A, B, Favorite], synchronize: true });
    await bench.sql('INSERT INTO "left" VALUES (1); INSERT INTO "right" VALUES (1)');
    await (ref(A, 1) as any).favorite(ref(B, 1), { metadata: { by: 'left' } });
    await (ref(B, 1) as any).favorite(ref(A, 1), { metadata: { by: 'right' } });

    await bench.open({ entities: [...classes('B', 'A'), Favorite] });
    await route(bench);
    expect(await Favorite.all()).toMatchObject([
      { favoritorType: 'B', favoritableType: 'A', metadata: { by: 'left' } },
      { favoritorType: 'A', favoritableType: 'B', metadata: { by: 'right' } },
    ]);
  });
});

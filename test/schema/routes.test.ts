import { Column } from 'typeorm';
import { configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import { openDataSource, testConcurrent } from '../support/database';
import { expectRefusal } from '../support/world';
import { entity, type Shape } from './entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from './workbench';

const bench = useWorkbench();
const CACHED = { cache: true };

/** Opens a release of an application with users and books. */
async function release(user: Shape, book: Shape, { synchronize = false, bookClass = 'Book' } = {}) {
  const User = entity('User', { name: 'users', ...user });
  const Book = entity(bookClass, { name: 'books', ...book });
  await bench.open({ entities: [User, Book, Favorite], synchronize });
  return { user: (id: number): any => ref(User, id), book: (id: number): any => ref(Book, id) };
}

async function beforeTheLibrary() {
  await bench.open({
    entities: [entity('User', { name: 'users' }), entity('Book', { name: 'books' })],
    synchronize: true,
  });
  await addRows();
}

const addRows = () =>
  bench.sql('INSERT INTO users (id) VALUES (1), (2), (3); INSERT INTO books (id) VALUES (1), (2)');

/** Book 1 has two favorites, a hidden one and a bare block. */
async function inUse(options: { cache?: boolean }) {
  const { user, book } = await release(
    { favoritor: options },
    { favoritable: options },
    { synchronize: true },
  );
  await addRows();
  for (const id of [1, 2, 3]) await user(id).favorite(book(1));
  await book(1).block(user(3));
  await book(1).block(user(3), { scope: 'follow' });
}

const bookCounters = () =>
  bench.sql('SELECT favoritable_score AS score, favoritable_total AS total FROM books ORDER BY id');
const COUNTED = [
  { score: { favorite: 2 }, total: { favorite: 3 } },
  { score: {}, total: {} },
];

describe.each(Object.entries(ROUTES))('%s', (name, route) => {
  /** Takes the route, and shows on the way that its migration, if it writes one, can be reverted. */
  async function migrate(afterReverting?: () => Promise<void>) {
    const before = await schemaOf(bench);
    const migration = await route(bench);
    if (name !== 'synchronize') {
      await bench.migrate(migration, 'down');
      expect(await schemaOf(bench)).toEqual(before);
      await afterReverting?.();
      await bench.migrate(migration);
    }
    await expectSettled(bench);
  }

  async function expectStopped(message: RegExp) {
    const before = await schemaOf(bench);
    await expectRefusal(route(bench), 'MISCONFIGURED', message);
    expect(await schemaOf(bench)).toEqual(before);
  }

  test('gives the schema that synchronize gives an empty database, and leaves nothing to do', async () => {
    const shapes: [Shape, Shape] = [{ favoritor: CACHED, favoritable: {} }, { favoritable: CACHED }];
    await release(...shapes, { synchronize: true });
    const complete = await schemaOf(bench);
    await bench.reset();

    await beforeTheLibrary();
    const { user, book } = await release(...shapes);
    await migrate();
    await bench.dataSource.synchronize();
    expect(await schemaOf(bench)).toEqual(complete);

    await user(1).favorite(book(1));
    await user(2).favorite(book(1));
    await bench.sql('DELETE FROM users WHERE id = 1');
    expect((await bookCounters())[0]).toEqual({ score: { favorite: 1 }, total: { favorite: 2 } });
  });

  test('fills the counters when cache is turned on', async () => {
    await inUse({});
    await release({ favoritor: CACHED }, { favoritable: CACHED });
    await migrate();
    expect(await bookCounters()).toEqual(COUNTED);
  });

  test('drops the counters when cache is turned off, and refills them when that is reverted', async () => {
    await inUse(CACHED);
    const { book } = await release({ favoritor: {} }, { favoritable: {} });
    await migrate(async () => expect(await bookCounters()).toEqual(COUNTED));

    expect((await schemaOf(bench)).filter((line) => /_(score|total) jsonb/.test(line))).toEqual([]);
    await bench.sql('DELETE FROM users WHERE id = 1');
    expect(await book(1).favoritors().count()).toBe(1);
  });

  test('keeps any name as text', async () => {
    const odd = "it's `a` ${b} $$ \\n -- /* :c $1 %s; é";
    configureFavorites({ table: odd });
    const plain = { name: 'b `${x}` \\ %I' };
    await bench.open({
      entities: [entity('User', { name: 'users' }), entity('Book', plain)],
      synchronize: true,
    });
    const { user, book } = await release(
      { favoritor: CACHED },
      { ...plain, favoritable: { ...CACHED, type: `${odd} " \r\n-- x\n` } },
    );
    await migrate();

    await bench.sql(`INSERT INTO users (id) VALUES (1); INSERT INTO "${plain.name}" (id) VALUES (1)`);
    expect(await user(1).favorite(book(1))).toMatchObject({ favoritableType: `${odd} " \r\n-- x\n` });
    await bench.sql(`DELETE FROM "${plain.name}"`);
    expect(await bench.sql('SELECT favoritor_score FROM users')).toEqual([{ favoritor_score: {} }]);
  });

  // That flag changes only the statements' text, not what is planned.
  if (name.endsWith('--pretty')) return;

  test('takes the triggers and counters from an entity that is no longer decorated, and keeps its favorites', async () => {
    await inUse(CACHED);
    await release({ favoritor: CACHED }, {});
    const migration = await route(bench);

    expect((await schemaOf(bench)).filter((line) => /books/.test(line) && /favorit/.test(line))).toEqual([]);
    expect(await bench.sql('SELECT FROM favorites')).toHaveLength(4);
    await expectSettled(bench);
    if (!migration) return;
    await bench.migrate(migration, 'down');
    expect(await bookCounters()).toEqual(COUNTED);
  });

  test('carries the favorites over to a renamed class', async () => {
    await inUse(CACHED);
    const { user, book } = await release(
      { favoritor: CACHED },
      { favoritable: CACHED },
      { bookClass: 'Volume' },
    );
    const types = () => bench.sql('SELECT DISTINCT favoritable_type AS type FROM favorites');
    await migrate(async () => expect(await types()).toEqual([{ type: 'Book' }]));

    expect(await types()).toEqual([{ type: 'Volume' }]);
    expect(await user(1).hasFavorited(book(1))).toBe(true);
    expect(await bookCounters()).toEqual(COUNTED);
  });

  test('lets two tables swap their types', async () => {
    await inUse(CACHED);
    const { user, book } = await release(
      { favoritor: { ...CACHED, type: 'Book' } },
      { favoritable: { ...CACHED, type: 'User' } },
    );
    await migrate();
    expect(await user(2).hasFavorited(book(1))).toBe(true);
    expect(await bookCounters()).toEqual(COUNTED);
  });

  test('restores a dropped index, a disabled trigger and a function of another release', async () => {
    await inUse(CACHED);
    const complete = await schemaOf(bench);
    await bench.sql(`DROP INDEX favorites_by_time; ALTER TABLE books DISABLE TRIGGER favorites_on_delete;
      COMMENT ON FUNCTION favorites_forget IS 'typeorm-favoritor 0000'`);
    await migrate();
    expect(await schemaOf(bench)).toEqual(complete);
    await bench.sql('DELETE FROM books');
    expect(await bench.sql('SELECT FROM favorites')).toEqual([]);
  });

  test('replaces an index that a failed concurrent build left invalid', async () => {
    await inUse(CACHED);
    await bench.sql(
      `UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'favorites_by_time'::regclass`,
    );
    await route(bench);
    await expectSettled(bench);
  });

  test("leaves the application's own indexes and columns on the favorites table", async () => {
    await inUse(CACHED);
    await bench.sql(
      'CREATE INDEX by_note ON favorites USING gin (metadata); ALTER TABLE favorites ADD note text',
    );
    const before = await schemaOf(bench);
    await bench.dataSource.synchronize();
    await expectSettled(bench);
    expect(await schemaOf(bench)).toEqual(before);
  });

  test.each([
    [
      'a table',
      'CREATE TABLE favorites (id serial, url text)',
      /"favorites" exists.*configureFavorites.*--from-gem/,
    ],
    ['a view', 'CREATE VIEW favorites AS SELECT 1 AS url', /"favorites" exists/],
    ['a table of stamps', 'CREATE TABLE favorites_stamps (id serial)', /"favorites_stamps" exists/],
    ['a counter', 'ALTER TABLE books ADD favoritable_score text', /favoritable_score of "books".*--from-gem/],
    [
      'a counter of a side that is not cached',
      'ALTER TABLE users ADD favoritor_total text',
      /favoritor_total of "users"/,
    ],
    [
      'a function',
      `CREATE FUNCTION favorites_forget() RETURNS integer LANGUAGE sql AS 'SELECT 1'`,
      /favorites_forget/,
    ],
    [
      'an index',
      'CREATE TABLE old (id integer); CREATE INDEX favorites_by_time ON old (id)',
      /"favorites_by_time" exists/,
    ],
  ])('stops at %s that has our name but is not ours', async (_what, statement, message) => {
    await beforeTheLibrary();
    await bench.sql(statement);
    await release({ favoritor: {} }, { favoritable: CACHED });
    await expectStopped(message);
  });

  test('stops at an entity that maps a table of our name', async () => {
    await bench.open({ entities: [entity('Bookmark', { name: 'favorites' }), Favorite] });
    await expectStopped(/Bookmark already uses the table "favorites"/);
  });

  test('stops at the schema of a newer release', async () => {
    await inUse(CACHED);
    await bench.sql(`COMMENT ON COLUMN favorites.id IS 'typeorm-favoritor schema 99'`);
    await expectStopped(/version 99.*Upgrade/);
  });

  test("leaves a column of a counter's name that the entity declares", async () => {
    const columns = { favoritable_score: Column('text', { default: 'mine' }) };
    await bench.open({
      entities: [entity('User', { name: 'users' }), entity('Book', { name: 'books', columns })],
      synchronize: true,
    });
    await addRows();
    await release({ favoritor: {} }, { favoritable: {}, columns });
    await migrate();
    expect(await bench.sql('SELECT DISTINCT favoritable_score FROM books')).toEqual([
      { favoritable_score: 'mine' },
    ]);
  });
});

test('migration:generate makes the tables and our schema at once, and reverts to an empty database', async () => {
  await release({ favoritor: CACHED }, { favoritable: CACHED });
  const migration = await ROUTES['migration:generate']!(bench);
  await expectSettled(bench);
  await bench.migrate(migration, 'down');
  expect(await schemaOf(bench)).toEqual([]);
});

test('a newly decorated entity without cache can be favorited before its migration', async () => {
  await release({ favoritor: CACHED }, {}, { synchronize: true });
  await addRows();
  const { user, book } = await release({ favoritor: CACHED }, { favoritable: {} });
  await user(1).favorite(book(2));
  expect(await user(1).allFavorited()).toMatchObject([{ id: 2 }]);
});

test('a table that was renamed to make way for ours stays as it is', async () => {
  await beforeTheLibrary();
  await bench.sql(
    'CREATE TABLE favorites (id serial PRIMARY KEY); ALTER TABLE favorites RENAME TO bookmarks',
  );
  const before = await schemaOf(bench);
  await release({ favoritor: {} }, { favoritable: {} }, { synchronize: true });
  expect(await schemaOf(bench)).toEqual(expect.arrayContaining(before));
  await expectSettled(bench);
});

test('scores that went without their triggers are counted afresh', async () => {
  await inUse(CACHED);
  await bench.sql('DROP FUNCTION favorites_forget CASCADE; DELETE FROM favorites');
  await bench.dataSource.synchronize();
  expect((await bookCounters())[0]).toEqual({ score: {}, total: { favorite: 3 } });
  await expectSettled(bench);
});

test('a call before the first migration says to run it', async () => {
  await beforeTheLibrary();
  const { user, book } = await release({ favoritor: {} }, { favoritable: {} });
  await expectRefusal(user(1).favorite(book(1)), 'MISCONFIGURED', /typeorm-favoritor generate/);
});

test('a table renamed in SQL takes its favorites and triggers along', async () => {
  await inUse(CACHED);
  await bench.sql('ALTER TABLE books RENAME TO volumes');
  const { user, book } = await release({ favoritor: CACHED }, { name: 'volumes', favoritable: CACHED });
  expect((await bench.generate()).migration).toBeUndefined();

  await bench.sql('DELETE FROM users WHERE id = 1');
  expect(await user(2).allFavorited()).toMatchObject([{ id: 1, favoritableScore: { favorite: 1 } }]);
  expect(await book(1).favoritors().count()).toBe(1);
});

test('a table that its entity has left no longer deletes favorites of that type', async () => {
  await inUse(CACHED);
  await bench.sql('CREATE TABLE volumes (id serial PRIMARY KEY); INSERT INTO volumes SELECT id FROM books');
  const { book } = await release(
    { favoritor: CACHED },
    { name: 'volumes', favoritable: CACHED },
    { synchronize: true },
  );
  await bench.sql('DELETE FROM books');
  expect(await book(1).favoritors().count()).toBe(2);
  await expectSettled(bench);
});

test('an entity that TypeORM does not synchronize still gets its counters and triggers', async () => {
  await beforeTheLibrary();
  await release({ favoritor: CACHED }, { favoritable: CACHED, synchronize: false }, { synchronize: true });
  await expectSettled(bench);
  expect(await bookCounters()).toHaveLength(2);
});

test('dropSchema starts afresh, also when one data source is initialised again', async () => {
  const [User, Book] = [
    entity('User', { name: 'users', favoritor: CACHED }),
    entity('Book', { name: 'books', favoritable: CACHED }),
  ];
  const dataSource = await bench.open({
    entities: [User, Book, Favorite],
    synchronize: true,
    dropSchema: true,
  });
  const complete = await schemaOf(bench);
  for (let round = 0; round < 2; round++) {
    await addRows();
    await (ref(User, 1) as any).favorite(ref(Book, 1));
    expect((await bookCounters())[0].score).toEqual({ favorite: 1 });
    await dataSource.destroy();
    await dataSource.initialize();
    expect(await schemaOf(bench)).toEqual(complete);
    expect(await Favorite.all()).toEqual([]);
  }
  await expectSettled(bench);
});

testConcurrent('servers that synchronize at the same moment make our schema once', async () => {
  await beforeTheLibrary();
  const entities = [
    entity('User', { name: 'users', favoritor: {} }),
    entity('Book', { name: 'books', favoritable: {} }),
    Favorite,
  ];
  const servers = await Promise.all(
    [1, 2, 3].map(() => openDataSource(bench.url, { entities, synchronize: true })),
  );
  await Promise.all(servers.map((server) => server.destroy()));
  await bench.open({ entities });
  await expectSettled(bench);
});

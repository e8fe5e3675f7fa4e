import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { ALL_SCOPES, Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { run } from '../in-process';
import { entity, type Shape } from '../../schema/entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from '../../schema/workbench';
import { expectRefusal, label } from '../../support/world';

const bench = useWorkbench();
const DUMP = readFileSync(join(__dirname, './fixtures/gem-database.sql'), 'utf8');
const CACHED = { cache: true };
const COLUMNS = {
  id: PrimaryGeneratedColumn({ type: 'bigint' }),
  name: Column('varchar', { nullable: true }),
};

/** Opens the application that takes the database over. Its session's zone is far from UTC. */
async function release(shapes: Record<string, Shape> = {}, more: any[] = []) {
  const [User, Team, Book] = [
    entity('User', {
      name: 'users',
      columns: COLUMNS,
      favoritor: CACHED,
      favoritable: CACHED,
      ...shapes.User,
    }),
    entity('Team', { name: 'teams', columns: COLUMNS, favoritor: CACHED, ...shapes.Team }),
    entity('Book', { name: 'books', columns: COLUMNS, favoritable: CACHED, ...shapes.Book }),
  ];
  await bench.open({
    entities: [User, Team, Book, ...more, Favorite],
    poolSize: 2,
    extra: { options: '-c timezone=Asia/Kathmandu' },
  });
  // PGlite ignores the options of a connection.
  await bench.sql(`SET timezone = 'Asia/Kathmandu'`);
  return {
    user: (id: unknown): any => ref(User, id as string),
    book: (id: unknown): any => ref(Book, id as string),
  };
}

async function takeOver(changes = '', shapes?: Record<string, Shape>) {
  const refs = await release(shapes);
  await bench.sql(`${DUMP}; ${changes}`);
  return refs;
}

const generate = async () => (await bench.generate({ fromGem: true })).migration;

/** Converts, and shows on the way that reverting gives the gem's schema back. */
async function convert() {
  const before = await schemaOf(bench);
  const migration = await generate();
  await bench.migrate(migration);
  await bench.migrate(migration, 'down');
  expect(await schemaOf(bench)).toEqual(before);
  await bench.migrate(migration);
  await expectSettled(bench);
  return migration;
}

const rowsOf = (table: string) =>
  bench
    .sql(`SELECT to_jsonb(t) AS row FROM ${table} t ORDER BY id`)
    .then((rows) => rows.map(({ row }) => row));
const everything = async () => [
  await schemaOf(bench),
  await rowsOf('favorites'),
  await rowsOf('users'),
  await rowsOf('books'),
];

describe('the recorded database', () => {
  test('keeps its favorites, ids and times, less the duplicate', async () => {
    await takeOver();
    await convert();
    const favorites = await Favorite.all();
    expect(favorites.map((favorite) => `${favorite.id} ${label(favorite)}`)).toEqual([
      '1 User:1 favorite Book:1',
      '2 User:1 watching Book:1',
      '3 User:2 favorite Book:1',
      '4 Team:1 favorite Book:1',
      '5 User:1 follow User:2',
      '6 User:2 follow User:1',
      '8 User:3 favorite Book:2 blocked',
      '10 User:1 favorite Shop::Item:9',
    ]);
    const exact = `SELECT FROM favorites WHERE id = 8 AND (created_at, updated_at) = ('2026-12-23 01:22:34.533042Z', '2026-12-23 01:22:34.535763Z')`;
    expect(await bench.sql(exact)).toHaveLength(1);
  });

  test('has its scores recounted, and its totals kept or raised', async () => {
    await takeOver();
    await bench.migrate(await generate());
    const counters = async (table: string, side: string) =>
      (await rowsOf(table)).map((row) => [row[`${side}_score`], row[`${side}_total`]]);
    const twice = (counts: object) => [counts, counts];

    expect(await counters('books', 'favoritable')).toEqual([
      twice({ favorite: 3, watching: 1 }),
      [{}, { favorite: 2 }],
      twice({}),
    ]);
    expect(await counters('teams', 'favoritor')).toEqual([twice({ favorite: 1 })]);
    expect(await counters('users', 'favoritable')).toEqual([
      twice({ follow: 1 }),
      twice({ follow: 1 }),
      twice({}),
    ]);
    expect(await counters('users', 'favoritor')).toEqual([
      twice({ favorite: 2, watching: 1, follow: 1 }),
      twice({ favorite: 1, follow: 1 }),
      [{}, { favorite: 1 }],
    ]);
  });

  test('ends with the schema of a new installation', async () => {
    await takeOver();
    await bench.migrate(await generate());
    const ours = async () => (await schemaOf(bench)).filter((line) => line.includes('favorit'));
    const converted = await ours();
    await bench.reset();
    await release();
    await bench.dataSource.synchronize();
    expect(converted).toEqual(await ours());
    expect((await bench.generate({ fromGem: true })).migration).toBeUndefined();
  });

  test('works afterwards: a block gives its favorite back, and no id is used again', async () => {
    const { user, book } = await takeOver(`SELECT setval('favorites_id_seq', 40)`);
    await convert();
    expect(await book(2).unblock(user(3))).toBe(true);
    expect(await user(3).allFavorited()).toMatchObject([{ id: '2', favoritableScore: { favorite: 1 } }]);
    expect((await user(3).favorite(book(3))).id).toBe('41');
    await bench.sql('DELETE FROM users WHERE id = 2');
    await expectSettled(bench);
  });

  test('keeps a type without an entity until the type option claims it', async () => {
    const { user } = await takeOver();
    await bench.migrate(await generate());
    for (const name of ['repair', 'doctor'] as const)
      expect(await run(bench.dataSource, { name })).toMatchObject({
        status: 0,
        printed: [expect.stringContaining('"Shop::Item"'), expect.any(String)],
      });
    expect(label(await user(1).allFavorited())).toEqual(['Book:1']);

    @Entity('shop_items')
    @Favoritable({ cache: true, type: 'Shop::Item' })
    class ShopItem {
      @PrimaryGeneratedColumn({ type: 'bigint' }) id!: string;
    }
    interface ShopItem extends Favoritable {}

    await bench.sql('CREATE TABLE shop_items (id bigserial PRIMARY KEY); INSERT INTO shop_items VALUES (9)');
    const next = await release({}, [ShopItem]);
    await bench.dataSource.synchronize();
    expect(label(await next.user(1).allFavorited())).toEqual(['Book:1', 'ShopItem:9']);
  });

  test('is reverted to what the gem can read, with what was written meanwhile', async () => {
    const { user, book } = await takeOver();
    const before = (await rowsOf('favorites')).filter(({ id }) => id !== 9);
    const migration = await generate();
    await bench.migrate(migration);
    await user(3).favorite(book(3), { scope: 'to "read": 😀' });
    await user(2).favorite(book(3));
    await book(3).block(user(2), { scope: ALL_SCOPES });
    await book(3).block(user(1), { scope: ALL_SCOPES });
    await bench.migrate(migration, 'down');

    expect(await rowsOf('favorites')).toMatchObject([
      ...before,
      { favoritor_id: 3, favoritable_id: 3, blocked: false },
      { favoritor_id: 2, scope: 'favorite', blocked: true },
      { favoritor_id: 1, scope: 'favorite', blocked: true },
    ]);
    expect((await rowsOf('books')).map(({ favoritable_score }) => favoritable_score)).toEqual([
      '---\n:favorite: 3\n:watching: 1\n',
      null,
      '---\n!ruby/symbol "to \\"read\\": 😀": 1\n',
    ]);
  });

  test.each(Object.entries(ROUTES))('stops %s, which points to --from-gem', async (_name, route) => {
    await takeOver();
    const before = await everything();
    await expectRefusal(route(bench), 'MISCONFIGURED', /--from-gem/);
    expect(await everything()).toEqual(before);
  });
});

test('the migration converts what the database holds when it runs', async () => {
  await takeOver();
  const migration = await generate();
  await bench.sql(`UPDATE books SET favoritable_total = E'---\\n:favorite: 7\\nfavorite: 5\\n' WHERE id = 3;
    INSERT INTO favorites (favoritable_type, favoritable_id, favoritor_type, favoritor_id, blocked, created_at, updated_at)
    VALUES ('Book', 3, 'User', 1, true, '2021-01-01', now()), ('Book', 3, 'User', 1, false, '2020-01-01', now())`);
  await bench.migrate(migration);

  expect((await rowsOf('books'))[2]).toMatchObject({
    favoritable_score: {},
    favoritable_total: { favorite: 12 },
  });
  expect((await rowsOf('favorites')).filter(({ id }) => id > 10)).toMatchObject([
    { id: 12, blocked: true, favorited: true },
  ]);
  await expectSettled(bench);
});

test.each([
  [
    'unreadable YAML in a total',
    `UPDATE books SET favoritable_total = ':favorite: [' WHERE id = 2`,
    /table "books", column favoritable_total, row 2/,
  ],
  [
    'unreadable YAML in a score',
    `UPDATE users SET favoritor_score = 'many' WHERE id = 3`,
    /table "users", column favoritor_score, row 3/,
  ],
  ['the reserved scope', `UPDATE favorites SET scope = '*' WHERE id = 4`, /"favorites", row 4.*reserved/],
])(
  '%s stops generate and the migration, even outside a transaction, with nothing changed',
  async (_name, damage, message) => {
    await takeOver();
    const migration = await generate();
    await bench.sql(damage);
    const before = await everything();

    await expect(generate()).rejects.toThrow(message);
    const runner = bench.dataSource.createQueryRunner();
    await expect(migration!.up(runner).finally(() => runner.release())).rejects.toThrow(message);
    expect(await everything()).toEqual(before);
  },
);

describe('other installations', () => {
  const WITHOUT_DUPLICATE = 'DELETE FROM favorites WHERE id = 9;';
  const KEY = '(favoritable_type, favoritable_id, favoritor_type, favoritor_id, scope)';

  test.each([
    [
      'the unique index',
      `${WITHOUT_DUPLICATE} CREATE UNIQUE INDEX uniq_favorites__and_favoritables ON favorites ${KEY}`,
    ],
    ['a unique constraint', `${WITHOUT_DUPLICATE} ALTER TABLE favorites ADD UNIQUE ${KEY}`],
    ['no rows', 'DELETE FROM favorites; ALTER SEQUENCE favorites_id_seq RESTART'],
    [
      'times with a zone',
      `ALTER TABLE favorites ALTER created_at TYPE timestamptz, ALTER updated_at TYPE timestamptz`,
    ],
    ['only one counter of a side', 'ALTER TABLE books DROP favoritable_score'],
    [
      'the column types of an old Rails',
      `ALTER TABLE favorites ALTER id TYPE integer, ALTER favoritor_id TYPE integer, ALTER scope TYPE varchar(255), ALTER created_at DROP NOT NULL;
       ALTER SEQUENCE favorites_id_seq AS integer; UPDATE favorites SET created_at = NULL WHERE id = 1`,
    ],
    [
      'counters with a default',
      `UPDATE books SET favoritable_total = '--- {}' WHERE id = 3; COMMENT ON COLUMN books.favoritable_total IS 'Ever';
       ALTER TABLE books ALTER favoritable_total SET DEFAULT '--- {}', ALTER favoritable_total SET NOT NULL`,
    ],
  ])('one with %s is converted', async (_name, changes) => {
    const { user, book } = await takeOver(changes);
    await convert();
    await user(2).favorite(book(3));
    expect((await rowsOf('books'))[2].favoritable_score).toEqual({ favorite: 1 });
  });

  test('one without counters gets those that its entities ask for', async () => {
    await takeOver(
      `ALTER TABLE books DROP favoritable_score, DROP favoritable_total; ALTER TABLE teams DROP favoritor_score, DROP favoritor_total`,
      { Team: { favoritor: {} } },
    );
    await convert();
    expect((await rowsOf('books'))[0].favoritable_total).toEqual({ favorite: 3, watching: 1 });
    expect(await rowsOf('teams')).toEqual([{ id: 1, name: 'Team 1' }]);
  });

  const uuid = (id: number) => `00000000-0000-4000-8000-${String(id).padStart(12, '0')}`;
  const toUuid = (table: string, column: string) =>
    `ALTER TABLE ${table} ALTER ${column} DROP DEFAULT, ALTER ${column} TYPE uuid USING ('00000000-0000-4000-8000-' || lpad(${column}::text, 12, '0'))::uuid;`;
  const UUID_KEYS =
    ['users', 'teams', 'books'].map((table) => toUuid(table, 'id')).join('') +
    toUuid('favorites', 'favoritor_id') +
    toUuid('favorites', 'favoritable_id');
  const byUuid = { columns: { ...COLUMNS, id: PrimaryColumn('uuid') } };

  test('one with uuid keys is converted', async () => {
    const { user, book } = await takeOver(UUID_KEYS, { User: byUuid, Team: byUuid, Book: byUuid });
    await convert();
    expect(await user(uuid(1)).hasFavorited(book(uuid(1)))).toBe(true);
    expect((await rowsOf('books'))[0].favoritable_score).toEqual({ favorite: 3, watching: 1 });
  });

  test('one whose favorites have uuids of their own keeps them beside the new ids', async () => {
    const ownIds = `${toUuid('favorites', 'id')} DROP SEQUENCE favorites_id_seq; ALTER TABLE favorites ALTER id SET DEFAULT gen_random_uuid()`;
    const { user, book } = await takeOver(UUID_KEYS + ownIds, { User: byUuid, Team: byUuid, Book: byUuid });
    const migration = await convert();
    const kept = [1, 2, 3, 4, 5, 6, 8, 10].map(uuid);
    await user(uuid(2)).favorite(book(uuid(3)));
    expect((await rowsOf('favorites')).map(({ gem_id }) => gem_id)).toEqual([...kept, null]);

    await bench.migrate(migration, 'down');
    expect((await rowsOf('favorites')).map(({ id }) => id)).toEqual([...kept, expect.any(String)]);
  });

  test("the application's own columns and indexes stay", async () => {
    await takeOver(`ALTER TABLE favorites ADD note text, ADD position integer NOT NULL DEFAULT 0; UPDATE favorites SET note = 'n' || id;
      CREATE INDEX by_note ON favorites (note); CREATE INDEX by_day ON favorites (scope, created_at); CREATE INDEX few ON favorites (scope) WHERE blocked`);
    await convert();
    await bench.dataSource.synchronize();
    expect((await rowsOf('favorites'))[2]).toMatchObject({ note: 'n3', position: 0 });
    expect((await schemaOf(bench)).filter((line) => /INDEX (by_note|by_day|few) /.test(line))).toHaveLength(
      3,
    );
  });

  test('an entity that is decorated later has its counters converted then', async () => {
    await takeOver('', { Team: { favoritor: undefined } });
    await bench.migrate(await generate());
    await release();
    await convert();
    expect(await rowsOf('teams')).toMatchObject([{ favoritor_total: { favorite: 1 } }]);
  });

  test('counters that the entity declares as its own are left as they are', async () => {
    const own = {
      favoritor_score: Column('text', { nullable: true }),
      favoritor_total: Column('text', { nullable: true }),
    };
    await takeOver('', { Team: { favoritor: {}, columns: { ...COLUMNS, ...own } } });
    await convert();
    expect(await rowsOf('teams')).toMatchObject([{ favoritor_total: '---\n:favorite: 1\n' }]);
  });

  test.each<[string, string, RegExp, Record<string, Shape>?]>([
    [
      'counters on an entity whose cache is off',
      '',
      /favoritable_score.*@Favoritable\(\{ cache: true \}\).*declare it.*drop it/,
      { Book: { favoritable: {} } },
    ],
    ['a column of a name that we need', 'ALTER TABLE favorites ADD metadata text', /column metadata.*Rename/],
    [
      'a column that needs a value',
      `ALTER TABLE favorites ADD tenant integer NOT NULL DEFAULT 1; ALTER TABLE favorites ALTER tenant DROP DEFAULT`,
      /tenant.*default/,
    ],
    [
      'a foreign key to it',
      'CREATE TABLE notes (favorite_id bigint REFERENCES favorites)',
      /notes_favorite_id_fkey on notes/,
    ],
    [
      'a table that the gem did not make',
      'ALTER TABLE favorites DROP scope, DROP blocked',
      /not a table of acts_as_favoritor: it lacks scope, blocked/,
    ],
    ['no table', 'ALTER TABLE favorites RENAME TO likes', /no table "favorites".*configureFavorites/],
  ])('generate stops at %s, and says what to do', async (_name, changes, message, shapes = {}) => {
    await takeOver(changes, shapes);
    await expectRefusal(generate(), 'MISCONFIGURED', message);
  });
});

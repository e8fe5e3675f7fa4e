import { ALL_SCOPES, configureFavorites, Favorite, importFavorites, ref } from 'typeorm-favoritor';
import { useListening } from '../events/heard';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';
import { addRows, day, IDS, pairs, rowsOf } from './rows';

const world = useWorld();
const listen = useListening();
const sql = (text: string) => world.dataSource.query(text);
const [user, book, post] = [ref(User, 1), ref(Book, 1), ref(Post, 1)];
const reload = <T extends object>(target: new () => T, id = 1) =>
  world.dataSource.manager.findOneOrFail<any>(target, { where: { id }, withDeleted: true }) as Promise<T>;

beforeEach(() => addRows(world.dataSource.manager, 3, 'users', 'books', 'posts'));
afterEach(() => configureFavorites({ defaultScope: 'favorite' }));

test('it stores the rows in their order, moves the counters, and a second run adds nothing', async () => {
  const options = { ...pairs([2, 1], [1, 3], [1, 1], [1, 2]), scope: 'like' };
  expect(await importFavorites(User, Book, options)).toEqual({ added: 4, skipped: 0 });
  expect(await importFavorites(User, Book, options)).toEqual({ added: 0, skipped: 4 });
  expect(label(await user.allFavorited({ scope: 'like' }))).toEqual(['Book:3', 'Book:1', 'Book:2']);
  expect(await reload(User)).toMatchObject({ favoritorScore: { like: 3 }, favoritorTotal: { like: 3 } });
  expect(await reload(Book)).toMatchObject({ favoritableScore: { like: 2 }, favoritableTotal: { like: 2 } });
});

test('it adds to the counters that are there, on both sides of one table', async () => {
  await user.favorite(ref(User, 3));
  await user.unfavorite(ref(User, 3));
  await importFavorites(User, User, pairs([1, 2], [2, 1], [3, 1]));
  expect(await reload(User)).toMatchObject({
    favoritorScore: { favorite: 1 },
    favoritorTotal: { favorite: 2 },
    favoritableScore: { favorite: 2 },
    favoritableTotal: { favorite: 2 },
  });
});

test('it works without counters', async () => {
  const [a, b] = await world.makeMany(Bot, 2);
  const given = rowsOf(['favoritor_id uuid', 'favoritable_id uuid'], [[a!.id, b!.id]]);
  expect(await importFavorites(Bot, Bot, given)).toEqual({ added: 1, skipped: 0 });
  expect(await a!.hasFavorited(b!)).toBe(true);
});

test('a query without rows adds nothing', async () => {
  expect(await importFavorites(User, Book, pairs())).toEqual({ added: 0, skipped: 0 });
});

test("a missing or null scope is the option's, else the default", async () => {
  const given = rowsOf(
    [...IDS, 'scope'],
    [
      [1, 1, 'own'],
      [1, 2],
    ],
  );
  await importFavorites(User, Book, { ...given, scope: 'like' });
  configureFavorites({ defaultScope: 'star' });
  await importFavorites(User, Book, given);
  await importFavorites(User, Book, pairs([1, 3]));
  expect(await world.rows()).toEqual([
    'User:1 own Book:1',
    'User:1 like Book:2',
    'User:1 star Book:2',
    'User:1 star Book:3',
  ]);
});

test('it skips nulls, missing rows, favorites of oneself, and what is stored or blocked', async () => {
  await user.favorite(ref(User, 2), { metadata: { kept: true } });
  await ref(User, 3).block(user);
  await user.block(ref(User, 3), { scope: ALL_SCOPES });
  const before = await world.rows();
  const given = pairs([null, 1], [1, null], [9, 1], [1, 9], [2, 2], [1, 2], [1, 3], [3, 1], [2, 1]);
  expect(await importFavorites(User, User, given)).toEqual({ added: 1, skipped: 8 });
  expect(await world.rows()).toEqual([...before, 'User:2 favorite User:1']);
  expect(await user.allFavorites()).toMatchObject([{ metadata: { kept: true } }]);
});

test('of duplicates the earliest stays, with its metadata, and of equally early ones the first', async () => {
  const given = rowsOf(
    [...IDS, 'created_at timestamptz', 'metadata jsonb'],
    [
      [1, 1, day(3), { n: 1 }],
      [1, 1, day(2), { n: 2 }],
      [1, 1, null, { n: 3 }],
      [1, 1, day(2), { n: 4 }],
    ],
  );
  expect(await importFavorites(User, Book, given)).toEqual({ added: 1, skipped: 3 });
  expect(await Favorite.all()).toMatchObject([{ createdAt: day(2), updatedAt: day(2), metadata: { n: 2 } }]);
});

test('a row that names a soft-deleted entity is imported', async () => {
  await world.dataSource.manager.softDelete(Post, 1);
  await world.dataSource.manager.softDelete(User, 1);
  expect(await importFavorites(User, Post, pairs([1, 1]))).toEqual({ added: 1, skipped: 0 });
});

test('it raises no events', async () => {
  const heard = await listen(world.dataSource);
  await importFavorites(User, Book, pairs([1, 1]));
  expect(heard).toEqual([]);
});

test('its statements, and the rows that they answer with, do not grow with its input', async () => {
  await sql('INSERT INTO books (id) SELECT generate_series(4, 3000)');
  const sent = (id: number, count: number) =>
    statementsOf(world.dataSource, () =>
      importFavorites(User, Book, {
        sql: `SELECT ${id} AS favoritor_id, generate_series(1, ${count}) AS favoritable_id`,
      }),
    );
  const few = await sent(1, 2);
  let mostRows = 0;
  world.dataSource.subscribers.push({
    afterQuery: ({ rawResults }) => void (mostRows = Math.max(mostRows, rawResults?.rows?.length ?? 0)),
  });
  const many = await sent(2, 3000).finally(() => world.dataSource.subscribers.pop());
  expect([many.length, mostRows]).toEqual([few.length, 2]);
  expect((await reload(User, 2)).favoritorCache()).toBe(3000);
});

describe('blocks', () => {
  const blocks = (...rows: unknown[][]) => rowsOf([...IDS, 'scope', 'blocked boolean'], rows);

  test('a blocked row is a block, which leaves nothing when it is lifted', async () => {
    const given = blocks([1, 1, 'a', true], [1, 1, 'a', true], [2, 1, '*', true], [3, 1, 'a', null]);
    expect(await importFavorites(User, Book, given)).toEqual({ added: 3, skipped: 1 });
    expect(await importFavorites(User, Book, given)).toEqual({ added: 0, skipped: 4 });
    expect(await ref(User, 2).favorite(book, { scope: 'any' })).toBeNull();
    expect(await book.unblock(user, { scope: 'a' })).toBe(true);
    expect(await book.unblock(ref(User, 2), { scope: ALL_SCOPES })).toBe(true);
    expect(await world.rows()).toEqual(['User:3 a Book:1']);
  });

  test('a favorite and a block of one pair are no duplicates: the block hides the favorite', async () => {
    const given = blocks([1, 1, 'a', true], [1, 1, 'a', false], [1, 2, 'a', false], [1, 2, '*', true]);
    expect(await importFavorites(User, Book, given)).toEqual({ added: 4, skipped: 0 });
    expect(await importFavorites(User, Book, given)).toEqual({ added: 0, skipped: 4 });
    expect(await user.allFavorited({ scope: 'a' })).toEqual([]);
    expect((await reload(User)).favoritorTotal).toEqual({ a: 2 });
    await book.unblock(user, { scope: 'a' });
    await ref(Book, 2).unblock(user, { scope: ALL_SCOPES });
    expect(await world.rows()).toEqual(['User:1 a Book:1', 'User:1 a Book:2']);
  });

  test('a block hides the stored favorites, which keep their dates and metadata', async () => {
    for (const id of [1, 2]) {
      await user.favorite(ref(Book, id), { scopes: ['a', 'b'], metadata: { id }, createdAt: day(1) });
    }
    expect(await importFavorites(User, Book, blocks([1, 1, 'a', true], [1, 2, '*', true]))).toEqual({
      added: 2,
      skipped: 0,
    });
    expect(label(await user.allFavorites({ scope: ALL_SCOPES }))).toEqual(['User:1 b Book:1']);
    for (const id of [1, 2]) await ref(Book, id).unblock(user, { scope: ALL_SCOPES });
    expect(await user.allFavorites({ scope: 'a' })).toMatchObject([
      { createdAt: day(1), metadata: { id: 1 } },
      { createdAt: day(1), metadata: { id: 2 } },
    ]);
  });

  test('a block of oneself is skipped', async () => {
    expect(await importFavorites(User, User, blocks([1, 1, 'a', true]))).toEqual({ added: 0, skipped: 1 });
  });
});

describe('exclusive groups', () => {
  const votes = (...rows: unknown[][]) => rowsOf([...IDS, 'scope', 'created_at timestamptz'], rows);

  test("the latest row's scope wins, and then its earliest row stays", async () => {
    const given = votes(
      [1, 1, 'up', day(3)],
      [1, 1, 'down', day(2)],
      [1, 1, 'up', day(1)],
      [1, 1, 'own', day(2)],
    );
    expect(await importFavorites(User, Post, given)).toEqual({ added: 2, skipped: 2 });
    expect(await user.allFavorites({ scope: ALL_SCOPES })).toMatchObject([
      { scope: 'up', createdAt: day(1) },
      { scope: 'own', createdAt: day(2) },
    ]);
    expect(await importFavorites(User, Post, given)).toEqual({ added: 0, skipped: 4 });
  });

  test('without dates, the last row is the latest', async () => {
    await importFavorites(User, Post, votes([1, 1, 'up'], [1, 1, 'down'], [2, 1, 'down'], [2, 1, 'up']));
    expect(await world.rows()).toEqual(['User:1 down Post:1', 'User:2 up Post:1']);
  });

  test('what is stored stays, even if it is hidden', async () => {
    await user.favoriteMany([post, ref(Post, 2)], { scope: 'up' });
    await post.block(user, { scope: 'up' });
    const given = votes([1, 1, 'down', day(1)], [1, 2, 'down', new Date('2999-01-01')]);
    expect(await importFavorites(User, Post, given)).toEqual({ added: 0, skipped: 2 });
  });

  test('a vote that is blocked beats no other', async () => {
    await post.block(user, { scope: 'down' });
    await importFavorites(User, Post, votes([1, 1, 'up', day(1)], [1, 1, 'down', day(2)]));
    expect(await user.hasFavorited(post, { scope: 'up' })).toBe(true);
  });
});

describe('the query', () => {
  const ONE = 'SELECT 1 AS favoritor_id, 1 AS favoritable_id';

  test.each([
    `${ONE};`,
    `${ONE} -- the end`,
    `/* first; */ ${ONE}; -- done;\n`,
    `(${ONE})`,
    `${ONE} WHERE ';' <> ''`,
  ])('may be %j', async (text) =>
    expect(await importFavorites(User, Book, { sql: text })).toEqual({ added: 1, skipped: 0 }),
  );

  test('takes parameters, whose types PostgreSQL infers', async () => {
    const text = 'SELECT id AS favoritor_id, id AS favoritable_id FROM users WHERE id > $1 AND name = $2';
    expect(await importFavorites(User, Book, { sql: text, parameters: [1, ''] })).toEqual({
      added: 2,
      skipped: 0,
    });
  });

  test('is run once, and may take its rows out of their table', async () => {
    await sql(`CREATE SEQUENCE runs; CREATE TABLE likes AS ${ONE}`);
    const text = `WITH gone AS (DELETE FROM likes RETURNING *) SELECT * FROM gone WHERE nextval('runs') > 0`;
    expect(await importFavorites(User, Book, { sql: text })).toEqual({ added: 1, skipped: 0 });
    expect(await sql(`SELECT nextval('runs')::integer AS next, count(*)::integer FROM likes`)).toEqual([
      { next: 2, count: 0 },
    ]);
  });

  test.each([
    [`'2020-01-02T05:00:00+05'::timestamptz`, '2020-01-02T00:00:00Z'],
    [`'2020-01-02 09:00'::timestamp`, '2020-01-02T00:00:00Z'],
    [`'2020-01-02'::date`, '2020-01-01T15:00:00Z'],
    [`'2020-01-02T00:00:00Z'`, '2020-01-02T00:00:00Z'],
    [`'"2020-01-02T00:00:00Z"'::jsonb`, '2020-01-02T00:00:00Z'],
  ])("reads the date %s, in the session's zone if it has none", async (value, expected) => {
    await world.dataSource.transaction(async (manager) => {
      await manager.query(`SET LOCAL TimeZone = 'Asia/Tokyo'`);
      await importFavorites(User, Book, { sql: `${ONE}, ${value} AS created_at`, manager });
    });
    expect(await Favorite.all()).toMatchObject([{ createdAt: new Date(expected) }]);
  });

  test.each([
    [`'{"a": 1}'::jsonb`, { a: 1 }],
    [`'{"a": 1}'::json`, { a: 1 }],
    [`'{"a": 1}'::text`, { a: 1 }],
    [`'null'::jsonb`, null],
    ['NULL', null],
  ])('reads the metadata %s', async (value, metadata) => {
    await importFavorites(User, Book, { sql: `${ONE}, ${value} AS metadata` });
    expect(await sql('SELECT metadata, metadata IS NULL AS none FROM favorites')).toEqual([
      { metadata, none: metadata === null },
    ]);
  });

  test('may give a scope as an enum, blocked as a number, and nulls without a type', async () => {
    await sql(`CREATE TYPE kind AS ENUM ('like')`);
    const text = `${ONE}, 'like'::kind AS scope, 1 AS blocked, NULL AS created_at`;
    await importFavorites(User, Book, { sql: text });
    expect(await world.rows()).toEqual(['User:1 like Book:1 blocked']);
  });

  const second = (column: string, good: string, bad: string) =>
    `${ONE}, ${good} AS ${column} UNION ALL SELECT 1, 2, ${bad}`;

  test.each([
    [`${ONE}, now() AS createdat`, 'INVALID_OPTION', /unknown column "createdat"/],
    [`${ONE}, 1 AS "Scope" WHERE false`, 'INVALID_OPTION', /unknown column "Scope"/],
    ['SELECT 1 AS favoritor_id', 'INVALID_OPTION', /gives no favoritable_id/],
    [`${ONE}, 2 AS favoritor_id`, 'INVALID_OPTION', /a column twice.*favoritor_id/],
    [`${ONE}; COMMIT`, 'INVALID_OPTION', /one query/],
    ['-- nothing', 'INVALID_OPTION', /one query/],
    [`${ONE}, 1600000000 AS created_at`, 'INVALID_OPTION', /created_at as integer/],
    [second('created_at', 'now()', `'infinity'`), 'INVALID_OPTION', /created_at "infinity"/],
    [second('created_at', 'now()', `'0044-03-15 BC'`), 'INVALID_OPTION', /years 1 to 9999/],
    [second('metadata', `'{}'::jsonb`, `'[1]'`), 'INVALID_OPTION', /metadata "\[1\]"/],
    [second('metadata', `'{}'::json`, `'"{}"'`), 'INVALID_OPTION', /must be a JSON object/],
    [second('scope', `'a'`, `''`), 'INVALID_SCOPE', /scope ""/],
    [second('scope', `'a'`, `'*'`), 'INVALID_SCOPE', /only a block/],
    [second('scope', `'a'`, `repeat('x', 101)`), 'INVALID_SCOPE', /1 to 100/],
  ])('%s is refused, and nothing is written', async (text, code, message) => {
    await expectRefusal(importFavorites(User, Book, { sql: text }), code, message);
    expect(await world.rows()).toEqual([]);
  });

  test.each([
    ['SELECT * FROM no_likes', /relation "no_likes" does not exist/],
    ['SELEKT 1', /syntax error/],
    [
      'SELECT 1 AS favoritor_id, 2 / n AS favoritable_id FROM generate_series(1, 0, -1) n',
      /division by zero/,
    ],
    [second('created_at', `'2020-01-01'`, `'soon'`), /"soon"/],
    [second('metadata', `'{}'`, `'{oops'`), /type json/],
  ])("%s fails with the database's own error, and nothing is written", async (text, message) => {
    await expect(importFavorites(User, Book, { sql: text })).rejects.toMatchObject({
      message: expect.stringMatching(message),
      driverError: expect.anything(),
    });
    expect(await world.rows()).toEqual([]);
  });
});

test('wrong arguments are refused before anything is sent', async () => {
  const call = importFavorites as (...args: unknown[]) => Promise<unknown>;
  const good = pairs([1, 1]);
  const sent = await statementsOf(world.dataSource, async () => {
    await expectRefusal(call(Book, Book, good), 'NOT_FAVORITOR');
    await expectRefusal(call(user, Book, good), 'NOT_FAVORITOR');
    await expectRefusal(call(User, Team, good), 'NOT_FAVORITABLE');
    await expectRefusal(call(User, Book), 'INVALID_OPTION', /needs the option "sql"/);
    await expectRefusal(call(User, Book, { sql: 7 }), 'INVALID_OPTION', /"sql"/);
    await expectRefusal(
      call(User, Book, { ...good, parameters: { a: 1 } }),
      'INVALID_OPTION',
      /"parameters"/,
    );
    await expectRefusal(call(User, Book, { ...good, scopes: ['a'] }), 'INVALID_OPTION', /no option "scopes"/);
    await expectRefusal(call(User, Book, { ...good, scope: '*' }), 'INVALID_SCOPE');
    await expectRefusal(call(User, Book, { ...good, scope: ALL_SCOPES }), 'INVALID_SCOPE');
  });
  expect(sent).toEqual([]);
});

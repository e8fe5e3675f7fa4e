import { Favorite, ref } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { wrongScores } from '../support/scores';
import { statementsOf } from '../support/statements';
import { useWorld } from '../support/world';
import { run, type RunOptions } from './in-process';

const world = useWorld();
const sql = (text: string) => world.dataSource.query(text);
const doctor = (options?: RunOptions) =>
  run(world.dataSource, { name: 'doctor' }, { batchSize: 2, ...options });
const repair = (options?: RunOptions) =>
  run(world.dataSource, { name: 'repair' }, { batchSize: 2, ...options });
const CONTENT = { status: 0, printed: ['No problems found.'], warned: [] };
const summary = ({ printed }: { printed: string[] }) =>
  printed.filter((line) => /^(Found|Deleted|Corrected)/.test(line));

const withoutTriggers = (table: string, where = 'true') =>
  sql(
    `ALTER TABLE ${table} DISABLE TRIGGER favorites_on_delete; DELETE FROM ${table} WHERE ${where}; ALTER TABLE ${table} ENABLE TRIGGER favorites_on_delete`,
  );

/** Five users favorite five books; book 1 blocks user 5. */
async function library() {
  const [users, books] = [await world.makeMany(User, 5), await world.makeMany(Book, 5)];
  for (const user of users) await user.favoriteMany(books);
  await books[0]!.block(users[4]!);
  return { users, books };
}

test('an empty database and a healthy one have nothing to report or repair', async () => {
  expect(await doctor()).toEqual(CONTENT);
  const { users, books } = await library();
  await books[1]!.block(users[0]!, { scope: 'never used' });
  await users[0]!.favorite(users[1]!, { scope: '__proto__' });
  await users[1]!.unfavorite(books[2]!);
  await world.dataSource.manager.softDelete(User, 3);

  expect(await doctor()).toEqual(CONTENT);
  const sent = await statementsOf(world.dataSource, async () =>
    expect(await repair()).toMatchObject({ status: 0, printed: ['Nothing was wrong.'] }),
  );
  expect(sent.filter(({ query }) => /(UPDATE|DELETE) |setval/.test(query))).toEqual([]);
});

test.each([
  ['too high', '{"favorite": 9}'],
  ['empty', '{}'],
  ['with a scope that has no favorites', '{"favorite": 5, "constructor": 1}'],
  ['with a key for 0', '{"favorite": 5, "gone": 0}'],
  ['in text', '{"favorite": "5"}'],
  ['that is no object', '[5]'],
])('a score %s is found and corrected', async (_name, score) => {
  await library();
  await sql(`UPDATE books SET favoritable_score = '${score}' WHERE id = 4`);

  const found = await doctor();
  expect(found).toMatchObject({
    status: 1,
    printed: [
      'Found 1 wrong score of Book.',
      expect.stringMatching(/Book "4" favoritable_score: .* instead of \{"favorite":5\}/),
      expect.stringContaining('repair'),
    ],
  });
  expect(await doctor()).toEqual(found);
  expect(await repair()).toMatchObject({
    status: 0,
    printed: ['Corrected 1 wrong score of Book.', found.printed[1]],
  });
  expect(await doctor()).toEqual(CONTENT);
});

test('a total is raised to the stored favorites, hidden ones included, and never lowered', async () => {
  await library();
  await sql(
    `UPDATE books SET favoritable_total = CASE id WHEN 1 THEN '{"favorite": 4, "old": 7}' ELSE '{"favorite": 50}' END::jsonb`,
  );
  expect(summary(await doctor())).toEqual(['Found 1 wrong total of Book.']);
  await repair();
  expect(await sql('SELECT favoritable_total AS total FROM books WHERE id < 3 ORDER BY id')).toEqual([
    { total: { favorite: 5, old: 7 } },
    { total: { favorite: 50 } },
  ]);
});

test("favorites of deleted rows go, on either side, and the other side's scores follow", async () => {
  const { users } = await library();
  await users[0]!.favorite(users[4]!, { scope: 'follow' });
  await (await world.make(Bot)).favorite(ref(Book, 1));
  await withoutTriggers('books', 'id IN (1, 3)');
  await withoutTriggers('users', 'id = 5');

  expect(await doctor()).toMatchObject({
    status: 1,
    printed: expect.arrayContaining([
      'Found 11 favorites or blocks of deleted rows of Book.',
      '  User "5": no such row',
    ]),
  });
  expect(summary(await repair())).toEqual([
    'Deleted 11 favorites or blocks of deleted rows of Book.',
    'Deleted 4 favorites or blocks of deleted rows of User.',
  ]);
  expect(await Favorite.all().count()).toBe(4 * 3);
  expect(await doctor()).toEqual(CONTENT);
});

test.each(['{"favorite": "many"}', '{"favorite": [9], "a": 1.5, "b": -1, "c": 0}', '[5]', '7', 'null'])(
  'counters that hold %s stop neither the removal of orphans nor the recount',
  async (damaged) => {
    const { books } = await library();
    await sql(
      `UPDATE books SET favoritable_score = '${damaged}', favoritable_total = '${damaged}' WHERE id = 4`,
    );
    await withoutTriggers('users', 'id = 1');
    expect(await repair()).toMatchObject({ status: 0 });
    const { favoritableScore, favoritableTotal } = await world.reload(books[3]!);
    expect([favoritableScore, favoritableTotal]).toEqual([{ favorite: 4 }, { favorite: 4 }]);
    expect(await doctor()).toEqual(CONTENT);
  },
);

test('an id that the key cannot hold, or would spell otherwise, belongs to no row', async () => {
  await library();
  const bot = await world.make(Bot);
  await sql(`INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope) VALUES
    ('User', '1', 'Book', 'abc', 'x'), ('User', '1', 'Book', '01', 'x'), ('User', '1', 'Book', '99999999999', 'x'),
    ('User', '', 'Book', '', 'x'), ('Bot', '7', 'Book', '1', 'x'), ('Bot', upper('${bot.id}') || '', 'User', 'none', 'x')`);
  expect((await doctor()).status).toBe(1);
  expect((await repair()).status).toBe(0);
  expect(await Favorite.inScope('x')).toEqual([]);
  expect(await Favorite.all().count()).toBe(25);
});

test('an unknown type is mentioned and kept', async () => {
  await sql(
    `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope) VALUES ('Robot', 'r', 'Shop::Item', '9', 'x')`,
  );
  await repair();
  expect(await doctor()).toMatchObject({
    status: 0,
    printed: [
      expect.stringContaining('"Robot"'),
      expect.stringContaining('"Shop::Item"'),
      'No problems found.',
    ],
  });
  expect(await Favorite.all().count()).toBe(1);
});

test("deleting orphans keeps the scores of another application's entity right", async () => {
  await library();
  await withoutTriggers('books', 'id = 2');
  const booksOnly = await world.open({ entities: [Book, Favorite] });
  expect((await run(booksOnly, { name: 'repair' })).status).toBe(0);
  await booksOnly.destroy();
  expect(await wrongScores(world.dataSource)).toEqual([]);
});

test('stamps of deleted rows are mentioned without failing, and deleted', async () => {
  const bots = await world.makeMany(Bot, 5);
  await bots[0]!.favoriteMany(bots);
  await bots[0]!.unfavoriteMany(bots);
  await withoutTriggers('bots', `id <> '${bots[0]!.id}'`);

  expect(await doctor()).toMatchObject({
    status: 0,
    printed: ['Found 4 harmless stamps of deleted rows of Bot.', 'No problems found.'],
  });
  await repair();
  expect(await sql('SELECT id FROM favorites_stamps')).toEqual([{ id: bots[0]!.id }]);
});

test('missing schema is reported by both, and what can be repaired still is', async () => {
  await library();
  await sql(
    'DROP TRIGGER favorites_on_delete ON books; DELETE FROM books WHERE id = 2; ALTER TABLE teams DROP favoritor_total',
  );
  for (const command of [doctor, repair]) {
    expect(await command()).toMatchObject({
      status: 1,
      printed: expect.arrayContaining([
        'The triggers on "books" are missing, disabled or out of date.',
        'The column favoritor_total of "teams" is missing.',
        '  Book "2": no such row',
      ]),
    });
  }
  await world.dataSource.synchronize();
  expect(await doctor()).toEqual(CONTENT);
});

test('a table whose type is about to be renamed is left alone', async () => {
  await library();
  const swap =
    'ALTER TABLE books RENAME TO spare; ALTER TABLE posts RENAME TO books; ALTER TABLE spare RENAME TO posts';
  await sql(swap);
  const outcome = await repair().finally(() => sql(swap));
  expect(outcome).toMatchObject({
    status: 1,
    printed: expect.arrayContaining([expect.stringContaining('former type names')]),
  });
  expect(await Favorite.all().count()).toBe(25);
});

test('wherever repair is interrupted, no score is wrong, and the next run finishes', async () => {
  await library();
  await withoutTriggers('books', 'id > 2');
  let interruptions = 0;
  for (let status = 130; status !== 0; interruptions++) {
    const controller = new AbortController();
    const before = await Favorite.all().count();
    let batches = 0;
    const outcome = await repair({
      signal: controller.signal,
      onProgress: () => void (++batches === 3 && before > 10 && controller.abort()),
    });
    ({ status } = outcome);
    if (status !== 0)
      expect(outcome).toMatchObject({
        status: 130,
        warned: [expect.stringContaining('Interrupted')],
        printed: expect.arrayContaining([expect.stringMatching(/^Deleted/)]),
      });
    expect((await wrongScores(world.dataSource)).filter((fault) => !fault.includes('is gone'))).toEqual([]);
  }
  expect(interruptions).toBeGreaterThan(2);
});

test('no statement reads or changes more than a batch, also when one row has most favorites', async () => {
  const [team, post] = [await world.make(Team), await world.make(Post)];
  await team.favoriteMany([post, ...(await world.makeMany(Book, 300))]);
  await sql(`UPDATE books SET favoritable_score = '{}'`);
  await withoutTriggers('teams');

  const sizes: number[] = [];
  const watcher = {
    afterQuery: ({ query, rawResults }: any) =>
      void (query.includes(' AS answer') && sizes.push(rawResults.rowCount)),
  };
  world.dataSource.subscribers.push(watcher);
  const progress: string[] = [];
  const found = await doctor({ batchSize: 5, onProgress: (line) => progress.push(line) });
  const repaired = await repair({ batchSize: 5 });
  world.dataSource.subscribers.pop();

  expect(Math.max(...sizes)).toBe(50);
  expect(progress).toContainEqual(
    expect.stringMatching(/^Step \d+ of \d+, counters of Book: 300 checked; problems so far: 601$/),
  );
  expect(summary(found)).toEqual([
    'Found 301 favorites or blocks of deleted rows of Team.',
    'Found 300 wrong scores of Book.',
  ]);
  expect(found.printed.length).toBeLessThan(12);
  expect(summary(repaired)).toEqual(['Deleted 301 favorites or blocks of deleted rows of Team.']);
});

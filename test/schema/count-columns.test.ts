import { ChildEntity, Column, ManyToOne, PrimaryColumn, TableInheritance, VersionColumn } from 'typeorm';
import { ALL_SCOPES, Favoritable, type FavoritableOptions, Favorite, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { expectRefusal } from '../support/world';
import { entity, type Shape } from './entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from './workbench';

const bench = useWorkbench();
const User = entity('User', { favoritor: {} });
const integer = () => Column({ type: 'integer', default: 0 });
const post = (
  favoritable: FavoritableOptions | undefined,
  columns: Shape['columns'] = { count: integer() },
) => entity('Post', { favoritable, columns });
const counting = (count: any, more = {}) => ({ cache: true, countColumns: { count }, ...more });
const open = (Post: any, options = {}) => bench.open({ entities: [User, Post, Favorite], ...options });
const counts = async (column = 'count') =>
  (await bench.sql(`SELECT * FROM post ORDER BY id`)).map((row) => row[column]);
const ODD_SCOPE = "it's \\ a `${vote}` $$ 100%\nline";

/** Post 1 has two likes and an odd vote, and post 2 has none. Both claim 99. */
async function start(Post = post({})) {
  await open(Post, { synchronize: true });
  await bench.sql('INSERT INTO "user" VALUES (1), (2); INSERT INTO post (id, count) VALUES (1, 99), (2, 99)');
  await ref(User, 1).favorite(ref(Post, 1), { scopes: ['like', ODD_SCOPE] });
  await ref(User, 2).favorite(ref(Post, 1), { scope: 'like' });
}

describe.each(Object.entries(ROUTES))('%s', (_, route) => {
  /** Moves on to a release. If the route wrote a migration, that is reverted and run again. Gives the counts in between. */
  async function moveTo(Post: any, expected: number[], reverted: number[], column?: string) {
    const before = await schemaOf(bench);
    await open(Post);
    const migration = await route(bench);
    expect(await counts(column)).toEqual(expected);
    await expectSettled(bench);
    if (!migration) return;
    await bench.migrate(migration, 'down');
    expect([await schemaOf(bench), await counts()]).toEqual([before, reverted]);
    await bench.migrate(migration);
  }

  test('takes a column over in place, changes its weights and its type name, and leaves an ordinary one', async () => {
    await start();
    await bench.sql('CREATE VIEW popular AS SELECT id FROM post WHERE count > 0');
    const ordinary = await schemaOf(bench);
    await moveTo(post(counting('like')), [2, 0], [2, 0]);
    expect(await bench.sql('SELECT id FROM popular')).toEqual([{ id: 1 }]);
    const weights = { like: 2, [ODD_SCOPE]: -7 };
    await moveTo(post(counting(weights)), [-3, 0], [2, 0]);
    await moveTo(post(counting(weights, { type: 'Article' })), [-3, 0], [-3, 0]);
    await moveTo(post({}), [-3, 0], [-3, 0]);
    expect(await schemaOf(bench)).toEqual(ordinary);
    await bench.sql('UPDATE post SET count = 5');
    expect(await counts()).toEqual([5, 5]);
  });

  test('adds a column that is new', async () => {
    await start(post(counting('like')));
    const options = { cache: true, countColumns: { count: 'like', odd: ODD_SCOPE } };
    await moveTo(post(options, { count: integer(), odd: integer() }), [1, 0], [2, 0], 'odd');
  });
});

test("it is filled again after TypeORM's own change of its type or name", async () => {
  await start(post(counting('like')));
  await open(post(counting('like'), { count: Column({ type: 'bigint', default: 0 }) }));
  await ROUTES['migration:generate']!(bench);
  expect(await counts()).toEqual(['2', '0']);
  await open(post(counting('like'), { count: Column({ type: 'bigint', default: 0, name: 'Likes' }) }), {
    synchronize: true,
  });
  expect(await counts('Likes')).toEqual(['2', '0']);
  await expectSettled(bench);
});

test('repair leaves a column alone until a migration has taken it over, and doctor reports a disabled trigger', async () => {
  await start(post({ cache: true }));
  await open(post(counting('like')));
  const problem = 'The trigger for the count columns of "post" is missing, disabled or out of date.';
  expect((await run(bench.dataSource, { name: 'repair' })).printed[0]).toBe(problem);
  expect(await counts()).toEqual([99, 99]);

  await bench.dataSource.synchronize();
  await bench.sql('ALTER TABLE post DISABLE TRIGGER favorites_count_columns; UPDATE post SET count = 99');
  expect((await run(bench.dataSource, { name: 'doctor' })).printed[0]).toBe(problem);
  await ROUTES.generate!(bench);
  expect(await counts()).toEqual([2, 0]);
  await expectSettled(bench);
});

test('a server that knows nothing of the column keeps it right', async () => {
  await start(post(counting('like')));
  const Former = post({ cache: true });
  const { manager } = await open(Former);
  await ref(User, 1).favorite(ref(Former, 2), { scope: 'like' });
  await manager.update(Former, 1, { count: 99 });
  expect(await counts()).toEqual([2, 1]);
});

test('an upsert does not overwrite it', async () => {
  const Post = post(counting('like'), { id: PrimaryColumn('integer'), count: integer() });
  await start(Post);
  await bench.dataSource.manager.upsert(
    Post,
    [1, 3].map((id) => ({ id, count: 25 })),
    ['id'],
  );
  expect(await counts()).toEqual([2, 0, 0]);

  const options = { conflictPaths: ['id'], skipUpdateIfNoValuesChanged: true };
  expect((await bench.dataSource.manager.upsert(Post, { id: 1, count: 25 }, options)).raw).toEqual([]);
});

test('a column may be declared in any way, and an instance shows what a load would', async () => {
  class Stats {}
  Column({ type: 'integer', default: 0 })(Stats.prototype, 'likes');
  const transformer = { from: (value: unknown) => `${value} likes`, to: () => 0 };
  const columns = {
    small: Column({ type: 'smallint' }),
    large: Column({ type: 'int8', nullable: true, name: 'a large one' }),
    text: Column({ type: 'int', transformer }),
    stats: Column(() => Stats),
  };
  const countColumns = { small: 'like', large: 'like', text: 'like', 'stats.likes': 'like' };
  const Post = post({ cache: true, hideCounters: true, countColumns }, columns);
  const { manager } = await open(Post, { synchronize: true });
  await manager.insert(User, {});
  const saved = await manager.save(Object.assign(new Post(), { small: 25 }));
  expect(saved).toMatchObject({ small: 0, large: '0' });

  await ref(User, 1).favorite(saved, { scope: 'like' });
  const shown = { id: 1, small: 1, large: '1', text: '1 likes', stats: { likes: 1 } };
  expect(JSON.parse(JSON.stringify([saved, await manager.findOneBy(Post, { id: 1 })]))).toEqual([
    shown,
    shown,
  ]);
  await expectSettled(bench);
});

test('each class of a single table may have its own', async () => {
  const Post = post(counting('like'));
  TableInheritance({ column: { type: 'varchar', name: 'kind' } })(Post);
  class Poll extends Post {}
  integer()(Poll.prototype, 'votes');
  Favoritable({ countColumns: { votes: 'vote' } })(Poll);
  ChildEntity()(Poll);
  const { manager } = await bench.open({ entities: [User, Post, Poll, Favorite], synchronize: true });
  await manager.insert(User, {});
  const [plain, poll] = [await manager.save(new Post()), await manager.save(new Poll())];
  for (const each of [plain, poll]) await ref(User, 1).favorite(each, { scopes: ['like', 'vote'] });
  expect([plain, poll]).toMatchObject([{ count: 1 }, { count: 1, votes: 1 }]);
  expect(plain.votes).not.toBe(1);
  expect(await manager.find(Poll)).toMatchObject([{ count: 1, votes: 1 }]);
  await expectSettled(bench);
});

test.each<[string, () => any, string, RegExp]>([
  [
    'no cache',
    () => post({ countColumns: { count: 'like' } }),
    'INVALID_OPTION',
    /"countColumns" .* needs "cache: true"/,
  ],
  [
    'an array',
    () => post({ cache: true, countColumns: ['count'] as any }),
    'INVALID_OPTION',
    /"countColumns" .* must be an object/,
  ],
  ['a fraction', () => post(counting({ like: 0.5 })), 'INVALID_OPTION', /whole weights/],
  ['no weights', () => post(counting({})), 'INVALID_OPTION', /whole weights/],
  ['ALL_SCOPES', () => post(counting(ALL_SCOPES)), 'INVALID_SCOPE', /not as ALL_SCOPES/],
  [
    'no such property',
    () => post(counting('like'), {}),
    'INVALID_OPTION',
    /on Post names "count", which is no property/,
  ],
  [
    'a column of text',
    () => post(counting('like'), { count: Column('text') }),
    'INVALID_OPTION',
    /integer or bigint column/,
  ],
  [
    'a relation',
    () => post(counting('like'), { count: ManyToOne(() => User) }),
    'INVALID_OPTION',
    /names "count"/,
  ],
  [
    'the key',
    () => post({ cache: true, countColumns: { id: 'like' } }),
    'INVALID_OPTION',
    /"id", which is a key/,
  ],
  [
    'a version',
    () => post(counting('like'), { count: VersionColumn({ type: 'integer' }) }),
    'INVALID_OPTION',
    /a version/,
  ],
  [
    'one column for both sides',
    () =>
      entity('Post', {
        favoritor: counting('like'),
        favoritable: counting('like'),
        columns: { count: integer() },
      }),
    'INVALID_OPTION',
    /"count" of Post two different counts/,
  ],
])('initialize() refuses %s', (_, Post, code, message) => expectRefusal(open(Post()), code, message));

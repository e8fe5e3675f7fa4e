import { setTimeout } from 'node:timers/promises';
import { createHash } from 'node:crypto';
import {
  ChildEntity,
  Column,
  Entity,
  Index,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import {
  ALL_SCOPES,
  Favoritable,
  type FavoritableOptions,
  Favorite,
  mostFavorited,
  orderByFavorites,
  ref,
} from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import type { Options } from '../support/database';
import { expectRefusal } from '../support/world';
import { entity, type Shape } from './entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from './workbench';

type RankBy = NonNullable<FavoritableOptions['rankBy']>;

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: {} });
const VOTES = { up: 1, down: -0.5 };

/** Opens a release of the application, and gives its class `Post`. */
async function release(shape: Shape, options: Options = {}): Promise<any> {
  // TypeORM does not recognise the sequence of a table that was renamed or has a long name, so the key has none.
  const Post = entity('Post', { name: 'posts', columns: { id: PrimaryColumn('integer') }, ...shape });
  await bench.open({ entities: [User, Post, Favorite], ...options });
  return Post;
}

const ranked = (...rankBy: RankBy): Shape => ({ favoritable: { cache: true, rankBy } });

async function rankIndexes(): Promise<string[]> {
  const rows = await bench.sql(
    `SELECT indexname FROM pg_indexes WHERE indexdef LIKE '%favoritable_score%' ORDER BY 1`,
  );
  return rows.map(({ indexname }) => indexname);
}

/** An index on rows that its own transaction changed is not used until older ones have ended, even in other databases. */
async function olderTransactionsEnded(): Promise<void> {
  const [{ now }] = await bench.sql('SELECT pg_current_xact_id()::text AS now');
  const stillOpen = `SELECT WHERE pg_snapshot_xmin(pg_current_snapshot()) <= '${now}'`;
  while ((await bench.sql(stillOpen)).length > 0) await setTimeout(20);
}

/** Whether PostgreSQL can read a ranking in order from an index. */
async function isIndexed(target: any, entry: RankBy[number]): Promise<boolean> {
  await olderTransactionsEnded();
  return bench.dataSource.transaction(async (manager) => {
    const options = typeof entry === 'string' ? { scope: entry } : { weights: entry };
    const builder = orderByFavorites(manager.createQueryBuilder<any>(target, 'e'), options).limit(1);
    const [query, parameters] = builder.getQueryAndParameters();
    await manager.query('SET LOCAL enable_sort = off; SET LOCAL jit = off');
    const plan = JSON.stringify(await manager.query(`EXPLAIN ${query}`, parameters));
    return plan.includes('_favorites_rank_') && !plan.includes('Sort');
  });
}

const doctor = async () => (await run(bench.dataSource, { name: 'doctor' })).printed;

describe.each(Object.entries(ROUTES))('%s', (_, route) => {
  /** Moves from one release to another and, if that wrote a migration, back and forth again. */
  async function change(from: Shape, to: Shape): Promise<any> {
    const Old = await release(from, { synchronize: true });
    await bench.sql('INSERT INTO users VALUES (1); INSERT INTO posts VALUES (1), (2)');
    if (from.favoritable) await (ref(User, 1) as any).favorite(ref(Old, 2), { scope: 'like' });
    const before = await schemaOf(bench);
    const Post = await release(to);
    const migration = await route(bench);
    await expectSettled(bench);
    if (migration) {
      await bench.migrate(migration, 'down');
      expect(await schemaOf(bench)).toEqual(before);
      await bench.migrate(migration);
    }
    return Post;
  }

  test('indexes each entry, in the migration that adds and fills the counters', async () => {
    const Post = await change({ favoritable: {} }, ranked('like', VOTES));
    expect(await rankIndexes()).toHaveLength(2);
    expect(await isIndexed(Post, 'like')).toBe(true);
    expect(await isIndexed(Post, VOTES)).toBe(true);
    expect(await isIndexed(Post, 'up')).toBe(false);
    expect(await mostFavorited(Post, { scope: 'like' })).toMatchObject([{ entity: { id: 2 }, count: 1 }]);
  });

  test('replaces the index of an entry that changed, and drops that of one that went', async () => {
    const Post = await change(ranked('like', 'star', VOTES), ranked('like', { up: 1, down: -1 }));
    expect(await rankIndexes()).toHaveLength(2);
    expect(await isIndexed(Post, 'like')).toBe(true);
    expect(await isIndexed(Post, { up: 1, down: -1 })).toBe(true);
  });

  test.each<[string, Shape]>([
    ['rankBy', { favoritable: { cache: true } }],
    ['cache', { favoritable: {} }],
    ['the decorator', {}],
  ])('drops the indexes when %s goes', async (_, shape) => {
    await change(ranked('like', VOTES), shape);
    expect(await rankIndexes()).toEqual([]);
  });

  test('keeps any scope and weight as it is, also on the way back', async () => {
    const odd = [`it's "a" \\ \${b} \`c\` :d $1`, 'two\nlines\r', ' USING btree (', 'e.id', '😀'.repeat(100)];
    const entries = [...odd, { a: 1e21, b: -1e-7, c: 0, d: 0.1 + 0.2 }];
    const Post = await change(ranked(), ranked(...entries));
    for (const entry of entries) expect(await isIndexed(Post, entry)).toBe(true);
    await bench.reset();
    await change(ranked(...entries), ranked());
  });

  test('rebuilds an index that a concurrent build left invalid', async () => {
    const Post = await release(ranked('like'), { synchronize: true });
    const [name] = await rankIndexes();
    await bench.sql(`DROP INDEX ${name}`);
    await bench.sql(`INSERT INTO posts (id, favoritable_score) VALUES (1, '{"like": "many"}')`);
    const create = await plannedStatement();
    await expect(bench.sql(create.replace('INDEX', 'INDEX CONCURRENTLY'))).rejects.toThrow(/cannot cast/);
    // The deleted row would still be indexed while an older transaction is open.
    await bench.sql('DELETE FROM posts');
    await olderTransactionsEnded();

    expect(await doctor()).toContain('The index on "posts" for rankBy {"like":1} is invalid.');
    await route(bench);
    expect(await rankIndexes()).toEqual([name]);
    expect(await isIndexed(Post, 'like')).toBe(true);
    await expectSettled(bench);
  });
});

/** The one statement that a migration would have. */
async function plannedStatement(): Promise<string> {
  const { upQueries } = await bench.dataSource.driver.createSchemaBuilder().log();
  expect(upQueries).toHaveLength(1);
  return upQueries[0]!.query;
}

@Entity()
@Favoritable({ cache: true, rankBy: ['like', { up: 1, down: -1 }] })
export class Story {
  @PrimaryGeneratedColumn() id!: number;
}

test('an index is named after its table and its weights, as in every release', async () => {
  await bench.open({ entities: [Story, Favorite], synchronize: true });
  expect(await rankIndexes()).toEqual([
    'story_favorites_rank_498ffa6429de',
    'story_favorites_rank_943bec02a426',
  ]);
});

test('migration:generate makes a new table with its index, and reverts', async () => {
  const Post = await release(ranked('like'));
  const migration = await ROUTES['migration:generate']!(bench);
  expect(await isIndexed(Post, 'like')).toBe(true);
  await expectSettled(bench);
  await bench.migrate(migration, 'down');
  expect(await schemaOf(bench)).toEqual([]);
});

test('doctor names an index that is missing, and one that is left over', async () => {
  await release(ranked('like'), { synchronize: true });
  const [name] = await rankIndexes();
  await release(ranked(VOTES));
  expect((await doctor()).slice(0, 2)).toEqual([
    `The index "${name}" on "posts" serves no entry of rankBy.`,
    'The index on "posts" for rankBy {"down":-0.5,"up":1} is missing.',
  ]);
});

test('an index that was built concurrently beforehand counts, and the migration still runs', async () => {
  await release(ranked(), { synchronize: true });
  const Post = await release(ranked('like'));
  const { migration } = await bench.generate();
  await bench.sql((await plannedStatement()).replace('INDEX', 'INDEX CONCURRENTLY'));
  await expectSettled(bench);
  await bench.migrate(migration);
  expect(await rankIndexes()).toHaveLength(1);
  expect(await isIndexed(Post, 'like')).toBe(true);
});

test('the order of keys makes no difference, and a scope is its weight of 1', async () => {
  const Post = await release(ranked('like', { like: 1 }, { up: 1, down: -1 }, { down: -1, up: 1 }), {
    synchronize: true,
  });
  expect(await rankIndexes()).toHaveLength(2);
  for (const entry of ['like', { like: 1 }, { up: 1, down: -1 }, { down: -1, up: 1 }] as RankBy)
    expect(await isIndexed(Post, entry)).toBe(true);
  await release(ranked({ down: -1, up: 1 }, { like: 1 }));
  await expectSettled(bench);
});

test('the most scopes that an entry may have fit an index', async () => {
  const scopeAt = (n: number) => createHash('sha256').update(String(n)).digest('base64');
  const weights = Object.fromEntries(Array.from({ length: 20 }, (_, n) => [scopeAt(n), n / 7]));
  expect(await isIndexed(await release(ranked(weights), { synchronize: true }), weights)).toBe(true);
});

test('TypeORM still makes and drops the indexes of the application', async () => {
  const indexed: PropertyDecorator = (target, property) => {
    Column('text')(target, property);
    Index('by_title')(target, property);
  };
  const exists = async () => (await bench.sql(`SELECT FROM pg_class WHERE relname = 'by_title'`)).length > 0;
  await release({ ...ranked('like'), columns: { title: indexed } }, { synchronize: true });
  expect(await exists()).toBe(true);
  await release({ ...ranked('like'), columns: { title: Column('text') } }, { synchronize: true });
  expect(await exists()).toBe(false);
});

test('an index stays with its table through a rename, and a new table of the old name gets its own', async () => {
  await release(ranked('like'), { synchronize: true });
  const primaryKey = bench.dataSource.namingStrategy.primaryKeyName('posts', ['id']);
  await bench.sql(`ALTER TABLE posts RENAME TO articles; ALTER INDEX "${primaryKey}" RENAME TO articles_key`);
  const Post = await release({ ...ranked('like'), name: 'articles' });
  await expectSettled(bench);
  expect(await isIndexed(Post, 'like')).toBe(true);

  const Note = entity('Note', { name: 'posts', ...ranked('like') });
  await bench.open({ entities: [Post, Note, Favorite], synchronize: true });
  expect([await isIndexed(Post, 'like'), await isIndexed(Note, 'like')]).toEqual([true, true]);
  await expectSettled(bench);

  await bench.open({
    entities: [entity('Post', { name: 'articles', synchronize: false, ...ranked() }), Note, Favorite],
    synchronize: true,
  });
  expect(await rankIndexes()).toHaveLength(1);
  expect(await isIndexed(Note, 'like')).toBe(true);
});

test.each<[string, Shape, Options]>([
  ['the schema of the data source', {}, { schema: 'My App' }],
  ['the schema of the entity', { schema: 'My App' }, {}],
  ['a prefix', {}, { entityPrefix: 'app_' }],
  ['a name of 63 bytes', { name: 'é'.repeat(31) + 'x' }, {}],
  ['odd names', { name: 'Top: $1 posts', columns: { id: PrimaryColumn('text', { name: 'Order' }) } }, {}],
])('an index is made, used and dropped with %s', async (_, shape, options) => {
  await release({});
  await bench.sql('CREATE SCHEMA "My App"');
  const Post = await release({ ...shape, ...ranked('like', VOTES) }, { ...options, synchronize: true });
  expect([await isIndexed(Post, 'like'), await isIndexed(Post, VOTES)]).toEqual([true, true]);
  await expectSettled(bench);
  await release({ ...shape, ...ranked() }, { ...options, synchronize: true });
  expect(await rankIndexes()).toEqual([]);
});

test('tables of one name in two schemas get indexes of one name', async () => {
  await release(ranked('like'), { synchronize: true });
  await bench.sql('CREATE SCHEMA tenant');
  await release(ranked('like'), { schema: 'tenant', synchronize: true });
  const [first, second] = await rankIndexes();
  expect(second).toBe(first);
});

test('a partitioned table has a valid index again after a revert', async () => {
  await release({});
  await bench.sql(`CREATE TABLE posts (id integer PRIMARY KEY) PARTITION BY HASH (id);
    CREATE TABLE posts_0 PARTITION OF posts FOR VALUES WITH (MODULUS 1, REMAINDER 0)`);
  const shape = { synchronize: false };
  await release({ ...shape, ...ranked('like') }, { synchronize: true });
  await release({ ...shape, ...ranked() });
  await bench.migrate(await ROUTES.generate!(bench), 'down');
  await release({ ...shape, ...ranked('like') });
  await expectSettled(bench);
});

describe('inheritance', () => {
  test('each entity under a base class has its own index, unless it replaces the option', async () => {
    @Favoritable({ cache: true, rankBy: ['like'] })
    abstract class Liked {
      @PrimaryGeneratedColumn() id!: number;
    }
    @Entity()
    class Photo extends Liked {}
    @Entity()
    @Favoritable({ rankBy: ['star'] })
    class Song extends Liked {}
    @Entity()
    @Favoritable({ rankBy: [] })
    class Draft extends Liked {}

    await bench.open({ entities: [Photo, Song, Draft, Favorite], synchronize: true });
    expect(await rankIndexes()).toHaveLength(2);
    expect([await isIndexed(Photo, 'like'), await isIndexed(Song, 'star')]).toEqual([true, true]);
    await expectSettled(bench);
  });

  test('a single table has the entries of all its classes, each once', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Content {
      @PrimaryGeneratedColumn() id!: number;
    }
    @ChildEntity()
    @Favoritable({ cache: true, rankBy: ['like'] })
    class Question extends Content {}
    @ChildEntity()
    @Favoritable({ cache: true, rankBy: ['like', VOTES] })
    class Answer extends Content {}

    await bench.open({ entities: [Content, Question, Answer, Favorite], synchronize: true });
    expect(await rankIndexes()).toHaveLength(2);
    expect([await isIndexed(Question, 'like'), await isIndexed(Answer, VOTES)]).toEqual([true, true]);
    await expectSettled(bench);
  });
});

describe('initialize() refuses', () => {
  const tooMany = Object.fromEntries(Array.from({ length: 21 }, (_, n) => [`scope ${n}`, 1]));
  const named = /"rankBy" of @Favoritable\(\) on Post/;
  const opening = (rankBy: any) => () => release({ favoritable: { cache: true, rankBy } });

  test('what is no list of scopes or weights', async () => {
    const entries = [1, null, undefined, ['like'], {}, { up: NaN }, { up: Infinity }, { up: '1' }, tooMany];
    for (const rankBy of ['like', VOTES, null, new Array(1), ...entries.map((entry) => ['like', entry])])
      await expectRefusal(opening(rankBy), 'INVALID_OPTION', named);
  });

  test('what is no scope', async () => {
    for (const entry of [ALL_SCOPES, '*', '', 'x'.repeat(101), { '*': 1 }, { up: 1, '\0': 1 }])
      await expectRefusal(opening([entry]), 'INVALID_SCOPE', named);
  });

  test('rankBy without the counters of a favoritable, or on a favoritor', async () => {
    await expectRefusal(
      () => release({ favoritor: { cache: true }, favoritable: { rankBy: ['like'] } }),
      'INVALID_OPTION',
      /"rankBy" of @Favoritable\(\) on Post needs "cache: true"/,
    );
    await expectRefusal(
      () => release({ favoritor: { cache: true, rankBy: ['like'] } as any }),
      'INVALID_OPTION',
      /@Favoritor\(\) on Post has no option "rankBy"/,
    );
  });
});

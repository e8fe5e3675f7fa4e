import fc from 'fast-check';
import {
  ChildEntity,
  Column,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import { configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import { castOrNull } from '../../src/sql/casts';
import { entity } from '../schema/entity';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { SEED } from '../support/seed';
import { view } from './view';

const bench = useWorkbench();
const open = (...entities: any[]) => bench.open({ entities: [...entities, Favorite], synchronize: true });
const typesOf = async (table: string) =>
  (
    await bench.sql(
      'SELECT format_type(atttypid, atttypmod) AS type FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum',
      [table],
    )
  ).map(({ type }) => type);
const UUID = 'abcdef01-2345-4678-9abc-def012345678';

afterEach(() => configureFavorites({ defaultScope: 'favorite' }));

test('every kind of key has its own type in a view, beside all the others', async () => {
  const kinds = [
    [{ type: 'smallint' }, 'smallint', [-32768, 32767]],
    [{ type: 'integer' }, 'integer', [-2147483648, 2147483647]],
    [{ type: 'bigint' }, 'bigint', ['-9223372036854775808', '9223372036854775807']],
    [{ type: 'uuid' }, 'uuid', ['00000000-0000-0000-0000-000000000000', UUID]],
    [{ type: 'text' }, 'text', ['', `it's \\ "é"`]],
    [{ type: 'varchar', length: 3, collation: 'C' }, 'character varying(3)', ['007', 'ééé']],
    [{ type: 'char', length: 4 }, 'character(4)', ['ab  ', 'abcd']],
  ] as const;
  const classes = kinds.map(([key], n) =>
    entity(`Kind${n}`, { favoritor: {}, favoritable: {}, columns: { id: PrimaryColumn(key as any) } }),
  );
  const views = classes.map((Kind, n) => view(Kind, Kind, {}, { name: `likes_${n}` }));
  const { manager } = await open(...classes, ...views);
  for (const [n, [, , [low, high]]] of kinds.entries()) {
    await manager.insert(classes[n], [{ id: low }, { id: high }]);
    await ref(classes[n], low).favorite(ref(classes[n], high));
  }
  await bench.sql('ANALYZE favorites');

  for (const [n, [, type, [low, high]]] of kinds.entries()) {
    expect(await typesOf(`likes_${n}`)).toEqual(['bigint', type, type]);
    const found = await manager.find<any>(views[n], {
      where: { user: { id: low } },
      relations: { user: true, post: true },
    });
    expect(found).toMatchObject([{ user: { id: low }, post: { id: high } }]);
  }
  await expectSettled(bench);
});

describe('a cast gives the value of every text that fits, and NULL for any other', () => {
  const junk = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'-0123456789'), maxLength: 21 }),
    fc.string({ unit: fc.constantFrom(...'-+ .e19a\n٣'), maxLength: 4 }),
  );
  const cast = async (name: string, texts: string[]) => {
    await bench.open({});
    const value = castOrNull('(t COLLATE "C")', { name });
    const rows = await bench.sql(`SELECT ${value}::text AS value FROM unnest($1::text[]) t`, [texts]);
    return rows.map(({ value }) => value);
  };

  test.each([
    ['smallint', 15n],
    ['integer', 31n],
    ['bigint', 63n],
  ])('%s', async (name, bits) => {
    const bound = 2n ** bits;
    const edges = [bound, -bound, 0n].flatMap((edge) => [edge - 1n, edge, edge + 1n]);
    const numbers = fc.bigInt({ min: -20n * bound, max: 20n * bound }).map(String);
    const texts = [
      ...edges.map(String),
      ...fc.sample(fc.oneof(numbers, junk), { seed: SEED, numRuns: 2000 }),
    ];
    // No key is stored with zeros in front, so either answer will do for those.
    const isPadded = (text: string) => /^-?0\d|^-0/.test(text);
    const fits = (text: string) => /^-?\d+$/.test(text) && BigInt(text) >= -bound && BigInt(text) < bound;
    const values = await cast(name, texts);
    expect(texts.filter((text, n) => !isPadded(text) && values[n] !== (fits(text) ? text : null))).toEqual(
      [],
    );
  });

  test('uuid', async () => {
    const damaged = [...UUID].flatMap((_, n) =>
      ['', '-', 'g', '00', 'é'].map((other) => UUID.slice(0, n) + other + UUID.slice(n + 1)),
    );
    const texts = [UUID.toUpperCase(), ...damaged, '', '7', `${UUID}\n`];
    expect(await cast('uuid', texts)).toEqual(
      texts.map((text) => (text.toLowerCase() === UUID ? UUID : null)),
    );
  });
});

test('an id that its key cannot hold fails no write, read or ANALYZE', async () => {
  const User = entity('User', { favoritor: {} });
  const Post = entity('Post', {
    favoritable: {},
    columns: { id: PrimaryColumn({ type: 'varchar', length: 2 }) },
  });
  await open(User, Post, view(User, Post));
  await bench.sql(`INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
    VALUES ('User', 'junk', 'Post', 'ab', 'favorite'), ('User', '1', 'Post', 'abc', 'favorite'); ANALYZE favorites`);
  expect(await bench.sql('SELECT "userId", "postId" FROM likes ORDER BY id')).toEqual([
    { userId: null, postId: 'ab' },
    { userId: 1, postId: null },
  ]);
});

test('fromMetadata gives each value that fits, and NULL for the others', async () => {
  const [User, Post, Shelf] = [
    entity('User', { favoritor: {} }),
    entity('Post', { favoritable: {} }),
    entity('Shelf'),
  ];
  const columns = {
    stars: Column('smallint'),
    large: Column('bigint'),
    isPublic: Column({ type: 'boolean', name: 'is_public' }),
    token: Column('uuid'),
    note: Column({ type: 'varchar', length: 5 }),
    mood: Column({ type: 'enum', enum: ['glad', "it's"] }),
    vote: Column({ type: 'enum', enum: [1, -1] }),
    shelf: ManyToOne(() => Shelf),
  };
  const computed = VirtualColumn({ type: 'integer', query: () => 'SELECT 7' });
  const Like = view(
    User,
    Post,
    { fromMetadata: Object.keys(columns) },
    { columns: { ...columns, computed } },
  );
  const { manager } = await open(User, Post, Shelf, Like);
  await bench.sql(
    'INSERT INTO "user" VALUES (1); INSERT INTO post SELECT generate_series(1, 9); INSERT INTO shelf VALUES (3)',
  );
  const fitting = {
    stars: -4,
    large: '9007199254740993',
    isPublic: false,
    token: UUID,
    note: 'élan',
    mood: "it's",
    vote: -1,
  };
  const all = (value: unknown) => Object.fromEntries(Object.keys(columns).map((key) => [key, value]));
  const misfits = [null, {}, all(null), all([1]), all({ a: 1 }), all('too long'), all(1e30), all(0.123456)];
  for (const [n, metadata] of [{ ...fitting, shelf: 3 }, ...misfits].entries())
    await ref(User, 1).favorite(ref(Post, n + 1), { metadata });

  expect(await manager.find<any>(Like, { relations: { shelf: true }, order: { id: 'ASC' } })).toMatchObject([
    { ...fitting, shelf: { id: 3 } },
    ...misfits.map(() => all(null)),
  ]);
  expect(await manager.find<any>(Like, { select: { id: true, computed: true }, where: { id: 1 } })).toEqual([
    { id: 1, computed: 7 },
  ]);
  expect(await manager.countBy<any>(Like, { stars: -4, mood: "it's", vote: -1, shelf: { id: 3 } })).toBe(1);
  expect((await typesOf('likes')).sort()).toEqual(
    [
      'bigint',
      'integer',
      'integer',
      'smallint',
      'bigint',
      'boolean',
      'uuid',
      'character varying',
      'text',
      'text',
      'integer',
    ].sort(),
  );
  await expectSettled(bench);
});

test('it holds the default scope of the moment of initialize(), or its scopes', async () => {
  const [User, Post] = [entity('User', { favoritor: {} }), entity('Post', { favoritable: {} })];
  const shape = (name: string) => ({ name, columns: { scope: Column('text') } });
  const views = [
    view(User, Post, {}, shape('usual')),
    view(User, Post, { scopes: ['up', 'down'] }, shape('votes')),
  ];
  configureFavorites({ defaultScope: 'star' });
  await open(User, Post, ...views);
  configureFavorites({ defaultScope: 'favorite' });
  await bench.sql('INSERT INTO "user" VALUES (1); INSERT INTO post VALUES (1)');
  await ref(User, 1).favorite(ref(Post, 1), { scopes: ['favorite', 'star', 'up', 'down'] });
  expect(await bench.sql('SELECT scope FROM usual')).toEqual([{ scope: 'star' }]);
  expect(await bench.sql('SELECT scope FROM votes ORDER BY 1')).toEqual([{ scope: 'down' }, { scope: 'up' }]);
  await expectSettled(bench);
});

test('a plain id column takes a relation that names it', async () => {
  const [User, Post] = [entity('User', { favoritor: {} }), entity('Post', { favoritable: {} })];
  const Like = view(User, Post, {}, { columns: { ownerId: Column({ type: 'integer', name: 'owner' }) } });
  JoinColumn({ name: 'owner' })(Like.prototype, 'user');
  const { manager } = await open(User, Post, Like);
  await bench.sql('INSERT INTO "user" VALUES (5); INSERT INTO post VALUES (1)');
  await ref(User, 5).favorite(ref(Post, 1));
  expect(await manager.find(Like)).toEqual([{ id: 1, ownerId: 5 }]);
});

test("a view of a subclass leaves out its siblings' favorites", async () => {
  const [User, Post] = [entity('User', { favoritor: {} }), entity('Post', { favoritable: {} })];
  TableInheritance({ column: { type: 'varchar', name: 'kind' } })(Post);
  class Article extends Post {}
  class Video extends Post {}
  for (const child of [Article, Video]) ChildEntity()(child);
  await bench.open({
    entities: [
      User,
      Post,
      Article,
      Video,
      view(User, Article),
      view(User, Post, {}, { name: 'all_likes' }),
      Favorite,
    ],
  });
  await bench.migrate(await bench.generateWithTypeorm());
  await bench.sql(
    `INSERT INTO "user" VALUES (1); INSERT INTO post (id, kind) VALUES (1, 'Video'), (2, 'Article')`,
  );
  await ref(User, 1).favoriteMany([ref(Post, 1), ref(Post, 2)]);
  expect(await bench.sql('SELECT "postId" FROM likes')).toEqual([{ postId: 2 }]);
  expect(await bench.sql('SELECT FROM all_likes')).toHaveLength(2);
  await expectSettled(bench);
});

import {
  Column,
  CreateDateColumn,
  DefaultNamingStrategy,
  JoinTable,
  ManyToMany,
  PrimaryGeneratedColumn,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { Favorite, type FavoritesViewOptions, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { entity, type Shape } from '../schema/entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from '../schema/workbench';
import { expectRefusal } from '../support/world';
import { view } from './view';

const bench = useWorkbench();

interface Release {
  like?: Partial<FavoritesViewOptions>;
  columns?: Shape['columns'];
  post?: Shape;
}

/** One release of an application. It has a view if `like` is given. */
function release({ like, columns, post }: Release = {}) {
  const [User, Post] = [entity('User', { favoritor: {} }), entity('Post', { favoritable: {}, ...post })];
  const views = like ? [view(User, Post, like, { columns })] : [];
  return { User, Post, entities: [User, Post, ...views, Favorite] };
}

/** User 1 likes post 1, and has saved post 2. */
async function start(first: Release = {}) {
  const { User, Post, entities } = release(first);
  await bench.open({ entities, synchronize: true });
  await bench.sql('INSERT INTO "user" VALUES (1); INSERT INTO post VALUES (1), (2)');
  await ref(User, 1).favorite(ref(Post, 1), { scope: 'like', metadata: { stars: 4 } });
  await ref(User, 1).favorite(ref(Post, 2), { scope: ODD_SCOPE });
}

const ODD_SCOPE = "it's \\ a `${saved}` $$ 100%\nline";
const like = { scope: 'like' };
const postIds = async () => (await bench.sql('SELECT "postId" FROM likes')).map(({ postId }) => postId);
const doctor = async () => (await run(bench.dataSource, { name: 'doctor' })).printed;

describe.each(Object.entries(ROUTES))('%s', (_, route) => {
  /** Moves on to a release, and checks it. If the route wrote a migration, that is then reverted, and run again. */
  async function moveTo(next: Release, check: () => Promise<unknown>) {
    const before = await schemaOf(bench);
    await bench.open({ entities: release(next).entities });
    const migration = await route(bench);
    await check();
    await expectSettled(bench);
    if (!migration) return;
    await bench.migrate(migration, 'down');
    expect(await schemaOf(bench)).toEqual(before);
    await bench.migrate(migration);
  }

  test('adds a view, changes its scope, its columns and its type, and removes it', async () => {
    await start();
    const without = await schemaOf(bench);
    await moveTo({ like }, async () => expect(await postIds()).toEqual([1]));
    await bench.sql('GRANT SELECT ON likes TO PUBLIC');
    await moveTo({ like: { scopes: [ODD_SCOPE, 'a]b'] } }, async () => expect(await postIds()).toEqual([2]));

    const rated = { like: { ...like, fromMetadata: ['stars'] }, columns: { stars: Column('integer') } };
    await moveTo(rated, async () => {
      expect(await bench.sql('SELECT * FROM likes')).toEqual([{ id: '1', stars: 4, userId: 1, postId: 1 }]);
      expect(await bench.sql(`SELECT WHERE has_table_privilege('public', 'likes', 'SELECT')`)).toHaveLength(
        1,
      );
      await expect(bench.sql('DELETE FROM likes')).rejects.toThrow(/read-only/);
    });
    await moveTo({ ...rated, post: { favoritable: { type: 'Article' } } }, async () =>
      expect(await postIds()).toEqual([1]),
    );
    await moveTo({}, async () => expect(await schemaOf(bench)).toEqual(without));
  });

  test("follows the application's own change of a key's type", async () => {
    await start({ like });
    await bench.sql('ALTER TABLE post ALTER id TYPE bigint; ALTER SEQUENCE post_id_seq AS bigint');
    const next = { like, post: { columns: { id: PrimaryGeneratedColumn({ type: 'bigint' }) } } };
    await moveTo(next, async () => expect(await postIds()).toEqual(['1']));
  });

  test('never drops a table of that name', async () => {
    await start();
    await bench.sql('CREATE TABLE likes AS SELECT 7 AS "postId"');
    const before = await schemaOf(bench);
    await bench.open({ entities: release({ like }).entities });
    await expectRefusal(
      route(bench),
      'MISCONFIGURED',
      /"likes" exists .* never dropped .* Rename it, .* then import .* docs\/from-your-own-table.md/,
    );
    expect([await schemaOf(bench), await postIds()]).toEqual([before, [7]]);
  });
});

describe.each(['synchronize', 'migration:generate'])('%s', (name) => {
  test('makes everything at once, also a @ViewEntity that reads the view, which then lets its scope change', async () => {
    @ViewEntity({ name: 'report', expression: 'SELECT count(*)::integer AS likes FROM likes' })
    class Report {
      @ViewColumn() likes!: number;
    }
    // TypeORM notes its views in a table, which `migration:run` would make first.
    await bench.open({});
    await bench.sql(`CREATE TABLE typeorm_metadata
      (type text, database text, schema text, "table" text, name text, value text)`);
    for (const scope of ['like', 'love']) {
      const { manager } = await bench.open({ entities: [...release({ like: { scope } }).entities, Report] });
      await ROUTES[name]!(bench);
      expect(await manager.find(Report)).toEqual([{ likes: 0 }]);
    }
  });

  test.each(['an entity', 'a many-to-many relation'])(
    'makes a table when %s takes its place',
    async (heir) => {
      await start({ like });
      const before = await schemaOf(bench);
      const { User, Post, entities } = release();
      if (heir === 'an entity') {
        entities.push(entity('Like', { name: 'likes' }));
      } else {
        for (const decorate of [ManyToMany(() => Post), JoinTable({ name: 'likes' })])
          decorate(User.prototype, 'likes');
      }
      await bench.open({ entities });
      const migration = await ROUTES[name]!(bench);
      expect(await bench.sql(`SELECT FROM pg_tables WHERE tablename = 'likes'`)).toHaveLength(1);
      await expectSettled(bench);
      if (!migration) return;
      await bench.migrate(migration, 'down');
      expect(await schemaOf(bench)).toEqual(before);
    },
  );
});

test('a naming strategy, a schema and a prefix apply, and each tenant has its own view', async () => {
  class Shouting extends DefaultNamingStrategy {
    override joinColumnName = (relation: string, key: string) => `${relation}_${key}`.toUpperCase();
    override columnName = (property: string, given?: string) => given ?? property.toUpperCase();
  }
  const { User, Post, entities } = release({ like, columns: { createdAt: CreateDateColumn() } });
  await bench.open({});
  await bench.sql('CREATE SCHEMA "Tenant 1"; CREATE SCHEMA "Tenant 2"');
  const open = (schema: string, of = entities) =>
    bench.open({
      entities: of,
      schema,
      entityPrefix: 'app_',
      namingStrategy: new Shouting(),
      synchronize: true,
    });
  for (const n of [1, 2]) {
    const { manager } = await open(`Tenant ${n}`);
    await manager.insert(User, {});
    await manager.save([new Post(), new Post()]);
    await ref(User, 1).favorite(ref(Post, n), like);
    await expectSettled(bench);
  }
  for (const n of [1, 2]) {
    expect(await bench.sql(`SELECT * FROM "Tenant ${n}".app_likes`)).toEqual([
      { ID: '1', USER_ID: 1, POST_ID: n, CREATEDAT: expect.any(Date) },
    ]);
  }
  await open('Tenant 1', release().entities);
  const left = (await schemaOf(bench)).filter((line) => /likes|_view_/.test(line));
  expect([left.some((line) => line.includes('Tenant 1')), left.length > 0]).toEqual([false, true]);
});

test('tenants may also differ by their search paths alone', async () => {
  const { entities } = release({
    like,
    post: {
      favoritable: { cache: true, countColumns: { likes: 'like' } },
      columns: { likes: Column('integer') },
    },
  });
  await bench.open({});
  await bench.sql('CREATE SCHEMA one; CREATE SCHEMA two');
  const open = async (schema: string, of: any[]) => {
    // PGlite takes no options, and has one session.
    await bench.sql(`SET search_path = ${schema}, public`);
    await bench.open({ entities: of, extra: { options: `-c search_path=${schema},public` } });
    await ROUTES['migration:generate']!(bench);
    await expectSettled(bench);
  };
  try {
    await open('one', entities);
    await open('two', entities);
    await open('one', release().entities);
    expect(await bench.sql(`SELECT schemaname FROM pg_views WHERE viewname = 'likes'`)).toEqual([
      { schemaname: 'two' },
    ]);
    expect(
      await bench.sql('SELECT DISTINCT stxnamespace::regnamespace::text AS name FROM pg_statistic_ext'),
    ).toEqual([{ name: 'two' }]);
  } finally {
    await bench.sql('RESET search_path');
  }
});

test('dropSchema starts afresh', async () => {
  await start({ like });
  const before = await schemaOf(bench);
  await bench.dataSource.synchronize(true);
  expect([await schemaOf(bench), await postIds()]).toEqual([before, []]);
});

test("views with the same rows share their indexes, and another application's view keeps its own", async () => {
  const { User, Post, entities } = release({ like });
  const indexes = async () => (await schemaOf(bench)).filter((line) => /INDEX favorites_view_/.test(line));
  await bench.open({
    entities: [...entities, view(User, Post, like, { name: 'hearts' })],
    synchronize: true,
  });
  expect(await indexes()).toHaveLength(3);
  const before = await schemaOf(bench);

  await bench.open({ entities: [User, Favorite], synchronize: true });
  expect(await schemaOf(bench)).toEqual(before);
  await bench.open({ entities, synchronize: true });
  expect(await indexes()).toHaveLength(3);
  await expectSettled(bench);
});

test('an index that was built beforehand is kept, and the migration fills the statistics', async () => {
  await start();
  await bench.open({ entities: release({ like }).entities });
  const { upQueries } = await bench.dataSource.driver.createSchemaBuilder().log();
  const migration = await bench.generateWithTypeorm();
  for (const { query } of upQueries.filter(({ query }) => query.startsWith('CREATE INDEX')))
    await bench.sql(query.replace('CREATE INDEX', 'CREATE INDEX CONCURRENTLY'));
  const indexes = () => bench.sql(`SELECT oid FROM pg_class WHERE relname ~ '^favorites_view_' ORDER BY 1`);
  const built = await indexes();

  await bench.migrate(migration);
  expect([await indexes(), built.length]).toEqual([built, 3]);
  expect(await bench.sql('SELECT FROM pg_stats_ext_exprs WHERE n_distinct IS NOT NULL')).toHaveLength(3);
  await expectSettled(bench);
});

test.each([
  ['DROP VIEW likes', /^The view "likes" is missing/],
  ['DROP TRIGGER favorites_read_only_rows ON likes', /^The view "likes" is out of date, or has been altered/],
  ['DROP INDEX :index', /^The index "favorites_view_\w+" for the view "likes" is missing/],
  [
    `UPDATE pg_index SET indisvalid = false WHERE indexrelid = ':index'::regclass`,
    /for the view "likes" is invalid/,
  ],
  [
    'DROP STATISTICS :statistics',
    /^The statistics object "favorites_view_\w+" for the view "likes" is missing/,
  ],
])('doctor reports "%s", and a migration mends it', async (damage, problem) => {
  await start({ like });
  const before = await schemaOf(bench);
  const [names] = await bench.sql(`SELECT (SELECT min(stxname) FROM pg_statistic_ext) AS statistics,
    (SELECT min(relname) FROM pg_class WHERE relname ~ '^favorites_view_') AS index`);
  await bench.sql(damage.replace(/(?<!:):(index|statistics)/, (_, kind) => names[kind]));
  expect((await doctor())[0]).toMatch(problem);
  await ROUTES.generate!(bench);
  expect(await schemaOf(bench)).toEqual(before);
  await expectSettled(bench);
});

import { Column } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from '../schema/workbench';
import { view } from '../views/view';
import { rebuildFavorites } from './rebuild-favorites';

const bench = useWorkbench();
const User = entity('User', { favoritor: {} });
const Post = entity('Post', {
  favoritable: { cache: true, countColumns: { count: 'like' } },
  columns: { count: Column({ type: 'integer', default: 0 }) },
});
const open = (...views: any[]) => bench.open({ entities: [User, Post, Favorite, ...views] });
const rebuild = (partitions: number) =>
  bench.dataSource.transaction(({ queryRunner }) => rebuildFavorites(queryRunner!, partitions));
const statistics = async () => (await bench.sql('SELECT FROM pg_statistic_ext')).length;

async function start(...views: any[]) {
  await (await open(...views)).synchronize();
  await bench.sql('INSERT INTO "user" VALUES (1), (2), (3); INSERT INTO post (id) VALUES (1)');
  for (const id of [1, 2]) await ref(User, id).favorite(ref(Post, 1), { scope: 'like' });
}

async function expectBothToFollowALike() {
  await ref(User, 3).favorite(ref(Post, 1), { scope: 'like' });
  expect(
    await bench.sql(
      'SELECT count, ARRAY(SELECT "userId" FROM likes WHERE "postId" = post.id ORDER BY 1) FROM post',
    ),
  ).toEqual([{ count: 3, array: [1, 2, 3] }]);
  await expect(bench.sql('DELETE FROM likes')).rejects.toThrow(/read-only/);
  await expectSettled(bench);
}

test('the recipe keeps the views, and gives each partition their statistics', async () => {
  await start(view(User, Post, { scope: 'like' }));
  const before = await schemaOf(bench);
  await rebuild(4);
  await expectBothToFollowALike();
  expect(await statistics()).toBe(3 * 5);
  await rebuild(0);
  expect(await schemaOf(bench)).toEqual(before);

  await rebuild(2);
  await (await open()).synchronize();
  expect(await statistics()).toBe(0);
});

test("the migration attaches the partitions' indexes that were built beforehand", async () => {
  await start();
  await rebuild(1);
  const { driver } = await open(view(User, Post, { scope: 'like' }));
  const { upQueries } = await driver.createSchemaBuilder().log();
  const builds = upQueries.flatMap(
    ({ query }) => /^CREATE INDEX .* ON "favorites" (.*)/.exec(query)?.[1] ?? [],
  );
  for (const [n, definition] of builds.entries())
    await bench.sql(`CREATE INDEX CONCURRENTLY ahead_${n} ON favorites_0_of_1 ${definition}`);
  await ROUTES.generate!(bench);
  expect(await bench.sql(`SELECT FROM pg_class WHERE relname ~ '^ahead_' AND relispartition`)).toHaveLength(
    3,
  );
  await expectSettled(bench);
});

test.each(Object.keys(ROUTES))('%s adds a view to a partitioned table, and removes it', async (name) => {
  await start();
  await rebuild(4);
  const before = await schemaOf(bench);
  await open(view(User, Post, { scope: 'like' }));
  await ROUTES[name]!(bench);
  await expectBothToFollowALike();
  expect(await statistics()).toBe(3 * 5);

  await open();
  const removal = await ROUTES[name]!(bench);
  expect(await schemaOf(bench)).toEqual(before);
  if (!removal) return;
  await bench.migrate(removal, 'down');
  await open(view(User, Post, { scope: 'like' }));
  await expectBothToFollowALike();
});

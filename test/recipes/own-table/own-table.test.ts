import * as typeorm from 'typeorm';
import { ALL_SCOPES, Favorite, importFavorites, ref } from 'typeorm-favoritor';
import { day } from '../../moves/rows';
import { expectSettled, schemaOf, useWorkbench } from '../../schema/workbench';
import { label } from '../../support/world';
import { sqlOfRecipe } from '../sql';
import * as converted from './entities';
import * as former from './former-entities';
import { ImportFavorites1900000000000, SetTablesAside1700000000000 } from './migrations';
import type { readsOf } from './reads';

const bench = useWorkbench();
const { User, Post } = converted;
const entities = [...Object.values(converted), Favorite];
const sqlOfGuide = (heading: string) => sqlOfRecipe(heading, 'from-your-own-table.md');

/** Loads reads.ts with these classes in place of its entities, and gives all its answers, without the likes' uuids. */
async function answersWith(classes: object) {
  let reads!: ReturnType<typeof readsOf>;
  jest.isolateModules(() => {
    jest.doMock('typeorm', () => typeorm).doMock('./entities', () => classes);
    reads = require('./reads').readsOf(bench.dataSource, 1);
  });
  const answers: Record<string, any> = {};
  for (const [name, read] of Object.entries(reads)) answers[name] = await read();
  return JSON.parse(JSON.stringify(answers).replace(/[\da-f]{8}-[\da-f-]{27}/g, 'a uuid'));
}

async function startFormerApplication() {
  await bench.open({ entities: Object.values(former), synchronize: true });
  await bench.sql(`
    INSERT INTO users (name) SELECT 'User ' || n FROM generate_series(1, 6) n;
    INSERT INTO posts ("authorId") SELECT 1 + n % 4 FROM generate_series(1, 8) n;
    INSERT INTO likes ("userId", "postId", "createdAt")
      SELECT u.id, p.id, timestamptz '2020-01-01Z' + (u.id * 17 + p.id) * interval '1 hour'
      FROM users u, posts p WHERE (u.id + 4) % p.id <= 1;
    INSERT INTO follows SELECT a.id, b.id FROM users a, users b WHERE a.id <> b.id AND (a.id + b.id) % 3 <> 0;
    INSERT INTO ratings ("userId", "postId", value) SELECT u.id, p.id, 1 + (u.id * p.id) % 5 FROM users u, posts p WHERE p.id < 4;
    UPDATE posts SET "likeCount" = (SELECT count(*) FROM likes WHERE "postId" = posts.id)`);
  const answers = await answersWith(former);
  expect(Object.keys(answers).filter((name) => !answers[name] || answers[name].length === 0)).toEqual([]);
  return answers;
}

/** Steps 1 to 3 on a developer's database. It is then put back, and gives the migrations for a deployment. */
async function writeMigrations(generate: () => Promise<typeorm.MigrationInterface | undefined>) {
  const setAside = new SetTablesAside1700000000000();
  await bench.open({ entities });
  await bench.migrate(setAside);
  const generated = (await generate())!;
  await bench.migrate(setAside, 'down');
  class Favorites1800000000000 {
    up = generated.up;
  }
  return [SetTablesAside1700000000000, Favorites1800000000000, ImportFavorites1900000000000];
}

test.each([
  ['migration:generate', () => bench.generateWithTypeorm()],
  ['generate', async () => (await bench.generate()).migration],
])('a conversion by %s changes the writes, and leaves every answer as it was', async (_, generate) => {
  const before = await startFormerApplication();
  await bench.open({ entities, migrations: await writeMigrations(generate), migrationsRun: true });
  expect(await answersWith(converted)).toEqual(before);
  await expectSettled(bench);

  const [me, author, post] = [ref(User, 2), ref(User, 1), ref(Post, 8)];
  await me.favorite(post, { scope: 'like' });
  await me.unfavorite(author, { scope: 'follow' });
  await me.favorite(post, { scope: 'rating', metadata: { value: 4 } });

  const after = await answersWith(converted);
  expect(after.postsWithLikers[7].likeCount).toBe(before.postsWithLikers[7].likeCount + 1);
  expect(after.postsWithLikers[7].likes.at(-1).user.id).toBe(2);
  expect(after.goodRatings).toContainEqual(expect.objectContaining({ userId: 2, postId: 8, value: 4 }));
});

test('a row that the import would skip stops the conversion, and the old tables stay', async () => {
  await startFormerApplication();
  await bench.sql('INSERT INTO follows VALUES (1, 1)');
  const before = await answersWith(former);
  const migrations = await writeMigrations(() => bench.generateWithTypeorm());
  const dataSource = await bench.open({
    entities,
    migrations,
    // TypeORM prints a failed migration even when logging is off.
    logger: Object.assign(new typeorm.AdvancedConsoleLogger(false), { logMigration() {} }),
  });
  await expect(dataSource.runMigrations()).rejects.toThrow('1 rows would be lost');
  await bench.open({ entities: Object.values(former) });
  expect(await answersWith(former)).toEqual(before);
});

test('the way out gives the application its own table again, and leaves nothing behind', async () => {
  const before = await startFormerApplication();
  const schema = await schemaOf(bench);
  const migrations = await writeMigrations(() => bench.generateWithTypeorm());
  await bench.open({ entities, migrations, migrationsRun: true });

  const [keep, refill] = sqlOfGuide('The way out').split(/^-- After.*$/m);
  const forEachTable = (sql: string) =>
    sql +
    sql
      .replaceAll('likes', 'follows')
      .replaceAll('"userId", "postId", "createdAt"', '"followerId", "followedId"') +
    sql.replaceAll('likes', 'ratings').replaceAll('"createdAt"', 'value');
  await bench.sql(forEachTable(keep!));
  await bench.open({ entities: [...Object.values(former), Favorite] });
  await bench.migrate(await bench.generateWithTypeorm());
  await bench.sql(`${forEachTable(refill!)} DROP TABLE migrations`);
  await bench.sql(sqlOfGuide('Removing the library'));

  expect(await answersWith(former)).toEqual(before);
  expect(await schemaOf(bench)).toEqual(schema);
});

test('the export can be imported again, with its blocks, hidden favorites, dates, metadata and order', async () => {
  await bench.open({ entities, synchronize: true });
  await bench.sql(
    `INSERT INTO users VALUES (1, ''), (2, ''), (3, ''); INSERT INTO posts (id) VALUES (1), (2), (3)`,
  );
  const [user, post] = [(id: number) => ref(User, id), (id: number) => ref(Post, id)];
  for (const id of [1, 2, 3]) {
    await user(id).favoriteMany([3, 1, 2].map(post), { scope: 'like' });
    await user(id).favorite(post(1), { scope: 'up', metadata: { id }, createdAt: day(id) });
  }
  await post(1).block(user(1), { scopes: ['up', 'comment'] });
  await post(1).block(user(2), { scope: ALL_SCOPES });
  await post(1).block(user(2), { scope: 'like' });
  const stored = () =>
    bench.sql(`SELECT to_jsonb(f) - 'id' - 'updated_at' AS row FROM favorites f ORDER BY id`);
  const before = await stored();

  await bench.sql(sqlOfGuide('Exporting everything'));
  await bench.sql(`TRUNCATE favorites; UPDATE posts SET favoritable_score = '{}'`);
  const result = await importFavorites(User, Post, { sql: 'SELECT * FROM exported' });

  expect(result).toEqual({ added: 16, skipped: 0 });
  expect(await stored()).toEqual(before);
  expect(label(await user(3).allFavorited({ scope: 'like' }))).toEqual(['Post:3', 'Post:1', 'Post:2']);
  await expectSettled(bench);
});

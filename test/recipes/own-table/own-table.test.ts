import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ALL_SCOPES, Favorite, importFavorites, ref } from 'typeorm-favoritor';
import { day } from '../../moves/rows';
import { expectSettled, schemaOf, useWorkbench } from '../../schema/workbench';
import { label } from '../../support/world';
import { sqlOfRecipe } from '../sql';
import { Article, User } from './entities';
import * as former from './former-entities';
import { TakeOverLikes1900000000000 } from './take-over-likes';

const bench = useWorkbench();
const entities = [User, Article, Favorite];

test('the migration takes over a join table and a table of votes, and drops the count', async () => {
  const { manager } = await bench.open({ entities: Object.values(former), synchronize: true });
  await manager.insert(former.Article, [{ likeCount: 99 }, { likeCount: 0 }]);
  await manager.save(former.User, [{ likes: [{ id: 1 }, { id: 2 }] }, { likes: [{ id: 1 }] }]);
  await manager.insert(former.Vote, [
    { userId: 1, articleId: 1, value: 1, votedAt: day(1) },
    { userId: 1, articleId: 1, value: -1, votedAt: day(2) },
    { userId: 2, articleId: 1, value: 1, votedAt: day(3) },
    { userId: 2, articleId: 2, value: 0, votedAt: day(4) },
    { userId: 404, articleId: 1, value: 1, votedAt: day(5) },
  ]);

  await bench.open({ entities });
  const { migration } = await bench.generate();
  const migrations = [migration!.constructor, TakeOverLikes1900000000000];
  const { manager: migrated } = await bench.open({ entities, migrations, migrationsRun: true });

  const articles = await migrated.find(Article, { order: { id: 'ASC' } });
  expect(articles.map(({ favoritableScore }) => favoritableScore)).toEqual([
    { like: 2, up: 1, down: 1 },
    { like: 1 },
  ]);
  expect(await ref(User, 1).allFavorites({ scope: 'down' })).toMatchObject([{ createdAt: day(2) }]);
  expect(await bench.sql(`SELECT to_regclass('votes') AS votes`)).toEqual([{ votes: null }]);
  await expectSettled(bench);
});

test('the export can be imported again, with its blocks, hidden favorites, dates, metadata and order', async () => {
  await bench.open({ entities, synchronize: true });
  await bench.sql('INSERT INTO users VALUES (1), (2), (3); INSERT INTO articles (id) VALUES (1), (2), (3)');
  const [user, article] = [(id: number) => ref(User, id), (id: number) => ref(Article, id)];
  for (const id of [1, 2, 3]) {
    await user(id).favoriteMany([3, 1, 2].map(article), { scope: 'like' });
    await user(id).favorite(article(1), { scope: 'up', metadata: { id }, createdAt: day(id) });
  }
  await article(1).block(user(1), { scopes: ['up', 'comment'] });
  await article(1).block(user(2), { scope: ALL_SCOPES });
  await article(1).block(user(2), { scope: 'like' });
  const stored = () =>
    bench.sql(`SELECT to_jsonb(f) - 'id' - 'updated_at' AS row FROM favorites f ORDER BY id`);
  const before = await stored();

  await bench.sql(sqlOfRecipe('The way out', 'from-your-own-table.md'));
  await bench.sql(`TRUNCATE favorites; UPDATE articles SET favoritable_score = '{}'`);
  const result = await importFavorites(User, Article, { sql: 'SELECT * FROM exported' });

  expect(result).toEqual({ added: 16, skipped: 0 });
  expect(await stored()).toEqual(before);
  expect(label(await user(3).allFavorited({ scope: 'like' }))).toEqual([
    'Article:3',
    'Article:1',
    'Article:2',
  ]);
  await expectSettled(bench);
});

test('removing the library leaves the schema of an application that never had it', async () => {
  @Entity('users')
  class PlainUser {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Entity('articles')
  class PlainArticle {
    @PrimaryGeneratedColumn() id!: number;
  }
  await bench.open({ entities: [PlainUser, PlainArticle], synchronize: true });
  const without = await schemaOf(bench);
  await bench.open({ entities, synchronize: true });
  expect(await schemaOf(bench)).not.toEqual(without);

  await bench.open({ entities: [PlainUser, PlainArticle, Favorite] });
  await bench.migrate(await bench.generateWithTypeorm());
  await bench.sql(sqlOfRecipe('Removing the library', 'from-your-own-table.md'));
  expect(await schemaOf(bench)).toEqual(without);
});

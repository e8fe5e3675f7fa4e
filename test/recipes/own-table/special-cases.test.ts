import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import {
  configureFavorites,
  Favoritable,
  Favorite as FavoriteRecord,
  FavoritesView,
  importFavorites,
  ref,
} from 'typeorm-favoritor';
import { entity } from '../../schema/entity';
import { expectSettled, ROUTES, useWorkbench } from '../../schema/workbench';
import { view } from '../../views/view';
import { sqlOfRecipe } from '../sql';

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: {} });
const PAIRS = 'SELECT "userId" AS favoritor_id, "postId" AS favoritable_id';

test('an old table and class that are called as ours keep their names', async () => {
  const Post = entity('Post', { favoritable: {}, columns: { favorites: OneToMany(() => Favorite, 'post') } });
  const Favorite = entity('Favorite', {
    name: 'favorites',
    columns: { user: ManyToOne(() => User), post: ManyToOne(() => Post) },
  });
  await bench.open({ entities: [User, Post, Favorite], synchronize: true });
  await bench.sql(`INSERT INTO users VALUES (1); INSERT INTO post VALUES (1), (2);
    INSERT INTO favorites ("userId", "postId") VALUES (1, 2); ALTER TABLE favorites RENAME TO old_favorites`);

  FavoritesView({ favoritor: 'user', favoritable: 'post' })(Favorite);
  configureFavorites({ table: 'favorite_records' });
  const entities = [User, Post, Favorite, FavoriteRecord];
  const { manager } = await bench.open({ entities });
  await ROUTES['migration:generate']!(bench);
  await importFavorites(User, Post, { sql: `${PAIRS} FROM old_favorites` });

  expect(await manager.findBy<any>(Post, { favorites: { user: { id: 1 } } })).toEqual([{ id: 2 }]);
  expect(await bench.sql('SELECT "postId" FROM favorites')).toEqual([{ postId: 2 }]);
  expect(await FavoriteRecord.all().count()).toBe(1);
  await expectSettled(bench);
});

test('one table for several targets becomes a view for each, and one of both for old SQL', async () => {
  const [Post, Comment] = [entity('Post', { favoritable: {} }), entity('Comment', { favoritable: {} })];
  const CommentLike = entity('CommentLike', {
    name: 'comment_likes',
    columns: { user: ManyToOne(() => User), comment: ManyToOne(() => Comment) },
  });
  FavoritesView({ favoritor: 'user', favoritable: 'comment' })(CommentLike);
  const PostLike = view(User, Post, {}, { name: 'post_likes' });
  await bench.open({
    entities: [User, Post, Comment, PostLike, CommentLike, FavoriteRecord],
    synchronize: true,
  });
  await bench.sql(`INSERT INTO users VALUES (1); INSERT INTO post VALUES (1); INSERT INTO comment VALUES (1);
    CREATE TABLE old_likes ("userId", "postId", "commentId") AS VALUES (1, 1, NULL), (1, NULL, 1)`);
  await importFavorites(User, Post, { sql: `${PAIRS} FROM old_likes WHERE "postId" IS NOT NULL` });
  await importFavorites(User, Comment, {
    sql: `${PAIRS.replace('post', 'comment')} FROM old_likes WHERE "commentId" IS NOT NULL`,
  });

  await bench.sql(sqlOfRecipe('One table for several targets', 'from-your-own-table.md'));
  const rowsOf = (table: string) =>
    bench.sql(`SELECT "userId", "postId", "commentId" FROM ${table} ORDER BY 2`);
  expect(await rowsOf('likes')).toEqual(await rowsOf('old_likes'));
  await expectSettled(bench);
});

test('a count keeps its anonymous likes', async () => {
  @Entity('posts')
  @Favoritable({ cache: true, countColumns: { memberLikes: 'like' } })
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ default: 0 }) memberLikes!: number;
    @Column({ default: 0 }) anonymousLikes!: number;
    @Column({ generatedType: 'STORED', asExpression: '"memberLikes" + "anonymousLikes"' }) likeCount!: number;
  }

  const Former = entity('Post', {
    name: 'posts',
    columns: { likeCount: Column({ type: 'integer', default: 0 }) },
  });
  await bench.open({ entities: [User, Former], synchronize: true });
  await bench.sql(`INSERT INTO users VALUES (1), (2); INSERT INTO posts VALUES (1, 7);
    CREATE TABLE old_likes ("userId", "postId") AS VALUES (1, 1), (NULL, 1)`);
  await bench.sql(sqlOfRecipe('A count that includes anonymous likes', 'from-your-own-table.md'));
  const { manager } = await bench.open({ entities: [User, Post, FavoriteRecord], synchronize: true });
  await importFavorites(User, Post, {
    sql: `${PAIRS} FROM old_likes WHERE "userId" IS NOT NULL`,
    scope: 'like',
  });
  expect(await manager.find(Post)).toMatchObject([{ memberLikes: 1, anonymousLikes: 6, likeCount: 7 }]);

  await ref(User, 2).favorite(ref(Post, 1) as any, { scope: 'like' });
  await manager.increment(Post, { id: 1 }, 'anonymousLikes', 1);
  expect(await manager.find(Post)).toMatchObject([{ likeCount: 9 }]);
  await expectSettled(bench);
});

test('a switch without downtime loses no like, and brings none back', async () => {
  const likeCount = Column({ type: 'integer', default: 0 });
  const release = (countColumns = {}) =>
    entity('Post', { favoritable: { cache: true, countColumns }, columns: { likeCount } });
  const scope = 'like';

  const First = release();
  await bench.open({ entities: [User, First, FavoriteRecord], synchronize: true });
  await bench.sql(`INSERT INTO users VALUES (1), (2), (3), (4); INSERT INTO post (id) VALUES (1);
    CREATE TABLE likes ("userId", "postId") AS VALUES (1, 1), (2, 1)`);
  await bench.sql('DELETE FROM likes WHERE "userId" = 2; INSERT INTO likes VALUES (3, 1)');
  await ref(User, 2).unfavorite(ref(First, 1), { scope });
  await ref(User, 3).favorite(ref(First, 1), { scope });
  const imported = await bench.dataSource.transaction(async (manager) => {
    await manager.query('LOCK TABLE likes IN SHARE MODE');
    return importFavorites(User, First, { sql: `${PAIRS} FROM likes`, scope, manager });
  });
  expect(imported).toEqual({ added: 1, skipped: 1 });

  const Second = release({ likeCount: scope });
  const Like = view(
    User,
    Second,
    { scope },
    { columns: { id: undefined, userId: Column({ type: 'integer', primary: true }) } },
  );
  const { manager } = await bench.open({ entities: [User, Second, Like, FavoriteRecord] });
  const likers = async () =>
    (await manager.find<any>(Like, { order: { userId: 'ASC' } })).map(({ userId }) => userId);
  await ref(User, 4).favorite(ref(Second, 1), { scope });
  expect(await likers()).toEqual([1, 3]);

  await bench.sql('DROP TABLE likes');
  await ROUTES.generate!(bench);
  expect([await likers(), await manager.find(Second)]).toMatchObject([[1, 3, 4], [{ likeCount: 3 }]]);
});

import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  configureFavorites,
  Favoritable,
  Favorite as FavoriteRecord,
  FavoritesView,
  Favoritor,
  importFavorites,
  ref,
} from 'typeorm-favoritor';
import { entity } from '../../schema/entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from '../../schema/workbench';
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

test('a many-to-many relation goes in and out unchanged, on both its sides', async () => {
  @Entity('members')
  @Favoritor()
  @Favoritable()
  class Member {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToMany(() => Member, (member) => member.followers)
    @JoinTable({ name: 'follows', joinColumn: { name: 'userId' }, inverseJoinColumn: { name: 'otherId' } })
    following!: Member[];
    @ManyToMany(() => Member, (member) => member.following, { onDelete: 'CASCADE' }) followers!: Member[];
  }

  @Entity('follows')
  @FavoritesView({ favoritor: 'user', favoritable: 'other' })
  class Follow {
    @PrimaryColumn() userId!: number;
    @PrimaryColumn() otherId!: number;
    @ManyToOne(() => Member) user!: Member;
    @ManyToOne(() => Member) other!: Member;
  }

  const members = () => bench.dataSource.getRepository(Member);
  const load = (id: number) =>
    members().findOneOrFail({ where: { id }, relations: { following: true, followers: true } });
  const follows = async () => (await bench.sql('SELECT * FROM follows ORDER BY 1, 2')).map(Object.values);

  await bench.open({ entities: [Member, FavoriteRecord], synchronize: true });
  await bench.sql(`INSERT INTO members VALUES (1), (2), (3), (4);
    INSERT INTO follows VALUES (1, 2), (2, 3), (4, 1), (3, 4)`);
  const [schema, before] = [await schemaOf(bench), await load(2)];

  await bench.sql('ALTER TABLE follows RENAME TO old_follows');
  await bench.open({ entities: [Member, Follow, FavoriteRecord] });
  await ROUTES['migration:generate']!(bench);
  await importFavorites(Member, Member, {
    sql: 'SELECT "userId" AS favoritor_id, "otherId" AS favoritable_id FROM old_follows',
  });
  await bench.sql('DROP TABLE old_follows');
  expect(await load(2)).toEqual(before);
  await members().save(Object.assign(await load(2), { following: [], followers: [] }));
  await members().remove(await load(4));
  expect(await follows()).toEqual([
    [1, 2],
    [2, 3],
  ]);
  await expectSettled(bench);

  await bench.sql('CREATE TABLE kept_follows AS SELECT * FROM follows');
  await bench.open({ entities: [Member, FavoriteRecord] });
  await ROUTES['migration:generate']!(bench);
  await bench.sql('INSERT INTO follows SELECT * FROM kept_follows; DROP TABLE kept_follows');
  expect(await schemaOf(bench)).toEqual(schema);
  await members().save(Object.assign(await load(1), { following: [{ id: 2 }, { id: 3 }] }));
  await members().delete(2);
  expect(await follows()).toEqual([[1, 3]]);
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

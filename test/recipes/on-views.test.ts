import { CreateDateColumn, Entity, type EntityManager, ManyToOne, PrimaryColumn } from 'typeorm';
import { Favorite, FavoritesView } from 'typeorm-favoritor';
import { statementsOf } from '../support/statements';
import { useWorld } from '../support/world';
import { Post } from './post';
import { sqlOfRecipe } from './sql';
import { User } from './user';

@Entity('follows')
@FavoritesView({ favoritor: 'follower', favoritable: 'followed', scope: 'follow' })
class Follow {
  @PrimaryColumn() followerId!: number;
  @PrimaryColumn() followedId!: number;
  @ManyToOne(() => User) follower!: User;
  @ManyToOne(() => User) followed!: User;
  @CreateDateColumn() createdAt!: Date;
}

@Entity('likes')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'like' })
class Like {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post) post!: Post;
  @CreateDateColumn() createdAt!: Date;
}

async function followersOf(manager: EntityManager, user: User, me: User, page: number) {
  const follows = await manager.find(Follow, {
    where: { followedId: user.id },
    relations: { follower: true },
    order: { createdAt: 'DESC', followerId: 'ASC' },
    skip: page * 20,
    take: 20,
  });
  const rows = follows.map(async ({ follower, createdAt }) => {
    const followsYou = await follower.hasFavorited(me, { scope: 'follow' });
    return { follower, since: createdAt, followsYou };
  });
  return Promise.all(rows);
}

function likedBy({ likeCount, names }: { likeCount: number; names: string[] }) {
  const rest = likeCount - names.length;
  const others = rest > 0 ? [`${rest} ${rest === 1 ? 'other' : 'others'}`] : [];
  return likeCount > 0 ? `Liked by ${new Intl.ListFormat('en-GB').format([...names, ...others])}` : '';
}

const world = useWorld({ entities: [User, Post, Follow, Like, Favorite] });
const onDay = (day: number, hour = 12) => new Date(Date.UTC(2020, 0, day, hour));
const follow = (one: User, others: User[]) => one.favoriteMany(others, { scope: 'follow' });

test('a page of followers has their dates, and says who follows the reader', async () => {
  const [user, me, ...fans] = await world.makeMany(User, 24);
  for (const [n, fan] of fans.entries())
    await fan.favorite(user, { scope: 'follow', createdAt: onDay(n + 1) });
  await follow(fans[0], [me]);
  await follow(me, [fans[1]]);
  const page = (n: number) => followersOf(world.dataSource.manager, user, me, n);

  expect(await page(1)).toMatchObject([
    { follower: { id: fans[1].id }, since: onDay(2), followsYou: false },
    { follower: { id: fans[0].id }, since: onDay(1), followsYou: true },
  ]);
  expect(JSON.stringify(await page(1))).not.toContain('favoritable');
  const sent = await statementsOf(world.dataSource, async () => expect(await page(0)).toHaveLength(20));
  expect(sent).toHaveLength(3);
});

test('a post names its two newest likers, and counts the rest', async () => {
  const posts = [];
  for (let n = 0; n < 6; n++) posts.push(await world.make(Post, { authorId: 1 }));
  for (const [n, name] of ['Fox', 'Owl', 'Elk', 'Wren'].entries()) {
    await (await world.make(User, { name })).favoriteMany(posts.slice(n + 1), { scope: 'like' });
  }

  const rows = await world.dataSource.query(sqlOfRecipe('Liked by Fox, Owl and 12 others'), [
    [1, 2, 3, 4, 5],
  ]);

  expect(rows.sort((a, b) => a.id - b.id).map(likedBy)).toEqual([
    '',
    'Liked by Fox',
    'Liked by Owl and Fox',
    'Liked by Elk, Owl and 1 other',
    'Liked by Wren, Elk and 2 others',
  ]);
});

test('suggestions are those whom most of my friends follow, and I do not', async () => {
  const [me, first, second, liked, popular] = await world.makeMany(User, 6);
  await follow(me, [first, second]);
  await follow(first, [me, second, liked, popular]);
  await follow(second, [popular]);

  expect(await world.dataSource.query(sqlOfRecipe('Suggestions'), [me.id])).toEqual([
    { id: popular.id, friends: 2 },
    { id: liked.id, friends: 1 },
  ]);
});

test("likes by day are those of one author's posts, in the reader's zone", async () => {
  const [author, ...fans] = await world.makeMany(User, 4);
  const [post, other] = [
    await world.make(Post, { authorId: author.id }),
    await world.make(Post, { authorId: 9 }),
  ];
  for (const [n, hour] of [12, 22, 23].entries())
    for (const liked of [post, other])
      await fans[n].favorite(liked, { scope: 'like', createdAt: onDay(1, hour) });

  expect(await world.dataSource.query(sqlOfRecipe('Likes by day'), [author.id, 'Europe/Berlin'])).toEqual([
    { day: '2020-01-01', likes: 2 },
    { day: '2020-01-02', likes: 1 },
  ]);
});

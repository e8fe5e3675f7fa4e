import { Column, Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, favoritesScore } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { User } from './user';

@Entity('posts')
@Favoritable({ cache: true })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
  @Column({ type: 'timestamptz' }) postedAt!: Date;
}
interface Post extends Favoritable {}

function postsWithTwoLikes(manager: EntityManager) {
  const posts = manager.createQueryBuilder(Post, 'post');
  return posts.where(`${favoritesScore(posts, { scope: 'like' })} >= 2`).getMany();
}

async function karma(manager: EntityManager, author: User) {
  const posts = manager.createQueryBuilder(Post, 'post').where({ authorId: author.id });
  const likes = favoritesScore(posts, { scope: 'like' });
  const { sum } = await posts.select(`coalesce(SUM(${likes}), 0)`, 'sum').getRawOne();
  return Number(sum);
}

function hotPosts(manager: EntityManager) {
  const posts = manager.createQueryBuilder(Post, 'post');
  const likes = favoritesScore(posts, { scope: 'like' });
  const hours = 'extract(epoch FROM now() - post.postedAt) / 3600';
  return posts
    .where(`post.postedAt BETWEEN now() - interval '7 days' AND now()`)
    .addSelect(`${likes} / power(${hours} + 2, 1.5)`, 'heat')
    .orderBy('heat', 'DESC')
    .take(20)
    .getMany();
}

const world = useWorld({ entities: [User, Post, Favorite] });
let users: User[];

beforeEach(async () => {
  users = await world.makeMany(User, 3);
  const addPost = async (authorId: number, hoursAgo: number, likes: number) => {
    const post = await world.make(Post, { authorId, postedAt: new Date(Date.now() - hoursAgo * 3_600_000) });
    for (const user of users.slice(0, likes)) await user.favorite(post, { scope: 'like' });
  };
  await addPost(1, 48, 3);
  await addPost(1, 1, 1);
  await addPost(2, 1, 0);
  await addPost(2, 200, 2);
});

test('posts are picked by their likes', async () => {
  expect(label(await postsWithTwoLikes(world.dataSource.manager)).sort()).toEqual(['Post:1', 'Post:4']);
});

test("karma is the sum of the likes of an author's posts", async () => {
  expect(await Promise.all(users.map((user) => karma(world.dataSource.manager, user)))).toEqual([4, 2, 0]);
});

test('a new post with one like is hotter than an old one with three', async () => {
  expect(label(await hotPosts(world.dataSource.manager))).toEqual(['Post:2', 'Post:1', 'Post:3']);
});

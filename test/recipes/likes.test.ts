import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { expectRefusal, useWorld } from '../support/world';
import { User } from './user';

@Entity('posts')
@Favoritable<Post, User>({
  cache: true,
  allow: ({ favoritor, favoritable }) =>
    favoritable.authorId !== undefined && favoritable.authorId !== favoritor.id,
})
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
}
interface Post extends Favoritable {}

async function setLiked(me: User, post: Post, liked: boolean) {
  if (liked) await me.favorite(post, { scope: 'like' });
  else await me.unfavorite(post, { scope: 'like' });
  return post.favoritableCache('like');
}

async function withLikes(me: User, posts: Post[]) {
  const liked = await me.hasFavoritedMany(posts, { scope: 'like' });
  return posts.map((post, n) => ({ post, likes: post.favoritableCache('like'), liked: liked[n] }));
}

const world = useWorld({ entities: [User, Post, Favorite] });

test("a like of someone else's post counts once, however often it is sent", async () => {
  const [me, author] = await world.makeMany(User, 2);
  const post = await world.make(Post, { authorId: author.id });
  const other = await world.make(Post, { authorId: author.id });

  expect([await setLiked(me, post, true), await setLiked(me, post, true)]).toEqual([1, 1]);
  expect(await withLikes(me, [other, post])).toEqual([
    { post: other, likes: 0, liked: false },
    { post, likes: 1, liked: true },
  ]);
  expect(await setLiked(me, post, false)).toBe(0);
});

test("no method likes one's own post", async () => {
  const me = await world.make(User);
  const mine = await world.make(Post, { authorId: me.id });

  await expectRefusal(setLiked(me, mine, true), 'NOT_ALLOWED');
  await expectRefusal(me.toggleFavorite(mine, { scope: 'like' }), 'NOT_ALLOWED');
  await expectRefusal(me.favoriteMany([mine], { scope: 'like' }), 'NOT_ALLOWED');
  await expectRefusal(me.setFavorites(Post, [mine.id], { scope: 'like' }), 'NOT_ALLOWED');
  expect(await world.rows()).toEqual([]);
});

test('nor does a post that was loaded without its author get past the rule', async () => {
  const me = await world.make(User);
  const { id } = await world.make(Post, { authorId: me.id });
  const partial = await world.dataSource.manager.findOneOrFail(Post, { where: { id }, select: { id: true } });

  await expectRefusal(setLiked(me, partial, true), 'NOT_ALLOWED');
});

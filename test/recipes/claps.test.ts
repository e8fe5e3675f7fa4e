import { Column, Entity, type EntityManager, ManyToOne, PrimaryColumn } from 'typeorm';
import { Favorite, FavoritesView } from 'typeorm-favoritor';
import { together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { useWorld } from '../support/world';
import { Post } from './post';
import { User } from './user';

@Entity('claps')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'clap', fromMetadata: ['claps'] })
class Clap {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post) post!: Post;
  @Column() claps!: number;
}

function clap(manager: EntityManager, me: User, post: Post) {
  return manager.transaction(async (manager) => {
    // This call locks the pair until the commit, so no clap is lost.
    const stored = await me.favorite(post, { scope: 'clap', manager });
    const claps = Math.min((stored?.metadata?.claps ?? 0) + 1, 50);
    await me.favorite(post, { scope: 'clap', metadata: { claps }, manager });
    return manager.sum(Clap, 'claps', { postId: post.id });
  });
}

const world = useWorld({ entities: [User, Post, Clap, Favorite] });

test("a post's claps are the sum of its readers', who have 50 each, and none under a block", async () => {
  const { manager } = world.dataSource;
  const [me, other, blocked] = await world.makeMany(User, 3);
  const post = await world.make(Post, { authorId: 9 });
  await other.favorite(post, { scope: 'clap', metadata: { claps: 49 } });
  await post.block(blocked, { scope: 'clap' });

  const sums = [];
  for (const user of [me, me, other, other, blocked]) sums.push(await clap(manager, user, post));

  expect([sums, post.favoritableCache('clap')]).toEqual([[50, 51, 52, 52, 52], 2]);
});

testConcurrent('racing claps on two servers all count', async () => {
  const servers = [world.dataSource, await world.open()];
  const [users, post] = [await world.makeMany(User, 2), await world.make(Post, { authorId: 9 })];

  const sums = await together(30, (n) => clap(servers[n % 2].manager, users[n < 20 ? 0 : 1], post));

  expect(sums.sort((a, b) => a! - b!)).toEqual(Array.from({ length: 30 }, (_, n) => n + 1));
});

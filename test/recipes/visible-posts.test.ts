import { And, Column, Entity, Index, ManyToOne, Not, PrimaryGeneratedColumn } from 'typeorm';
import { ALL_SCOPES, BlockedBy, Favoritable, Favorite, HasBlocked, mostFavorited } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { User } from './user';

@Entity('posts')
@Index(['author', 'postedAt'])
@Favoritable({ cache: true })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
  @ManyToOne(() => User) author!: User;
  @Column({ type: 'timestamptz', default: () => 'now()' }) postedAt!: Date;
  @Column({ default: false }) draft!: boolean;
  @Column({ default: false }) isPrivate!: boolean;
}
interface Post extends Favoritable {}

const TIMELINE = { following: 'follow', scope: 'repost', author: 'authorId', postedAt: 'postedAt' } as const;
const PUBLISHED = { draft: false, isPrivate: false };

function timeline(me: User, after?: string | null) {
  // An array means "or": the reader also sees its own private posts.
  const where = [PUBLISHED, { draft: false, authorId: me.id }];
  return me.favoritesFeed(Post, { ...TIMELINE, includeOwn: true, where }).page({ limit: 20, after });
}

function topTen() {
  return mostFavorited(Post, { scope: 'like', where: PUBLISHED });
}

function peacefulTimeline(me: User, after?: string | null) {
  const thoseIBlocked = BlockedBy(me, User, { scope: ALL_SCOPES });
  const thoseWhoBlockedMe = HasBlocked(me, User, { scope: ALL_SCOPES });
  const authorId = And(Not(thoseIBlocked), Not(thoseWhoBlockedMe));
  return me.favoritesFeed(Post, { ...TIMELINE, where: { authorId } }).page({ limit: 20, after });
}

const world = useWorld({ entities: [User, Post, Favorite] });

test('drafts and the private posts of others are left out, and the pages are still full', async () => {
  const [me, friend] = await world.makeMany(User, 2);
  await me.favorite(friend, { scope: 'follow' });
  const posts = [];
  for (let n = 0; n < 63; n++)
    posts.push(await world.make(Post, { author: friend, draft: n % 3 === 1, isPrivate: n % 3 === 2 }));
  const mine = await world.make(Post, { author: me, isPrivate: true });
  await me.favoriteMany(posts, { scope: 'like' });
  const published = posts.filter((_, n) => n % 3 === 0);

  const first = await timeline(me);
  const second = await timeline(me, first.next);
  expect([first.items.length, second.next]).toEqual([20, null]);
  expect(label([...first.items, ...second.items].map(({ entity }) => entity))).toEqual(
    label([mine, ...published.toReversed()]),
  );
  expect(label((await topTen()).map(({ entity }) => entity))).toEqual(label(published.slice(0, 10)));
});

test("a friend's reposts bring no post across a block, in either direction", async () => {
  const [me, friend, blocked, blocker, stranger] = await world.makeMany(User, 5);
  await me.favorite(friend, { scope: 'follow' });
  for (const author of [blocked, blocker, stranger])
    await friend.favorite(await world.make(Post, { author }), { scope: 'repost' });
  await me.block(blocked, { scope: ALL_SCOPES });
  await blocker.block(me, { scope: 'follow' });

  const { items } = await peacefulTimeline(me);
  expect(items.map(({ entity }) => entity.authorId)).toEqual([stranger.id]);
});

import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { User } from './user';

@Entity('posts')
@Index(['author', 'postedAt'])
@Favoritable()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => User) author!: User;
  @Column({ type: 'timestamptz', default: () => 'now()' }) postedAt!: Date;
}
interface Post extends Favoritable {}

async function timeline(me: User, after?: string | null) {
  const feed = me.favoritesFeed(Post, {
    following: 'follow',
    scope: 'repost',
    author: 'author',
    postedAt: 'postedAt',
    includeOwn: true,
    relations: { author: true },
  });
  const { items, next } = await feed.page({ limit: 20, after });
  return { next, items: items.map(({ entity, via }) => ({ post: entity, repostedBy: via as User | null })) };
}

const world = useWorld({ entities: [User, Post, Favorite] });
const onDay = (day: number) => new Date(Date.UTC(2020, 0, day));

test("it merges one's own posts with what followed users wrote and reposted, each once", async () => {
  const [me, friend, stranger] = await world.makeMany(User, 3);
  const shared = await world.make(Post, { author: stranger, postedAt: onDay(1) });
  const theirs = await world.make(Post, { author: friend, postedAt: onDay(2) });
  const mine = await world.make(Post, { author: me, postedAt: onDay(3) });
  await world.make(Post, { author: stranger, postedAt: onDay(4) });

  await me.favorite(friend, { scope: 'follow' });
  await friend.favorite(shared, { scope: 'repost' });

  const { items } = await timeline(me);
  expect(label(items)).toEqual(
    label([
      { post: shared, repostedBy: friend },
      { post: mine, repostedBy: null },
      { post: theirs, repostedBy: null },
    ]),
  );
  expect(label(items[0].post.author)).toBe(label(stranger));

  await friend.favorite(mine, { scope: 'repost' });
  expect(label((await timeline(me)).items.map(({ post }) => post))).toEqual(label([mine, shared, theirs]));
});

test('a new post does not shift the next page', async () => {
  const me = await world.make(User);
  for (let day = 1; day <= 22; day++) await world.make(Post, { author: me, postedAt: onDay(day) });

  const first = await timeline(me);
  await world.make(Post, { author: me });
  const second = await timeline(me, first.next);

  expect(first.items).toHaveLength(20);
  expect(second.items.map(({ post }) => post.postedAt)).toEqual([onDay(2), onDay(1)]);
  expect(second.next).toBeNull();
});

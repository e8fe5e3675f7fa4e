import { Favorite } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { Post } from './post';
import { timeline } from './timeline';
import { User } from './user';

const world = useWorld({ entities: [User, Post, Favorite] });
const onDay = (day: number) => new Date(Date.UTC(2020, 0, day));

test("it merges one's own posts with what followed users wrote and reposted, each once", async () => {
  const [me, friend, stranger] = await world.makeMany(User, 3);
  const shared = await world.make(Post, { authorId: stranger.id, postedAt: onDay(1) });
  const theirs = await world.make(Post, { authorId: friend.id, postedAt: onDay(2) });
  const mine = await world.make(Post, { authorId: me.id, postedAt: onDay(3) });
  await world.make(Post, { authorId: stranger.id, postedAt: onDay(4) });

  await me.favorite(friend, { scope: 'follow' });
  await friend.favorite(shared, { scope: 'repost' });

  const { items } = await timeline(me);
  expect(label(items)).toEqual(
    label([
      { entity: shared, at: items[0].at, via: friend },
      { entity: mine, at: onDay(3), via: null },
      { entity: theirs, at: onDay(2), via: null },
    ]),
  );

  await friend.favorite(mine, { scope: 'repost' });
  expect(label((await timeline(me)).items.map(({ entity }) => entity))).toEqual(
    label([mine, shared, theirs]),
  );
});

test('a new post does not shift the next page', async () => {
  const me = await world.make(User);
  for (let day = 1; day <= 22; day++) await world.make(Post, { authorId: me.id, postedAt: onDay(day) });

  const first = await timeline(me);
  await world.make(Post, { authorId: me.id });
  const second = await timeline(me, first.next);

  expect(first.items).toHaveLength(20);
  expect(second.items.map(({ entity }) => entity.postedAt)).toEqual([onDay(2), onDay(1)]);
  expect(second.next).toBeNull();
});

test('drafts are left out, and the pages are still full', async () => {
  const [me, friend] = await world.makeMany(User, 2);
  await me.favorite(friend, { scope: 'follow' });
  const posts = [];
  for (let n = 0; n < 42; n++)
    posts.push(await world.make(Post, { authorId: friend.id, draft: n % 2 === 1 }));

  const first = await timeline(me);
  const second = await timeline(me, first.next);

  expect([first.items.length, second.next]).toEqual([20, null]);
  expect(label([...first.items, ...second.items].map(({ entity }) => entity))).toEqual(
    label(posts.filter(({ draft }) => !draft).reverse()),
  );
});

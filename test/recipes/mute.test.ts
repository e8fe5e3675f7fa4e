import { In, Not } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { useWorld } from '../support/world';
import { Post } from './post';
import { timeline } from './timeline';
import { User } from './user';

async function mute(me: User, other: User) {
  await me.unfavorite(other, { scope: 'mute' }); // a repeat would keep the old date
  await me.favorite(other, { scope: 'mute' });
}

async function quietTimeline(me: User) {
  const since = new Date(Date.now() - 7 * 24 * 60 * 60 * 1000);
  const muted = await me.favoritedByType(User, { scope: 'mute', since });
  return timeline(me, null, Not(In(muted.map(({ id }) => id))));
}

const world = useWorld({ entities: [User, Post, Favorite] });
const daysAgo = (days: number) => new Date(Date.now() - days * 24 * 60 * 60 * 1000);

test('a mute hides its posts for a week, and can be renewed', async () => {
  const [me, lately, longAgo] = await world.makeMany(User, 3);
  await me.favoriteMany([lately, longAgo], { scope: 'follow' });
  for (const { id } of [lately, longAgo]) await world.make(Post, { authorId: id });
  const authors = async () => (await quietTimeline(me)).items.map(({ entity }) => entity.authorId);
  expect(await authors()).toEqual([longAgo.id, lately.id]);

  await me.favorite(lately, { scope: 'mute', createdAt: daysAgo(6) });
  await me.favorite(longAgo, { scope: 'mute', createdAt: daysAgo(8) });
  expect(await authors()).toEqual([longAgo.id]);

  await mute(me, longAgo);
  expect(await authors()).toEqual([]);
});

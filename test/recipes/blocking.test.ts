import { type EntityManager, Not } from 'typeorm';
import { ALL_SCOPES, BlockedBy, Favorite } from 'typeorm-favoritor';
import { together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { useWorld } from '../support/world';
import { Post } from './post';
import { sqlOfRecipe } from './sql';
import { timeline } from './timeline';
import { User } from './user';

function setBlocked(manager: EntityManager, me: User, other: User, blocked: boolean) {
  return manager.transaction(async (manager) => {
    const choice = { scope: 'user', manager };
    const follow = { scope: 'follow', manager };
    // This call locks both users until the commit.
    await (blocked ? me.block(other, choice) : me.unblock(other, choice));
    if (blocked) {
      await me.block(other, follow);
      await other.block(me, follow);
      await me.unfavorite(other, follow);
      await other.unfavorite(me, follow);
    } else if (!(await other.hasBlocked(me, choice))) {
      await me.unblock(other, follow);
      await other.unblock(me, follow);
    }
  });
}

function peacefulTimeline(me: User) {
  return timeline(me, null, Not(BlockedBy(me, User, { scope: 'follow' })));
}

const world = useWorld({ entities: [User, Post, Favorite] });
const FOLLOW = { scope: 'follow' };
const canFollow = async (one: User, other: User) => (await one.favorite(other, FOLLOW)) !== null;

test('neither side sees what the other wrote or reposted, even through a friend', async () => {
  const [me, other, friend, stranger] = await world.makeMany(User, 4);
  for (const user of [me, other]) {
    await user.favoriteMany([me, other, friend], FOLLOW);
    await friend.favorite(await world.make(Post, { authorId: user.id }), { scope: 'repost' });
    await user.favorite(await world.make(Post, { authorId: stranger.id }), { scope: 'repost' });
  }
  const postsFor = async (user: User) => (await peacefulTimeline(user)).items.map(({ entity }) => entity.id);
  expect(await postsFor(me)).toEqual([4, 3, 2, 1]);

  await setBlocked(world.dataSource.manager, me, other, true);

  expect([await postsFor(me), await postsFor(other)]).toEqual([
    [2, 1],
    [4, 3],
  ]);
});

test('the two stay apart while either has blocked, and no follow comes back', async () => {
  const { manager } = world.dataSource;
  const [me, other] = await world.makeMany(User, 2);
  await other.favorite(me, FOLLOW);
  const following = async () => [await canFollow(me, other), await canFollow(other, me)];

  await setBlocked(manager, me, other, true);
  await setBlocked(manager, other, me, false);
  expect(await following()).toEqual([false, false]);

  await setBlocked(manager, other, me, true);
  await setBlocked(manager, me, other, false);
  expect(await following()).toEqual([false, false]);

  await setBlocked(manager, other, me, false);
  expect(await world.rows()).toEqual([]);
  expect(await following()).toEqual([true, true]);
});

testConcurrent('racing blocks, unblocks and follows on two servers leave one whole state', async () => {
  const servers = [world.dataSource.manager, (await world.open()).manager];
  for (let round = 0; round < 16; round++) {
    const [me, other] = await world.makeMany(User, 2);
    const wanted = [round % 2 === 1, round % 4 > 1];
    await setBlocked(servers[0], me, other, !wanted[0]);
    await setBlocked(servers[0], other, me, !wanted[1]);

    await together(2, (n) => {
      const [one, two] = n === 0 ? [me, other] : [other, me];
      const following = one.favorite(two, { ...FOLLOW, manager: servers[1 - n] });
      return Promise.all([setBlocked(servers[n], one, two, wanted[n]), following]);
    });

    const apart = wanted.includes(true);
    expect([await me.hasBlocked(other, FOLLOW), await other.hasBlocked(me, FOLLOW)]).toEqual([apart, apart]);
    if (apart)
      expect([await me.unfavorite(other, FOLLOW), await other.unfavorite(me, FOLLOW)]).toEqual([null, null]);
  }
});

describe('a data export', () => {
  const exportOf = ({ id }: User) => world.dataSource.query(sqlOfRecipe('A data export'), [String(id)]);

  test('holds the favorites and blocks that a user made, and is the same after others block that user', async () => {
    const [me, friend, pest, stranger] = await world.makeMany(User, 4);
    const post = await world.make(Post, { authorId: friend.id });
    const createdAt = new Date('2020-01-01Z');
    await me.favorite(friend, { ...FOLLOW, createdAt });
    await me.favorite(post, {
      scope: 'like',
      createdAt: new Date('2020-01-02Z'),
      metadata: { note: 'Good' },
    });
    await pest.favorite(me, { scope: 'mute', metadata: { note: 'Theirs' } });
    await me.block(pest, { scope: ALL_SCOPES });

    const before = await exportOf(me);
    expect(before.map(Object.values)).toEqual([
      ['favorite', 'User', '2', 'follow', null, createdAt],
      ['favorite', 'Post', '1', 'like', { note: 'Good' }, new Date('2020-01-02Z')],
      ['block', 'User', '3', '*', null, null],
    ]);

    await friend.block(me, FOLLOW);
    await post.block(me, { scope: ALL_SCOPES });
    await stranger.block(me, { scope: ALL_SCOPES });
    expect(await exportOf(me)).toEqual(before);
  });

  test('leaves out the mirror of a block both ways', async () => {
    const [me, other] = await world.makeMany(User, 2);
    await setBlocked(world.dataSource.manager, other, me, true);
    expect([await exportOf(me), await exportOf(other)]).toMatchObject([
      [],
      [{ kind: 'block', id: '1', scope: 'user' }],
    ]);
  });
});

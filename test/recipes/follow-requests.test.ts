import type { EntityManager } from 'typeorm';
import { ALL_SCOPES, Favorite } from 'typeorm-favoritor';
import { testConcurrent } from '../support/database';
import { label, useWorld } from '../support/world';
import { User } from './user';

async function askToFollow(me: User, other: User) {
  if (await me.hasFavorited(other, { scope: 'follow' })) return;
  await me.favorite(other, { scope: 'request' });
}

function pendingRequests(me: User) {
  return me.favoritorsByType(User, { scope: 'request' });
}

function approve(manager: EntityManager, me: User, asker: User) {
  return manager.transaction(async (manager) => {
    const request = await asker.unfavorite(me, { scope: 'request', manager });
    if (!request) return false;
    return (await asker.favorite(me, { scope: 'follow', manager })) !== null;
  });
}

async function decline(me: User, asker: User) {
  await asker.unfavorite(me, { scope: 'request' });
}

const world = useWorld({ entities: [User, Favorite] });
let me: User;
let asker: User;

beforeEach(async () => {
  [me, asker] = await world.makeMany(User, 2);
  await askToFollow(asker, me);
});

test('a request counts as a follow only once it is approved', async () => {
  expect(label(await pendingRequests(me))).toEqual([label(asker)]);
  expect(me.favoritableCache('follow')).toBe(0);

  expect(await approve(world.dataSource.manager, me, asker)).toBe(true);
  expect(await pendingRequests(me)).toEqual([]);
  expect(me.favoritableCache('follow')).toBe(1);
});

test('a follower who asks again stays a follower', async () => {
  await approve(world.dataSource.manager, me, asker);
  await askToFollow(asker, me);
  expect(await world.rows()).toEqual(['User:2 follow User:1']);
});

test('a request left beside a follow is cleared by either answer, and the follow stays', async () => {
  await asker.favorite(me, { scope: 'follow' });
  await decline(me, asker);
  expect(await world.rows()).toEqual(['User:2 follow User:1']);

  await asker.favorite(me, { scope: 'request' });
  await approve(world.dataSource.manager, me, asker);
  expect(await world.rows()).toEqual(['User:2 follow User:1']);
});

test('a declined request cannot be approved', async () => {
  await decline(me, asker);
  expect(await approve(world.dataSource.manager, me, asker)).toBe(false);
  expect(await world.rows()).toEqual([]);
});

test('a block in every scope hides the request, and stops new ones and their approval', async () => {
  await me.block(asker, { scope: ALL_SCOPES });
  await askToFollow(asker, me);
  expect(await pendingRequests(me)).toEqual([]);
  expect(await approve(world.dataSource.manager, me, asker)).toBe(false);
});

testConcurrent('of racing approvals, one succeeds', async () => {
  const answers = await Promise.all([1, 2, 3, 4].map(() => approve(world.dataSource.manager, me, asker)));
  expect(answers.filter(Boolean)).toHaveLength(1);
  expect(await world.rows()).toEqual(['User:2 follow User:1']);
});

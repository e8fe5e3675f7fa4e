import type { EntitySubscriberInterface } from 'typeorm';
import { ALL_SCOPES, clearFavoritors, importFavorites, mergeFavorites, ref } from 'typeorm-favoritor';
import { statementsOf } from '../support/statements';
import { label, useWorld } from '../support/world';
import { entities, Post, User } from '../views/entities';

const world = useWorld({ entities });
const posts = () => world.dataSource.getRepository(Post);
const stored = async () => (await posts().find({ order: { id: 'ASC' } })).map(({ likeCount }) => likeCount);
const like = { scope: 'like' };
let me: User, other: User, post: Post, second: Post;

beforeEach(async () => {
  [me, other] = (await world.makeMany(User, 2)) as [User, User];
  [post, second] = (await world.makeMany(Post, 2)) as [Post, Post];
});

test('the column and the instance follow every kind of call', async () => {
  const steps: [() => Promise<unknown>, number[]][] = [
    [() => me.favorite(post, like), [1, 0]],
    [() => me.favorite(post, { scope: 'bookmark' }), [1, 0]],
    [() => other.favoriteMany([post, second], like), [2, 1]],
    [() => post.block(me, { scope: ALL_SCOPES }), [1, 1]],
    [() => post.unblock(me, { scope: ALL_SCOPES }), [2, 1]],
    [() => other.toggleFavorite(post, like), [1, 1]],
    [() => mergeFavorites(second, post), [2, 0]],
    [() => clearFavoritors(post, like), [0, 0]],
  ];
  for (const [call, counts] of steps) {
    await call();
    expect([await stored(), [post.likeCount, second.likeCount]]).toEqual([counts, counts]);
  }
  await importFavorites(User, Post, {
    sql: 'SELECT id AS favoritor_id, 2 AS favoritable_id FROM users',
    ...like,
  });
  expect(await stored()).toEqual([0, 2]);
  await world.dataSource.manager.delete(User, me.id);
  expect(await stored()).toEqual([0, 1]);
});

test.each<[string, () => Promise<unknown>]>([
  ['a stale save', () => posts().save(Object.assign(post, { title: 'Edited' }))],
  ['an update', () => posts().update(post.id, { likeCount: 25 })],
  ['an increment', () => posts().increment({ id: post.id }, 'likeCount', 1)],
  ['SQL', () => world.dataSource.query('UPDATE posts SET "likeCount" = NULL')],
])('%s does not overwrite it', async (_, write) => {
  await me.favorite(ref(Post, post.id), like);
  await write();
  expect(await stored()).toEqual([1, 0]);
});

test("a fixture's value is ignored", async () => {
  expect(await world.make(Post, { likeCount: 25 })).toMatchObject({ likeCount: 0 });
  expect(await stored()).toEqual([0, 0, 0]);
});

test('a stale value is no change to TypeORM, and no part of an entity that is a condition', async () => {
  await posts().increment({ id: second.id }, 'likeCount', 1);
  await me.favorite(ref(Post, post.id), like);
  const sent = await statementsOf(world.dataSource, () => posts().save(post));
  expect(sent.filter(({ query }) => query.startsWith('UPDATE'))).toEqual([]);

  const updated: string[] = [];
  const subscriber: EntitySubscriberInterface = {
    afterUpdate: ({ updatedColumns }) =>
      void updated.push(...updatedColumns.map(({ propertyName }) => propertyName)),
  };
  world.dataSource.subscribers.push(subscriber);
  await posts()
    .save(Object.assign(post, { title: 'Edited' }))
    .finally(() => world.dataSource.subscribers.pop());
  expect([updated, post.likeCount]).toEqual([['title'], 0]);

  expect(label(await posts().findBy(post as any))).toEqual(['Post:1']);
  expect(await posts().findBy({ id: 1, title: 'Edited', version: post.version, likeCount: 0 })).toEqual([]);
});

test('a frozen instance does not fail a write', async () => {
  await me.favorite(Object.freeze(post), like);
  expect(await stored()).toEqual([1, 0]);
});

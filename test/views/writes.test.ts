import { statementsOf } from '../support/statements';
import { useWorld } from '../support/world';
import { entities, Follow, Like, Post, Reaction, User } from './entities';

const world = useWorld({ entities });
const manager = () => world.dataSource.manager;
const POINTER = /is a read-only view of the favorites. Write with favorite\(\) and unfavorite\(\)/;
const ROWS = ['User:1 like Post:1', 'User:1 follow User:2'];
let me: User, other: User, post: Post;

beforeEach(async () => {
  [me, other] = (await world.makeMany(User, 2)) as [User, User];
  post = await world.make(Post);
  await me.favorite(post, { scope: 'like' });
  await me.favorite(other, { scope: 'follow' });
});

test.each<[string, () => Promise<unknown>]>([
  ['save', () => manager().save(Like, { userId: 2, postId: 1 })],
  ['insert', () => manager().insert(Like, { userId: 2, postId: 1 })],
  ['upsert', () => manager().upsert(Like, { userId: 2, postId: 1 }, ['userId', 'postId'])],
  ['update', () => manager().update(Like, { userId: 1 }, { createdAt: new Date() })],
  ['delete', () => manager().delete(Like, { userId: 1 })],
  ['remove', async () => manager().remove(await manager().find(Like))],
  ['softDelete', () => manager().softDelete(Reaction, 1)],
  ["a relation's add", () => manager().createQueryBuilder().relation(User, 'likedPosts').of(other).add(post)],
  ['INSERT', () => manager().query('INSERT INTO likes VALUES (2, 1) ON CONFLICT DO NOTHING')],
  ['UPDATE', () => manager().query('UPDATE reactions SET scope = $1', ['other'])],
  ['DELETE', () => manager().query('DELETE FROM likes')],
  ['a DELETE that finds no row', () => manager().query('DELETE FROM likes WHERE "userId" = 404')],
])('%s fails, changes nothing, and points to the methods', async (_, write) => {
  await expect(write()).rejects.toThrow(POINTER);
  expect(await world.rows()).toEqual(ROWS);
});

test("TRUNCATE keeps PostgreSQL's own error", async () => {
  await expect(manager().clear(Like)).rejects.toMatchObject({ code: '42809' });
});

describe('a relation to a view never writes', () => {
  const writesOf = async (call: () => Promise<unknown>) =>
    (await statementsOf(world.dataSource, call)).flatMap(
      ({ query }) => /^(?:UPDATE|INSERT INTO|DELETE FROM) "\w+"/.exec(query) ?? [],
    );
  const loadPost = () =>
    manager().findOneOrFail(Post, { where: { id: 1 }, relations: { likes: true, reactions: true } });

  test.each<[string, (loaded: Post) => unknown]>([
    ['loaded', () => undefined],
    [
      'stale',
      () => Promise.all([me.unfavorite(post, { scope: 'like' }), other.favorite(post, { scope: 'like' })]),
    ],
    ['emptied', (loaded) => Object.assign(loaded, { likes: [], reactions: [] })],
    ['added to', (loaded) => loaded.likes.push(manager().create(Like, { userId: 2, postId: 1 }))],
    ['changed', (loaded) => (loaded.reactions[0]!.scope = 'other')],
  ])('when it is %s, a save or a remove touches only the post', async (_, change) => {
    const loaded = await loadPost();
    await change(loaded);
    const before = await world.rows();
    loaded.title = 'Edited';
    expect(await writesOf(() => manager().save(loaded))).toEqual(['UPDATE "posts"']);
    expect(await world.rows()).toEqual(before);
    expect(await writesOf(() => manager().remove(loaded))).toEqual(['DELETE FROM "posts"']);
  });

  test('nor does a many-to-many relation that reads it', async () => {
    const loaded = await manager().findOneOrFail(User, { where: { id: 1 }, relations: { likedPosts: true } });
    expect(await writesOf(() => manager().save(Object.assign(loaded, { likedPosts: [] })))).toEqual([]);
    expect(await writesOf(() => manager().remove(loaded))).toEqual(['DELETE FROM "users"']);
  });

  test("nor one of the view's own", async () => {
    const [follow] = await manager().find(Follow, { relations: { follower: true } });
    follow!.follower.name = 'Edited';
    expect(await writesOf(() => manager().save(follow!))).toEqual([]);
  });
});

import { isUUID } from 'class-validator';
import { paginate } from 'nestjs-paginate';
import { In, MoreThan } from 'typeorm';
import { ALL_SCOPES } from 'typeorm-favoritor';
import { day } from '../moves/rows';
import { label, useWorld } from '../support/world';
import { entities, Follow, Like, Post, Reaction, User } from './entities';

const world = useWorld({ entities });
const repository = <T extends object>(target: new () => T) => world.dataSource.getRepository(target);
const ids = (rows: { id: unknown }[]) => rows.map(({ id }) => id);
const pairs = () =>
  world.dataSource
    .query(`SELECT "userId" || '>' || "postId" AS pair FROM likes ORDER BY 1`)
    .then((rows) => rows.map(({ pair }: any) => pair));
let me: User, other: User, third: User, post: Post, second: Post;

beforeEach(async () => {
  [me, other, third] = (await world.makeMany(User, 3)) as [User, User, User];
  [post, second] = (await world.makeMany(Post, 3)) as [Post, Post];
  await me.favorite(post, { scope: 'like', createdAt: day(1) });
  await other.favorite(post, { scope: 'like', createdAt: day(2) });
  await other.favorite(second, { scope: 'like', createdAt: day(3) });
  await third.favorite(second, { scope: 'bookmark', metadata: { page: 7 }, createdAt: day(4) });
  await me.favorite(other, { scope: 'follow' });
});

test("the manual's first reads", async () => {
  const [posts, likes, { dataSource }, postId] = [repository(Post), repository(Like), world, post.id];
  const reads = [posts, likes, dataSource].flatMap((holder: any) =>
    ['find', 'findBy', 'findAndCount', 'query']
      .filter((name) => name in holder)
      .map((name) => jest.spyOn(holder, name)),
  );

  await me.favorite(post, { scope: 'like' });

  await posts.find({ relations: { likes: { user: true } } });
  await posts.findBy({ likes: { userId: me.id } });
  await likes.findAndCount({ where: { postId }, order: { createdAt: 'DESC' }, skip: 1, take: 20 });
  await dataSource.query('SELECT "postId", count(*) FROM likes GROUP BY 1');

  const [all, mine, page, counts] = await Promise.all(
    reads.flatMap(({ mock }) => mock.results.map(({ value }) => value)),
  );
  jest.restoreAllMocks();
  expect(all.flatMap(({ id, likes }: Post) => likes.map(({ user }) => `${user.id}>${id}`)).sort()).toEqual([
    '1>1',
    '2>1',
    '2>2',
  ]);
  expect(label(mine)).toEqual(['Post:1']);
  expect(page).toEqual([[{ userId: 1, postId: 1, createdAt: day(1) }], 2]);
  expect(counts).toEqual(
    expect.arrayContaining([
      { postId: 1, count: '2' },
      { postId: 2, count: '1' },
    ]),
  );
});

test.each(['join', 'query'] as const)(
  'relations load by %s, whatever the kind of id',
  async (relationLoadStrategy) => {
    const loaded = await repository(Post).findOneOrFail({
      where: { id: second.id },
      relations: { likes: { user: true }, reactions: { user: true } },
      relationLoadStrategy,
    });
    expect(loaded.likes).toMatchObject([{ userId: 2, postId: 2, user: { id: 2 } }]);
    expect(loaded.reactions.toSorted((a, b) => a.id - b.id)).toMatchObject([
      { id: 3, user: { id: 2 } },
      { id: 4, user: { id: 3 } },
    ]);
    const followed = await repository(User).findOneOrFail({
      where: { id: other.id },
      relations: { followers: { follower: true }, likedPosts: true },
      relationLoadStrategy,
    });
    expect(followed.followers).toMatchObject([{ follower: { id: me.id } }]);
    expect(ids(followed.likedPosts).sort()).toEqual([1, 2]);
  },
);

test('nested conditions combine with skip and take', async () => {
  const [found, count] = await repository(Post).findAndCount({
    where: { likes: { user: { id: In([1, 2]) }, createdAt: MoreThan(day(1)) } },
    relations: { likes: true },
    order: { id: 'DESC' },
    skip: 1,
    take: 1,
  });
  expect([found, count]).toMatchObject([[{ id: 1, likes: [{ userId: 2 }] }], 2]);
  const page = await repository(Reaction).find({
    relations: { user: true },
    order: { id: 'DESC' },
    skip: 1,
    take: 2,
  });
  expect(ids(page)).toEqual([3, 2]);
});

test("a builder's join gives likedByMe", async () => {
  const posts = repository(Post);
  const page = await posts
    .createQueryBuilder('post')
    .leftJoinAndMapOne('post.likedByMe', 'post.likes', 'mine', 'mine.userId = :me', { me: me.id })
    .orderBy('post.likeCount', 'DESC')
    .take(20)
    .getMany();
  expect(page.map(({ id, likedByMe }) => [id, likedByMe?.createdAt])).toEqual([
    [1, day(1)],
    [2, undefined],
    [3, undefined],
  ]);
});

test('nestjs-paginate filters and sorts by a view, and pages through one', async () => {
  const posts = await paginate(
    { path: '', filter: { 'likes.userId': '$eq:2' }, limit: 1, page: 2 },
    repository(Post),
    {
      relations: { likes: true },
      sortableColumns: ['likeCount'],
      defaultSortBy: [['likeCount', 'DESC']],
      filterableColumns: { 'likes.userId': true },
    },
  );
  expect([ids(posts.data), posts.meta.totalItems]).toEqual([[2], 2]);
  const likes = await paginate({ path: '', limit: 2 }, repository(Like), {
    relations: { user: true },
    sortableColumns: ['createdAt'],
    defaultSortBy: [['createdAt', 'DESC']],
  });
  expect(likes.data).toMatchObject([{ createdAt: day(3) }, { createdAt: day(2), user: { id: 2 } }]);
});

test('a view has the favorites that no block hides, those of soft-deleted entities too', async () => {
  await repository(User).softDelete(me.id);
  await post.block(other, { scope: ALL_SCOPES });
  await post.block(third, { scope: 'like' });
  expect([await pairs(), ids(await repository(Reaction).find({ order: { id: 'ASC' } }))]).toEqual([
    ['1>1', '2>2'],
    [1, 3, 4],
  ]);
  await post.unblock(other, { scope: ALL_SCOPES });
  await repository(Post).delete(second.id);
  expect(await pairs()).toEqual(['1>1', '2>1']);
});

test("its columns hold the favorite's id, scope, metadata and dates", async () => {
  const favorite = await third.favorite(second, { scope: 'bookmark', metadata: { page: 8 } });
  expect(await repository(Reaction).findBy({ scope: 'bookmark' })).toEqual([
    {
      id: 4,
      scope: 'bookmark',
      metadata: { page: 8 },
      createdAt: day(4),
      updatedAt: favorite!.updatedAt,
      deletedAt: null,
    },
  ]);
});

test('an id beyond the integers stays a number, and gives a uuid of its own', async () => {
  const large = 2 ** 32 + 5;
  await world.dataSource.query(`SELECT setval('favorites_id_seq', ${large - 1})`);
  await third.favorite(me, { scope: 'follow' });
  await third.favorite(post);
  expect(ids(await repository(Reaction).findBy({ scope: 'favorite' }))).toEqual([large + 1]);

  const follows = await repository(Follow).find({ relations: { follower: true }, order: { id: 'ASC' } });
  expect(follows.map(({ id, follower }) => [isUUID(id, 4), follower.id])).toEqual([
    [true, me.id],
    [true, third.id],
  ]);
  expect(await repository(Follow).countBy({ id: follows[1]!.id })).toBe(1);
});

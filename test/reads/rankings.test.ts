import { mostFavorited, orderByFavorites } from 'typeorm-favoritor';
import { Bot, Post, Team, User } from '../support/entities';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
const posts = () => world.dataSource.manager.createQueryBuilder(Post, 'post');
const ids = (entities: Post[]) => entities.map(({ id }) => id);
let users: User[];

/** Posts 1 to 5 score 0, +2, -1, 0 and +1 by votes; post 4 has no votes at all. */
beforeEach(async () => {
  users = await world.makeMany(User, 3);
  const all = await world.makeMany(Post, 5);
  const votes = [['up', 'down'], ['up', 'up'], ['down'], [], ['up', 'up', 'down']];
  for (const [n, scopes] of votes.entries()) {
    for (const [voter, scope] of scopes.entries()) await users[voter]!.favorite(all[n]!, { scope });
  }
});

describe.each([
  ['from the cached scores', {}],
  ['by counting', { since: new Date(0) }],
])('%s', (_, how) => {
  const weighted = { weights: { up: 1, down: -1 }, ...how };

  test('orderByFavorites sorts highest first and keeps rows without favorites', async () => {
    expect(ids(await orderByFavorites(posts(), weighted).getMany())).toEqual([2, 5, 1, 4, 3]);
    expect(ids(await orderByFavorites(posts(), { scope: 'down', ...how }).getMany())).toEqual([
      1, 3, 5, 2, 4,
    ]);
    expect(
      ids(await orderByFavorites(posts(), { weights: { up: 0.5, down: 0.75 }, ...how }).getMany()),
    ).toEqual([5, 1, 2, 3, 4]);
  });

  test('it pages with skip and take, with joins or without', async () => {
    for (const builder of [posts(), posts().leftJoinAndSelect('post.author', 'author')]) {
      const [page, count] = await orderByFavorites(builder, weighted).skip(1).take(3).getManyAndCount();
      expect([ids(page), count]).toEqual([[5, 1, 4], 5]);
    }
  });

  test('another order, given before or after, breaks ties', async () => {
    expect(ids(await orderByFavorites(posts().orderBy('post.id', 'DESC'), weighted).getMany())).toEqual([
      2, 5, 4, 1, 3,
    ]);
    expect(
      ids(await orderByFavorites(posts(), weighted).addOrderBy('post.id', 'DESC').take(4).getMany()),
    ).toEqual([2, 5, 4, 1]);
    const twice = orderByFavorites(orderByFavorites(posts(), { scope: 'down', ...how }), {
      scope: 'up',
      ...how,
    });
    expect(ids(await twice.getMany())).toEqual([5, 2, 1, 3, 4]);
  });

  test('mostFavorited counts soft-deleted favoritors, and leaves out soft-deleted and unfavorited rows', async () => {
    await world.dataSource.manager.softDelete(User, users[0]!.id);
    await world.dataSource.manager.softDelete(Post, 2);
    expect(label(await mostFavorited(Post, { scope: 'up', ...how }))).toEqual([
      { entity: 'Post:5', count: 2 },
      { entity: 'Post:1', count: 1 },
    ]);
    expect(
      await mostFavorited(Post, { scope: 'up', limit: 1, relations: { author: true }, ...how }),
    ).toMatchObject([{ entity: { author: null } }]);
  });
});

test('the table is read only when the cached score would give another answer', () => {
  expect(orderByFavorites(posts()).getSql()).not.toContain('"favorites"');
  expect(orderByFavorites(posts(), { since: new Date() }).getSql()).toContain('"favorites"');
});

test('"since" leaves older favorites out', async () => {
  await world.dataSource.query(
    `UPDATE favorites SET created_at = '2001-01-01Z' WHERE favoritable_id IN ('2', '5')`,
  );
  const options = { scope: 'up', since: new Date('2002-01-01Z') };
  expect(label(await mostFavorited(Post, options))).toEqual([{ entity: 'Post:1', count: 1 }]);
  expect(ids(await orderByFavorites(posts(), options).getMany())).toEqual([1, 2, 3, 4, 5]);
});

test('an entity without counters is ranked too', async () => {
  const [, liked] = (await world.makeMany(Bot, 2)) as [Bot, Bot];
  await users[0]!.favoriteMany([liked, users[1]!]);
  expect(await mostFavorited(Bot)).toEqual([{ entity: liked, count: 1 }]);
  expect(
    (await orderByFavorites(world.dataSource.manager.createQueryBuilder(Bot, 'bot')).getMany())[0],
  ).toEqual(liked);
});

test('wrong arguments are refused', async () => {
  for (const weights of [{}, { up: NaN }, { up: Infinity }, { up: '1' }, [1], null, 'up']) {
    await expectRefusal(() => orderByFavorites(posts(), { weights } as any), 'INVALID_OPTION', /weights/);
  }
  await expectRefusal(() => orderByFavorites(posts(), { weights: { '*': 1 } }), 'INVALID_SCOPE');
  await expectRefusal(
    () => orderByFavorites(posts(), { scope: 'up', weights: { up: 1 } } as any),
    'INVALID_OPTION',
    /not both/,
  );
  await expectRefusal(
    () => orderByFavorites(world.dataSource.manager.createQueryBuilder(Team, 't') as any),
    'NOT_FAVORITABLE',
  );
  await expectRefusal(() => orderByFavorites(null as any), 'INVALID_OPTION');
});

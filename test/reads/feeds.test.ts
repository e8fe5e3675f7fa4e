import { Bot, Post, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
const reposts = { following: 'follow', scope: 'repost' };
const timeline = { ...reposts, author: 'authorId', postedAt: 'postedAt' } as const;
let me: User, friend: User, other: User, stranger: User;

const lines = (items: { entity: unknown; via: unknown }[]) =>
  items.map(({ entity, via }) => `${label(entity)} via ${label(via)}`);
const write = (author: User) => world.make(Post, { authorId: author.id });

beforeEach(async () => {
  [me, friend, other, stranger] = (await world.makeMany(User, 4)) as [User, User, User, User];
  await me.favoriteMany([friend, other], { scope: 'follow' });
});

test('lists each entity once, newest first, with its latest time and who favorited it then', async () => {
  const [first, second, unseen] = (await world.makeMany(Post, 3)) as [Post, Post, Post];
  await friend.favoriteMany([first, second], { scope: 'repost' });
  const latest = await other.favorite(first, { scope: 'repost' });
  await stranger.favoriteMany([second, unseen], { scope: 'repost' });
  await friend.favorite(unseen);

  const feed = me.favoritesFeed(Post, reposts);
  expect([lines(await feed), await feed.count()]).toEqual([['Post:1 via User:3', 'Post:2 via User:2'], 2]);
  expect((await feed)[0]!.at).toEqual(latest!.createdAt);
  expect(lines(await me.favoritesFeed(Post, { ...reposts, order: 'oldest', limit: 1 }))).toEqual([
    'Post:2 via User:2',
  ]);
});

test('merges in what the followed wrote, but no drafts', async () => {
  const early = await write(friend);
  const late = await write(other);
  await write(stranger);
  await world.make(Post, { authorId: friend.id, postedAt: null });
  await other.favorite(early, { scope: 'repost' });
  const items = await me.favoritesFeed(Post, { ...timeline, relations: { author: true } });
  expect(lines(items)).toEqual(['Post:1 via User:3', 'Post:2 via null']);
  expect(items[1]).toMatchObject({ at: late.postedAt, entity: { author: { id: other.id } } });
  expect(lines(await me.favoritesFeed(Post, { ...timeline, author: 'author' }))).toEqual(lines(items));
});

test('with writtenOnly, holds what the sources wrote and none of their favorites', async () => {
  const [early, late] = [await write(friend), await write(other)];
  await friend.favoriteMany([early, await write(stranger)]);
  const written = { ...timeline, scope: undefined, writtenOnly: true };
  const feed = me.favoritesFeed(Post, written);
  expect([lines(await feed), await feed.count()]).toEqual([['Post:2 via null', 'Post:1 via null'], 2]);
  const first = await feed.page({ limit: 1 });
  expect(first.items).toMatchObject([{ at: late.postedAt }]);
  expect(lines((await feed.page({ after: first.next })).items)).toEqual(['Post:1 via null']);
  expect(lines(await me.favoritesFeed(Post, { ...written, order: 'oldest', limit: 1 }))).toEqual([
    'Post:1 via null',
  ]);

  const withFavorites = me.favoritesFeed(Post, { ...written, writtenOnly: false });
  expect(await withFavorites.count()).toBe(3);
  await expectRefusal(withFavorites.page({ after: first.next }), 'INVALID_OPTION', /"after"/);
  await expectRefusal(
    me.favoritesFeed(Post, { ...written, scope: 'repost' }),
    'INVALID_OPTION',
    /"scope" or "writtenOnly"/,
  );
  await expectRefusal(
    me.favoritesFeed(Post, { writtenOnly: true }),
    'INVALID_OPTION',
    /needs "author" and "postedAt"/,
  );
});

test('counts the receiver in on request, and alone without "following"', async () => {
  await write(me);
  await me.favorite(await write(stranger), { scope: 'repost' });
  await write(friend);
  expect(lines(await me.favoritesFeed(Post, timeline))).toEqual(['Post:3 via null']);
  expect(lines(await me.favoritesFeed(Post, { ...timeline, includeOwn: true }))).toEqual([
    'Post:3 via null',
    'Post:2 via User:1',
    'Post:1 via null',
  ]);
  expect(lines(await me.favoritesFeed(Post, { ...timeline, following: undefined }))).toEqual([
    'Post:2 via User:1',
    'Post:1 via null',
  ]);
});

test('sources may be of any class, though authors are of the receiver’s', async () => {
  const bot = await world.make(Bot);
  await me.favorite(bot, { scope: 'follow' });
  await bot.favorite(await write(stranger), { scope: 'repost' });
  expect(lines(await me.favoritesFeed(Post, timeline))).toEqual([`Post:1 via Bot:${bot.id}`]);
});

test('leaves out what is blocked or soft-deleted, among entities and sources', async () => {
  const [kept, hidden, deleted] = (await world.makeMany(Post, 3)) as [Post, Post, Post];
  await friend.favoriteMany([kept, hidden, deleted], { scope: 'repost' });
  await other.favorite(kept, { scope: 'repost' });
  await hidden.block(friend, { scope: 'repost' });
  await world.dataSource.manager.softDelete(Post, deleted.id);
  await world.dataSource.manager.softDelete(User, other.id);
  expect(lines(await me.favoritesFeed(Post, reposts))).toEqual(['Post:1 via User:2']);
  await friend.block(me, { scope: 'follow' });
  expect(await me.favoritesFeed(Post, reposts).count()).toBe(0);
});

test('pages through equal times without a repeat or a gap, in three statements each', async () => {
  const postedAt = new Date('2020-01-01Z');
  for (let n = 0; n < 11; n++) await world.make(Post, { authorId: friend.id, postedAt });
  await other.favoriteMany(await world.makeMany(Post, 3), { scope: 'repost' });

  const ids: number[] = [];
  let after: string | null = null;
  do {
    const sent = await statementsOf(world.dataSource, async () => {
      const page = await me.favoritesFeed(Post, timeline).page({ limit: 2, after });
      ids.push(...page.items.map(({ entity }) => entity.id));
      after = page.next;
    });
    expect(sent.length).toBeLessThanOrEqual(3);
  } while (after);
  expect(ids).toEqual(Array.from({ length: 14 }, (_, n) => 14 - n));
  expect(await me.favoritesFeed(Post, { ...timeline, since: new Date('2021-01-01Z') }).count()).toBe(3);
});

test('a page is full though the newest reposts, far more than it holds, are all of one post', async () => {
  const [viral, second, third] = [await write(stranger), await write(friend), await write(other)];
  const crowd = await world.makeMany(User, 100);
  await me.favoriteMany(crowd, { scope: 'follow' });
  await Promise.all(crowd.map((user) => user.favorite(viral, { scope: 'repost' })));

  const feed = me.favoritesFeed(Post, timeline);
  const first = await feed.page({ limit: 2 });
  const last = await feed.page({ limit: 2, after: first.next });
  expect(label([first, last].map(({ items }) => items.map(({ entity }) => entity)))).toEqual(
    label([[viral, third], [second]]),
  );
  expect(last.next).toBeNull();
});

test('a hidden repost does not keep a popular post from a later page', async () => {
  const [popular, newer] = [await write(friend), await write(other)];
  for (const user of [...(await world.makeMany(User, 3)), other])
    await user.favorite(popular, { scope: 'repost' });
  await popular.block(other, { scope: 'repost' });

  const feed = me.favoritesFeed(Post, timeline);
  const first = await feed.page({ limit: 1 });
  const last = await feed.page({ limit: 1, after: first.next });
  expect(lines([...first.items, ...last.items])).toEqual([
    `${label(newer)} via null`,
    `${label(popular)} via null`,
  ]);
});

test('a page reaches past deleted posts, also for a receiver that is a source twice', async () => {
  const bot = await world.make(Bot);
  const posts = await world.makeMany(Post, 50);
  for (const post of posts) await bot.favorite(post, { scope: 'repost' });
  await world.dataSource.manager.softRemove(posts.slice(1));
  // No method lets an entity follow itself, but SQL can.
  await world.dataSource.query(
    `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
     VALUES ('Bot', $1, 'Bot', $1, 'follow')`,
    [bot.id],
  );
  const items = await bot.favoritesFeed(Post, { ...reposts, includeOwn: true, limit: 5 });
  expect(lines(items)).toEqual([`Post:1 via ${label(bot)}`]);
});

test.each([
  { author: 'nope' },
  { author: 'name' },
  { postedAt: 'name' },
  { postedAt: undefined },
  { author: 'id"; --' },
  { includeOwn: 1 },
])('refuses %j', (wrong) =>
  expectRefusal(me.favoritesFeed(Post, { ...timeline, ...(wrong as any) }), 'INVALID_OPTION'),
);

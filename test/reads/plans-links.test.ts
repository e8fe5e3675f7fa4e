import { And, MoreThan } from 'typeorm';
import {
  ALL_SCOPES,
  configureFavorites,
  FavoritedBy,
  HasFavorited,
  mostFavorited,
  ref,
} from 'typeorm-favoritor';
import { entities, Post, User } from '../support/entities';
import { beforeAndAfterVacuum, explain, rowsRead, stepsOf, usePlanDatabase } from '../support/plans';
import { statementsOf } from '../support/statements';

const db = usePlanDatabase(entities);
const [LIKES, FOLLOWS, MANY] = [20_000, 100, 6000];
const post = ref(Post, 1);
/** Of the post's likers, the first follows none, the second its last two, and the third 6,000. */
const [stranger, friend, hoarder] = [ref(User, 1), ref(User, 2), ref(User, 3)];
const LAST = 1000 + LIKES;

beforeAll(() =>
  db.dataSource.query(`
    INSERT INTO users SELECT FROM generate_series(1, ${LAST + 1000});
    INSERT INTO posts ("authorId") SELECT n FROM generate_series(1, ${LAST}) n;
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      SELECT 'User', n, 'Post', 1, 'like' FROM generate_series(1001, ${LAST}) n
      UNION ALL SELECT 'User', n, 'Post', n, 'like' FROM generate_series(2, ${LIKES}) n
      UNION ALL SELECT 'User', 1, 'User', 10 + n, 'follow' FROM generate_series(1, ${FOLLOWS}) n
      UNION ALL SELECT 'User', 2, 'User', ${LAST - 2} + n, 'follow' FROM generate_series(1, ${FOLLOWS}) n
      UNION ALL SELECT 'User', 3, 'User', ${LAST - MANY} + n, 'follow' FROM generate_series(1, ${MANY}) n;
    ANALYZE`),
);
afterEach(() => configureFavorites({ batchLists: false }));

const followedBy = (user: typeof stranger) => FavoritedBy(user, User, { scope: 'follow' });
const likers = () => HasFavorited(post, User, { scope: 'like' });
const ids = (rows: { id: number }[]) => rows.map(({ id }) => id).sort((a, b) => a - b);
const find = (id: unknown, more = {}) => db.dataSource.manager.find(User, { where: { id } as any, ...more });

/** The answer, the favorites that were read for it, and the rows that all steps handled. */
async function costOf<T>(work: () => PromiseLike<T>) {
  const cost = { answer: undefined as T, favorites: 0, steps: 0 };
  for (const sent of await statementsOf(db.dataSource, async () => (cost.answer = await work()))) {
    const plan = await explain(db.dataSource, sent);
    cost.favorites += rowsRead(plan, 'favorites');
    cost.steps += stepsOf(plan);
  }
  return cost;
}

beforeAndAfterVacuum(db, () => {
  const likedBy = (user: typeof stranger, options = {}) =>
    post.favoritorsByType(User, { scope: 'like', where: { id: followedBy(user) }, ...options });

  test.each<[string, (user: typeof stranger) => PromiseLike<{ id: number }[]>]>([
    ['a list', (user) => likedBy(user, { limit: 2 })],
    ['a whole list', (user) => likedBy(user)],
    ['a list in all scopes', (user) => likedBy(user, { scope: ALL_SCOPES, limit: 2 })],
    [
      'a list with more conditions',
      (user) => likedBy(user, { where: { id: And(followedBy(user), MoreThan(0)), name: '' } }),
    ],
    ['find', (user) => find(And(followedBy(user), likers()), { take: 2 })],
    ['find, the other way round', (user) => find(And(likers(), followedBy(user)), { order: { id: 'DESC' } })],
    ['find, with a nested And', (user) => find(And(likers(), And(MoreThan(0), followedBy(user))))],
  ])('%s looks a few follows up among many likes', async (_, read) => {
    for (const [user, expected] of [
      [stranger, []],
      [friend, [LAST - 1, LAST]],
    ] as const) {
      const { answer, favorites, steps } = await costOf(() => read(user));
      expect(ids(answer)).toEqual(expected);
      // To tell which side is short, it reads 5,001 of the likes at most.
      expect(favorites).toBeLessThan(5001 + 4 * FOLLOWS);
      expect(steps).toBeLessThan(LIKES);
    }
  });

  test('so does a count, and so do lists that share their statements', async () => {
    const counted = await costOf(() => likedBy(friend).count());
    expect([counted.answer, counted.steps < 20 * FOLLOWS]).toEqual([2, true]);

    configureFavorites({ batchLists: true });
    const lists = () => Promise.all([stranger, friend].map((user) => likedBy(user, { limit: 1 })));
    const shared = await costOf(lists);
    expect([shared.answer.map(ids), shared.steps < 40 * FOLLOWS]).toEqual([[[], [LAST - 1]], true]);
    expect(await statementsOf(db.dataSource, lists)).toHaveLength(2);
  });

  const amongLikers = () => ({ scope: 'follow', where: { id: likers() } });
  test.each<[string, () => PromiseLike<unknown[] | number>, number]>([
    [
      'a short list with a long where',
      () => stranger.favoritedByType(User, { ...amongLikers(), limit: 2 }),
      0,
    ],
    ['its count', () => friend.favoritedByType(User, amongLikers()).count(), 2],
    ['a long list with a long where', () => likedBy(hoarder, { limit: 2 }), 2],
    ['its builder', () => likedBy(stranger).query('user').getMany(), 0],
    [
      'find with two long sides',
      () => db.dataSource.manager.countBy(User, { id: And(followedBy(hoarder), likers()) }),
      MANY,
    ],
    [
      'a where on a relation',
      () => ref(User, 5).favoritedByType(Post, { scope: 'like', where: { author: { id: likers() } } }),
      0,
    ],
    ['a counted ranking', () => mostFavorited(User, { ...amongLikers(), since: new Date(0), limit: 2 }), 2],
  ])('%s compares no side with all of the other', async (_, read, size) => {
    const { answer, steps } = await costOf(read);
    expect(typeof answer === 'number' ? answer : answer.length).toBe(size);
    expect(steps).toBeLessThan(10 * LIKES);
  });
});

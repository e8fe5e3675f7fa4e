import { And, Not } from 'typeorm';
import { ALL_SCOPES, BlockedBy, Favorite, favoritesScore, HasBlocked, ref } from 'typeorm-favoritor';
import { entities, Post, User } from '../support/entities';
import { beforeAndAfterVacuum, explain, rowsRead, usePlanDatabase } from '../support/plans';
import { statementsOf } from '../support/statements';
import { Card } from '../writes/limited';

const db = usePlanDatabase([...entities, Card]);
const me = ref(User, 1);

// User 1 has liked 30,000 posts and cards, has 2,000 fans, follows ten users, and blocks one. Another blocks it.
beforeAll(() =>
  db.dataSource.query(`
    INSERT INTO users SELECT FROM generate_series(1, 2001);
    INSERT INTO cards SELECT FROM generate_series(1, 30000);
    INSERT INTO posts (name, "authorId", "postedAt")
      SELECT CASE WHEN n % 3 = 0 THEN 'draft' ELSE '' END, 2 + n % 100, timestamptz '2020-01-01Z' + n * interval '1 minute'
      FROM generate_series(1, 30000) n;
    CREATE INDEX ON posts ("authorId", "postedAt");
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      SELECT 'User', 1, type, n, type FROM generate_series(1, 30000) n, unnest('{Post,Card}'::text[]) type
      UNION ALL SELECT 'User', 1, 'User', n, 'follow' FROM generate_series(2, 11) n
      UNION ALL SELECT 'User', n, 'User', 1, 'fan' FROM generate_series(100, 2000) n;
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, blocked, favorited)
      VALUES ('User', 2, 'User', 1, '*', true, false), ('User', 1, 'User', 50, '*', true, false);
    ANALYZE`),
);

const everywhere = { scope: ALL_SCOPES } as const;
const asFan = { scope: 'fan' };
const where = () => ({
  name: '',
  authorId: And(Not(BlockedBy(me, User, everywhere)), Not(HasBlocked(me, User, everywhere))),
});

beforeAndAfterVacuum(db, () => {
  describe.each(['generic', 'custom'])('under a %s plan', (mode) => {
    test.each([
      ['a list', () => me.favoritedByType(Post, { scope: 'Post', order: 'newest', where: where() })],
      ['a list in all scopes', () => me.favoritedByType(Post, { scope: ALL_SCOPES, where: where() })],
      [
        'a feed',
        () =>
          me.favoritesFeed(Post, {
            following: 'follow',
            author: 'authorId',
            postedAt: 'postedAt',
            where: where(),
          }),
      ],
    ])('a page of %s with a where reads neither the table nor the history', async (_, list) => {
      const sent = await statementsOf(db.dataSource, async () =>
        expect((await list().page({ limit: 20 })).items).toHaveLength(20),
      );
      expect(sent.length).toBeLessThanOrEqual(2);
      for (const statement of sent) {
        const plan = await explain(db.dataSource, statement, mode);
        expect(rowsRead(plan)).toBeLessThan(1000);
        // JIT compilation starts at 100,000.
        expect(plan['Total Cost']).toBeLessThan(100_000);
      }
    });

    test.each([
      ['BlockedBy', () => db.dataSource.manager.countBy(User, { id: BlockedBy(me, User, everywhere) })],
      ['BlockedBy in a scope', () => db.dataSource.manager.countBy(User, { id: BlockedBy(me, User, asFan) })],
      ['HasBlocked', () => db.dataSource.manager.countBy(User, { id: HasBlocked(me, User, everywhere) })],
      ['blockedFavoritors', () => me.blockedFavoritors(everywhere).count()],
      ['blockedFavoritors in a scope', () => me.blockedFavoritors(asFan).count()],
      ['blockers', () => me.blockers(everywhere).count()],
      ["a favoritable's chain", () => Favorite.forFavoritable(me).blocked().count()],
      ["a favoritor's chain", () => Favorite.forFavoritor(me).blocked().count()],
    ])("%s finds a popular user's one block without reading its favorites", async (_, count) => {
      const [sent] = await statementsOf(db.dataSource, async () => expect(await count()).toBe(1));
      expect(rowsRead(await explain(db.dataSource, sent!, mode), 'favorites')).toBeLessThan(20);
    });
  });

  test.each([
    ['blockers', () => me.blockers(everywhere)],
    ['blockedFavoritors', () => me.blockedFavoritors(everywhere)],
  ])('%s reads no more of the entities than it lists', async (_, list) => {
    for (const read of [() => list().page(), () => list().count()]) {
      const [sent] = await statementsOf(db.dataSource, read);
      expect(rowsRead(await explain(db.dataSource, sent!))).toBeLessThan(20);
    }
  });

  test('a counted score reads only the favorites of the rows that are selected', async () => {
    const posts = db.dataSource.manager.createQueryBuilder(Post, 'post').where('post.id <= 5');
    posts.addSelect(favoritesScore(posts, { scope: 'Post', since: new Date(0) }), 'likes');
    const [sent] = await statementsOf(db.dataSource, () => posts.getRawMany());
    expect(rowsRead(await explain(db.dataSource, sent!), 'favorites')).toBe(5);
  });
});

test("a max reads the favoritor's favorites in its scope, and not those in others", async () => {
  const read = await db.dataSource.transaction(async (manager) => {
    const soFar = async () => {
      const [{ blocks }] =
        await manager.query(`SELECT sum(pg_stat_get_xact_blocks_fetched(oid))::integer AS blocks
        FROM pg_class WHERE relname LIKE 'favorites%'`);
      return blocks;
    };
    const before = await soFar();
    for (const id of [1, 2, 3]) await me.favorite(ref(Card, id), { scope: 'pin', manager });
    return (await soFar()) - before;
  });
  expect(read).toBeGreaterThan(0);
  expect(read).toBeLessThan(150);
});

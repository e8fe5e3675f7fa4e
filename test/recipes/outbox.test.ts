import type { EntityManager } from 'typeorm';
import { Favorite, importFavorites } from 'typeorm-favoritor';
import { gate, together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { statementsOf } from '../support/statements';
import { useWorld } from '../support/world';
import { Post } from './post';
import { sqlOfRecipe } from './sql';
import { User } from './user';

function deliver(manager: EntityManager, send: (rows: object[]) => Promise<unknown>) {
  return manager.transaction(async (manager) => {
    const [rows] = await manager.query(`DELETE FROM outbox WHERE id = ANY (
      ARRAY(SELECT id FROM outbox ORDER BY id LIMIT 100 FOR UPDATE SKIP LOCKED)) RETURNING *`);
    if (rows.length > 0) await send(rows); // if this fails, the rows come back
  });
}

const world = useWorld({ entities: [User, Post, Favorite] });
const LIKE = { scope: 'like' };
let users: User[], post: Post;

beforeAll(() => world.dataSource.query(sqlOfRecipe('Notifications that are never lost')));
beforeEach(async () => {
  await world.dataSource.query('DELETE FROM outbox');
  [users, post] = [await world.makeMany(User, 5), await world.make(Post, { authorId: 9 })];
});

async function delivered(): Promise<string[]> {
  let sent: any[] = [];
  await deliver(world.dataSource.manager, async (rows) => (sent = rows));
  return sent.map(({ favoritor_id }) => favoritor_id).sort();
}

test('each new like is delivered once, and likes still share a statement', async () => {
  await post.block(users[4], LIKE);
  const sent = await statementsOf(world.dataSource, () => together(5, (n) => users[n].favorite(post, LIKE)));
  await users[0].favorite(post, { ...LIKE, metadata: { again: true } });
  await users[0].favorite(post, { scope: 'bookmark' });
  await post.block(users[1], LIKE);
  await post.unblock(users[1], LIKE);

  expect([sent.length, await delivered(), await delivered()]).toEqual([1, ['1', '2', '3', '4'], []]);
});

test('a rollback notifies nobody, an import does, and a failed delivery is repeated', async () => {
  const { manager } = world.dataSource;
  const fail = () => Promise.reject(new Error('No'));
  await manager
    .transaction((manager) => users[0].favorite(post, { ...LIKE, manager }).then(fail))
    .catch(() => {});
  await importFavorites(User, Post, { ...LIKE, sql: 'SELECT 2 AS favoritor_id, 1 AS favoritable_id' });

  await expect(deliver(manager, fail)).rejects.toThrow('No');

  expect(await delivered()).toEqual(['2']);
});

testConcurrent('a second worker passes over what the first is sending', async () => {
  const [sending, sent] = [gate(), gate()];
  await users[0].favorite(post, LIKE);
  const first = deliver(world.dataSource.manager, () => (sending.open(), sent.opened));
  await sending.opened;
  await users[1].favorite(post, LIKE);

  const second = await delivered().finally(sent.open);
  await first;

  expect([second, await delivered()]).toEqual([['2'], []]);
});

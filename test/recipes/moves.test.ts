import {
  ALL_SCOPES,
  clearFavorites,
  clearFavoritors,
  importFavorites,
  mergeFavorites,
} from 'typeorm-favoritor';
import { Book, Post, Team, User } from '../support/entities';
import { useWorld } from '../support/world';

const world = useWorld();

test('importing', async () => {
  await Promise.all([world.make(User), world.make(Book)]);
  await world.dataSource.query(`CREATE TABLE ratings AS
    SELECT 1 AS user_id, unnest(ARRAY['1', 'gone']) AS book_id, now() AS rated_at, 4 AS stars`);
  const { added, skipped } = await importFavorites(User, Book, {
    sql: `SELECT user_id AS favoritor_id, book_id AS favoritable_id, rated_at AS created_at,
        jsonb_build_object('stars', stars) AS metadata
      FROM ratings WHERE stars >= $1`,
    parameters: [1],
    scope: 'rating',
  });
  expect([added, skipped, await world.rows()]).toEqual([1, 1, ['User:1 rating Book:1']]);
});

test('a guest signs up', async () => {
  const { dataSource } = world;
  const guest = await world.make(Team);
  await guest.favorite(await world.make(Book));
  await dataSource.transaction(async (manager) => {
    const user = await manager.save(new User());
    await mergeFavorites(guest, user, { manager });
    await manager.remove(guest);
  });
  expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
});

test('clearing', async () => {
  const [user, post, book] = [await world.make(User), await world.make(Post), await world.make(Book)];
  await user.favorite(book, { scopes: ['seen', 'own'] });
  await user.favorite(post, { scopes: ['up', 'pin'] });
  await clearFavorites(user, { scope: 'seen' }); // forgets one user's history
  await clearFavoritors(post, { scope: ALL_SCOPES }); // resets a post
  expect(await world.rows()).toEqual(['User:1 own Book:1']);
});

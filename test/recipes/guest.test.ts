import { mergeFavorites } from 'typeorm-favoritor';
import { Book, Team, User } from '../support/entities';
import { useWorld } from '../support/world';

const world = useWorld();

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

import { Column, Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { together } from '../support/concurrency';
import { useWorld } from '../support/world';
import { User } from './user';

@Entity('notifications')
class Notification {
  @PrimaryGeneratedColumn() id!: number;
  @Column() userId!: number;
  @Column() followerId!: number;
}

function follow(manager: EntityManager, me: User, other: User) {
  return manager.transaction(async (manager) => {
    const favorite = await me.favorite(other, { scope: 'follow', manager });
    if (favorite?.isNew) await manager.insert(Notification, { userId: other.id, followerId: me.id });
  });
}

const world = useWorld({ entities: [User, Notification, Favorite] });

test('requests that come together notify once, and a blocked one not at all', async () => {
  const { manager } = world.dataSource;
  const [me, other, blocker] = await world.makeMany(User, 3);
  await blocker.block(me, { scope: 'follow' });
  await together(6, (n) => follow(manager, me, n < 5 ? other : blocker));
  expect(await manager.find(Notification)).toMatchObject([{ userId: other.id, followerId: me.id }]);
});

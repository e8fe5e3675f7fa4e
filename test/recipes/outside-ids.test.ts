import { Entity, type EntityManager, PrimaryColumn } from 'typeorm';
import { Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { together } from '../support/concurrency';
import { useWorld } from '../support/world';
import { User } from './user';

@Entity('tracks')
@Favoritable({ cache: true })
class Track {
  @PrimaryColumn('text') id!: string;
}
interface Track extends Favoritable {}

async function likeTrack(manager: EntityManager, me: User, id: string) {
  await manager.createQueryBuilder().insert().into(Track).values({ id }).orIgnore().execute();
  await me.favorite(ref(Track, id), { scope: 'like', manager });
}

const world = useWorld({ entities: [User, Track, Favorite] });

test('the first likes of an outside id make one row, and all count', async () => {
  const { manager } = world.dataSource;
  const users = await world.makeMany(User, 4);

  await together(8, (n) => likeTrack(manager, users[n % 4], "radio:it's/7"));

  expect(await manager.find(Track)).toMatchObject([{ id: "radio:it's/7", favoritableScore: { like: 4 } }]);
});

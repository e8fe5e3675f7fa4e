import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { User } from './user';

@Entity('novels')
@Favoritable({ cache: true })
class Novel {
  @PrimaryGeneratedColumn() id!: number;
}
interface Novel extends Favoritable {}

@Entity('shelves')
@Favoritor({ cache: true })
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) owner!: User;
}
interface Shelf extends Favoritor {}

const world = useWorld({ entities: [User, Novel, Shelf, Favorite] });

test('each shelf has its own novels, and a novel has one count however many shelves there are', async () => {
  const [owner, novel] = [await world.make(User), await world.make(Novel)];
  const [shelf, other] = [
    await world.make(Shelf, { name: 'Summer', owner }),
    await world.make(Shelf, { name: 'Later', owner }),
  ];
  await other.favorite(novel, { scope: 'shelved' });

  await shelf.favorite(novel, { scope: 'shelved' });
  const novels = await shelf.favoritedByType(Novel, { scope: 'shelved' });
  const timesShelved = novel.favoritableCache('shelved');

  expect([label(novels), timesShelved]).toEqual([['Novel:1'], 2]);
  await world.dataSource.manager.delete(User, owner.id);
  expect(await world.reload(novel)).toMatchObject({ favoritableScore: {}, favoritableTotal: { shelved: 2 } });
});

import { Entity, In, PrimaryColumn } from 'typeorm';
import { Favoritable, Favorite, FavoritedBy, Favoritor, mostFavorited } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { addEntities, addFavorites, ANSWERS, readEverything } from '../scaling/reads';
import { Book, entities, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { label, useWorld } from '../support/world';

@Entity('shops')
@Favoritor({ cache: true })
@Favoritable({ cache: true })
class Shop {
  @PrimaryColumn('bigint') id!: number;
}
interface Shop extends Favoritor, Favoritable {}

describe('with parseInt8', () => {
  const world = useWorld({ parseInt8: true, entities: [...entities, Shop] });

  test('a loaded Favorite has its id as text, and can be saved', async () => {
    const { manager } = world.dataSource;
    const [user, book] = [await world.make(User), await world.make(Book)];
    const made = (await user.favorite(book))!;
    const loaded = [
      made,
      await manager.findOneByOrFail(Favorite, { id: In([made.id]) }),
      (await Favorite.all())[0]!,
      await Favorite.all().query('f').getOneOrFail(),
    ];
    for (const [n, favorite] of loaded.entries()) {
      expect(favorite.id).toBe('1');
      const sent = await statementsOf(world.dataSource, () =>
        manager.save(Object.assign(favorite, { metadata: { n } })),
      );
      expect(sent.find(({ query }) => query.startsWith('UPDATE'))!.query).not.toContain('"id" =');
      expect((await Favorite.all())[0]!.metadata).toEqual({ n });
    }
  });

  test('every read gives the same answers, and doctor finds nothing', async () => {
    const { manager } = world.dataSource;
    await addEntities(manager);
    await addFavorites(manager);
    expect(await readEverything(manager)).toEqual(ANSWERS);
    expect(await run(world.dataSource, { name: 'doctor' })).toMatchObject({ status: 0 });
  });

  test('an entity whose bigint key is a number takes part', async () => {
    await world.dataSource.manager.insert(Shop, [{ id: 1 }, { id: 2 ** 40 }]);
    const [small, large] = (await world.dataSource.manager.find(Shop, { order: { id: 'ASC' } })) as [
      Shop,
      Shop,
    ];
    const favorite = (await small.favorite(large))!;
    expect(await favorite.loadFavoritable()).toMatchObject({ id: 2 ** 40 });
    expect(
      label([
        await small.allFavorited(),
        await world.dataSource.manager.findBy(Shop, { id: FavoritedBy(small, Shop) }),
        (await mostFavorited(Shop)).map(({ entity }) => entity),
      ]),
    ).toEqual(Array(3).fill([`Shop:${2 ** 40}`]));
    expect(await small.setFavorites(Shop, [large.id])).toEqual({ added: 0, removed: 0 });
  });
});

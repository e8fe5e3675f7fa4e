import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, FavoritableMixin, Favorite, Favoritor, FavoritorMixin, ref } from 'typeorm-favoritor';
import { Book, Team, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

class Base {
  @PrimaryGeneratedColumn() id!: number;
  blockers() {
    return 'inherited';
  }
}

@Entity('walls')
@Favoritor()
@Favoritable()
class Wall extends Base {
  @Column({ type: 'text', default: 'B' }) block!: string;
  hasFavorited() {
    return 'own';
  }
  favorite() {
    throw new Error('The library must not call this.');
  }
}

@Entity('pens')
@Favoritor({ cache: true })
@Favoritable({ cache: true })
class Pen extends FavoritorMixin(FavoritableMixin()) {
  @PrimaryGeneratedColumn() id!: number;
}

const world = useWorld({ entities: [Wall, Pen, Favorite] });

test("a class's own members win, be they methods, inherited methods or columns", async () => {
  const wall = await world.make(Wall);
  expect([wall.hasFavorited(), wall.blockers(), wall.block]).toEqual(['own', 'inherited', 'B']);
});

test('our other methods, and a ref, still work on such a class', async () => {
  const [wall, pen] = [(await world.make(Wall)) as any, await world.make(Pen)];
  expect(await wall.toggleFavorite(pen)).toBe(true);
  expect(await (ref(Wall as any, wall.id) as any).hasFavorited(pen)).toBe(true);
});

test('the methods are not enumerable, and the mixins add nothing at run time', async () => {
  const keys = [];
  for (const key in await world.make(Pen)) keys.push(key);
  expect(keys.sort()).toEqual([
    'favoritableScore',
    'favoritableTotal',
    'favoritorScore',
    'favoritorTotal',
    'id',
  ]);
  expect('favorite' in new (FavoritorMixin())()).toBe(false);
  expect(FavoritableMixin(Base)).toBe(Base);
});

test("a ref has its id, its class and its class's sides, but no cache reader", async () => {
  expect({ ...ref(Book, '7') }).toEqual({ id: '7', target: Book });
  const has = (value: object) =>
    ['favorite', 'block', 'favoritorCache', 'favoritableCache'].filter((name) => name in value);
  expect([has(ref(Team, 1)), has(ref(Book, 1)), has(ref(User, 1))]).toEqual([
    ['favorite'],
    ['block'],
    ['favorite', 'block'],
  ]);
  await expectRefusal(() => ref(Base as any, 1), 'NOT_FAVORITABLE', /Base/);
});

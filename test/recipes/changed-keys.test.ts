import { randomUUID } from 'node:crypto';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Favoritable, Favorite, mergeFavorites, ref } from 'typeorm-favoritor';
import { useWorld } from '../support/world';
import { User } from './user';

@Entity('books')
@Favoritable({ cache: true })
class Book {
  @PrimaryColumn('uuid') id!: string;
  @Column({ unique: true }) isbn!: string;
  @Column() title!: string;
}
interface Book extends Favoritable {}

const world = useWorld({ entities: [User, Book, Favorite] });
const [oldId, newId] = [randomUUID(), randomUUID()];
const isbn = '0-00-000000-0';
let user: User;

beforeEach(async () => {
  user = await world.make(User);
  await user.favorite(await world.make(Book, { id: oldId, isbn, title: 'Draft' }));
});

test('merging the old ref into the new brings the favorites to a changed key', async () => {
  const { dataSource } = world;
  await dataSource.transaction(async (manager) => {
    await manager.update(Book, { id: oldId }, { id: newId });
    await mergeFavorites(ref(Book, oldId), ref(Book, newId), { manager });
  });
  expect(await user.allFavorited()).toMatchObject([
    { id: newId, favoritableScore: { favorite: 1 }, favoritableTotal: { favorite: 1 } },
  ]);
  const successor = await world.make(Book, { id: oldId, isbn: 'another', title: 'Another' });
  expect(await user.hasFavorited(successor)).toBe(false);
});

test('an upsert that names its columns keeps the id, and so the favorites', async () => {
  const { dataSource } = world;
  const title = 'Final';
  await dataSource
    .createQueryBuilder()
    .insert()
    .into(Book)
    .values({ id: randomUUID(), isbn, title })
    .orUpdate(['title'], ['isbn'])
    .execute();
  expect(await user.allFavorited()).toMatchObject([{ id: oldId, title, favoritableScore: { favorite: 1 } }]);
});

test('a plain upsert replaces the id and strands the favorites, until they are merged', async () => {
  await world.dataSource.manager.upsert(Book, { id: newId, isbn, title: 'Final' }, ['isbn']);
  expect(await user.hasFavorited(ref(Book, newId))).toBe(false);
  expect(await mergeFavorites(ref(Book, oldId), ref(Book, newId))).toEqual({ moved: 1, dropped: 0 });
});

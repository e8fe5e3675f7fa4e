import { DataSource } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { Book, entities, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

describe('a data source that builds its metadata without connecting', () => {
  const world = useWorld();

  async function unconnected(): Promise<DataSource> {
    const dataSource = new DataSource({ type: 'postgres', url: world.url, entities });
    await (dataSource as any).buildMetadatas();
    return dataSource;
  }

  test('describes the entities as a connected one does', async () => {
    const columns = (dataSource: DataSource) =>
      [Favorite, Book].map((target) =>
        dataSource.getMetadata(target).columns.map(({ databaseName, type }) => [databaseName, type]),
      );
    expect(columns(await unconnected())).toEqual(columns(world.dataSource));
  });

  test('is no rival to a connected one, and refuses calls', async () => {
    const { manager } = await unconnected();
    await Promise.all([world.make(User), world.make(Book)]);
    await ref(User, 1).favorite(ref(Book, 1));
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
    await expectRefusal(ref(User, 1).unfavorite(ref(Book, 1), { manager }), 'MISCONFIGURED', /initialize/);
  });

  test('can be initialised afterwards', async () => {
    const dataSource = await (await unconnected()).initialize();
    await Promise.all([world.make(User), world.make(Book)]);
    await ref(User, 1).favorite(ref(Book, 1), { manager: dataSource.manager });
    await dataSource.destroy();
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });
});

import { Column, DataSource } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { Cluster } from '../../scripts/database/cluster';
import { findPostgres } from '../../scripts/database/programs';
import { run } from '../cli/in-process';
import { entity } from '../schema/entity';
import { until } from '../support/concurrency';
import { describeIf, onPglite } from '../support/database';
import { view } from '../views/view';

describeIf(!onPglite && findPostgres(), 'PostgreSQL is not installed')('logical replication', () => {
  const User = entity('User', { name: 'users', favoritor: {} });
  const Book = entity('Book', {
    name: 'books',
    favoritable: { cache: true, countColumns: { count: 'favorite' } },
    columns: { count: Column('integer', { default: 0 }) },
  });
  const Like = view(User, Book);
  const clusters: Cluster[] = [];
  const dataSources: DataSource[] = [];

  async function startServer(): Promise<DataSource> {
    const cluster = await Cluster.create({ settings: { wal_level: 'logical', fsync: 'off' } });
    clusters.push(cluster);
    const entities = [User, Book, Like, Favorite];
    dataSources.push(new DataSource({ type: 'postgres', url: cluster.url, entities, synchronize: true }));
    return dataSources.at(-1)!.initialize();
  }

  afterAll(async () => {
    await Promise.allSettled(dataSources.map((dataSource) => dataSource.destroy()));
    await Promise.all(clusters.map((cluster) => cluster.destroy()));
  });

  test('copies favorites, clean-ups and counts, and after repair the copy takes over', async () => {
    const [source, copy] = [await startServer(), await startServer()];
    const like = (user: number, book: number, { manager }: DataSource) =>
      ref<any>(User, user).favorite(ref(Book, book), { manager });
    const counts = async () =>
      (await copy.query('SELECT count FROM books ORDER BY id')).map(({ count }) => count);
    await source.query('INSERT INTO users VALUES (1), (2), (3); INSERT INTO books VALUES (1), (2)');
    await like(1, 1, source);
    await like(3, 1, source);

    await source.query('CREATE PUBLICATION everything FOR ALL TABLES');
    await copy.query(`CREATE SUBSCRIPTION everything CONNECTION '${clusters[0].url}' PUBLICATION everything`);
    await until(
      async () => (await copy.query(`SELECT FROM pg_subscription_rel WHERE srsubstate <> 'r'`)).length === 0,
    );
    await source.query('DELETE FROM users WHERE id = 3');
    await like(2, 2, source);
    await until(async () => (await counts())[1] === 1);
    await copy.query('DROP SUBSCRIPTION everything');

    expect([await counts(), await copy.manager.count(Like)]).toEqual([[1, 1], 2]);
    expect(await run(copy, { name: 'doctor' })).toMatchObject({
      status: 1,
      printed: expect.arrayContaining([expect.stringContaining('sequence')]),
    });
    expect((await run(copy, { name: 'repair' })).status).toBe(0);
    expect(Number((await like(2, 1, copy)).id)).toBeGreaterThan(3);
    expect([await counts(), (await run(copy, { name: 'doctor' })).status]).toEqual([[2, 1], 0]);
  });
});

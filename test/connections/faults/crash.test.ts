import { setImmediate } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { configureFavorites, onFavoriteChange, ref } from 'typeorm-favoritor';
import { Cluster } from '../../../scripts/database/cluster';
import { findPostgres } from '../../../scripts/database/programs';
import { outcomeOf, together, underTraffic, until } from '../../support/concurrency';
import { describeIf, onPglite, openDataSource } from '../../support/database';
import { Book, entities, User } from '../../support/entities';
import { Ledger, WRITERS } from './ledger';

describeIf(!onPglite && findPostgres(), 'PostgreSQL is not installed')('when the server stops hard', () => {
  let cluster: Cluster;
  let app: DataSource;
  let other: DataSource;

  beforeAll(async () => {
    cluster = await Cluster.create({ settings: { fsync: 'off' } });
    app = await openDataSource(cluster.url, {
      entities,
      synchronize: true,
      poolErrorHandler: () => undefined,
    });
    other = await openDataSource(cluster.url, {
      entities,
      logging: ['warn'],
      poolErrorHandler: () => undefined,
    });
    await app.manager.save([...Array.from({ length: WRITERS }, () => new User()), new Book(), new Book()]);
  });
  afterAll(async () => {
    await Promise.allSettled([app?.destroy(), other?.destroy()]);
    await cluster?.destroy();
  });

  test('in the middle of writes, nothing acknowledged is lost or half written, and calls work again', async () => {
    const ledger = new Ledger(app);
    const progress = (entries: number[], by: number, { length } = entries) =>
      until(() => entries.length >= length + by);
    await underTraffic(
      WRITERS,
      (writer) => ledger.write(writer).then(() => setImmediate()),
      async () => {
        for (let round = 0; round < 2; round++) {
          await progress(ledger.acknowledged, 40);
          await cluster.crash();
          await progress(ledger.failed, WRITERS);
          await cluster.start();
        }
        await progress(ledger.acknowledged, 40);
      },
    );
    expect(cluster.log()).toMatch(/automatic recovery in progress/);
    await ledger.audit();
  });

  test('calls fail while it is down, and broadcast comes back with it', async () => {
    configureFavorites({ broadcast: true });
    const log = jest.spyOn(other.logger, 'log').mockImplementation();
    const scopes: string[] = [];
    await onFavoriteChange(other, ({ scope }) => scopes.push(scope));
    const [user, book, { manager }] = [ref(User, 1), ref(Book, 1), app];

    await cluster.crash();
    const calls = await together(6, (n) =>
      outcomeOf(n % 2 ? user.favorite(book, { manager }) : user.hasFavorited(book, { manager })),
    );
    expect(calls).not.toContain('ok');
    await expect(onFavoriteChange(app, () => undefined)).rejects.toMatchObject({ code: 'ECONNREFUSED' });

    await cluster.start();
    await until(async () => {
      await user.toggleFavorite(book, { scope: 'again', manager });
      return scopes.length > 0;
    });
    expect(scopes[0]).toBe('again');
    expect(log).toHaveBeenCalledWith('warn', expect.stringMatching(/lost its connection/));
  });
});

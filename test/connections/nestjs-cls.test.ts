import { setImmediate } from 'node:timers/promises';
import {
  ClsPluginTransactional,
  Propagation,
  Transactional,
  TransactionHost,
} from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { type INestApplicationContext, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClsModule, ClsService } from 'nestjs-cls';
import { DataSource } from 'typeorm';
import { configureFavorites, onFavoriteChange, ref } from 'typeorm-favoritor';
import { outcomeOf, together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { Book, Team, User } from '../support/entities';
import { useWorld } from '../support/world';

const world = useWorld();

@Module({ providers: [{ provide: DataSource, useFactory: () => world.dataSource }], exports: [DataSource] })
class DatabaseModule {}

const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });

@Module({
  imports: [
    ClsModule.forRoot({ plugins: [new ClsPluginTransactional({ imports: [DatabaseModule], adapter })] }),
  ],
})
class AppModule {}

class Shelves {
  @Transactional()
  async addBoth(userId: number, first: number, second: number) {
    await ref(User, userId).favorite(ref(Book, first));
    await ref(User, userId).favorite(ref(Book, second));
    return ref(User, userId).allFavorites().count();
  }
}

let app: INestApplicationContext;
beforeAll(async () => {
  app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
});
beforeEach(() => {
  const host = app.get<TransactionHost<TransactionalAdapterTypeOrm>>(TransactionHost);
  configureFavorites({ manager: () => host.tx });
});
afterAll(() => app.close());
beforeEach(() => Promise.all([world.makeMany(User, 4), world.makeMany(Book, 8)]));

test('calls join the ambient transaction through the "manager" setting', async () => {
  expect(await outcomeOf(new Shelves().addBoth(1, 1, 99))).toBe('NOT_FOUND');
  expect(await world.rows()).toEqual([]);
  expect(await new Shelves().addBoth(1, 1, 2)).toBe(2);
  expect(await world.rows()).toHaveLength(2);
});

test('calls outside one run on the pool', async () => {
  await ref(User, 1).favorite(ref(Book, 1));
  expect(await world.rows()).toHaveLength(1);
});

testConcurrent('transactions at the same time keep their own calls', async () => {
  await together(4, (n) => outcomeOf(new Shelves().addBoth(n + 1, n + 1, n % 2 ? 99 : n + 5)));
  expect(
    await together(4, (n) =>
      ref(User, n + 1)
        .allFavorites()
        .count(),
    ),
  ).toEqual([2, 0, 2, 0]);
});

describe('a listener, for a favorite made in withTransaction,', () => {
  let host: TransactionHost<TransactionalAdapterTypeOrm>;
  beforeAll(() => void (host = app.get(TransactionHost)));

  const favorite = (id: number) => ref(User, id).favorite(ref(Book, id), { manager: host.tx });
  const favoriteTwice = () => host.withTransaction(() => favorite(1).then(() => favorite(2)));
  const teams = () => world.dataSource.manager.count(Team);

  /** The outcomes of the listener's calls that had started when `work` resolved. */
  async function outcomes(listener: () => Promise<unknown>, work: () => Promise<unknown> = favoriteTwice) {
    const calls: Promise<string>[] = [];
    const stop = await onFavoriteChange(world.dataSource, () => calls[calls.push(outcomeOf(listener())) - 1]);
    await work().finally(stop);
    return Promise.all(calls);
  }

  const saves: Record<string, () => Promise<unknown>> = {
    'at once': () => host.tx.save(new Team()),
    'by a repository': () => host.tx.getRepository(Team).save({}),
    'after an await': () => Promise.resolve().then(() => host.tx.save(new Team())),
    'after a query of its own': async () => {
      const { tx } = host;
      await tx.count(Team);
      await tx.save(new Team());
    },
  };

  describe.each(['with', 'without'])('%s the "manager" setting', (setting) => {
    beforeEach(() => void (setting === 'without' && configureFavorites({ manager: null })));

    test.each(Object.keys(saves))('saves through host.tx %s', async (way) => {
      expect(await outcomes(saves[way]!)).toEqual(['ok', 'ok']);
      expect(await teams()).toBe(2);
    });

    test("sees the request's other values", async () => {
      const cls = app.get(ClsService);
      const request = () => cls.runWith({ user: 'Ada' } as any, favoriteTwice);
      expect(await outcomes(() => Promise.reject(cls.get('user')), request)).toEqual(['Ada', 'Ada']);
    });

    test('leaves the ended manager unusable afterwards', async () => {
      let ended!: typeof host.tx;
      const work = () => host.withTransaction(() => ((ended = host.tx), favorite(1)));
      await outcomes(saves['at once']!, work);
      await expect(setImmediate().then(() => ended.count(Team))).rejects.toThrow(/already released/);
    });
  });

  test('gets a transaction of its own from withTransaction', async () => {
    const failing = () => host.withTransaction(() => host.tx.save(new Team()).then(() => favorite(99)));
    expect(await outcomes(failing)).toEqual(['NOT_FOUND', 'NOT_FOUND']);
    expect(await teams()).toBe(0);
  });

  testConcurrent('outlives the rollback around a transaction under RequiresNew', async () => {
    const outer = () =>
      host.withTransaction(() =>
        host.withTransaction(Propagation.RequiresNew, () => favorite(1)).then(() => favorite(99)),
      );
    expect(await outcomes(saves['at once']!, () => outcomeOf(outer()))).toEqual(['ok']);
    expect(await teams()).toBe(1);
  });
});

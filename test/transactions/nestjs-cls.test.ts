import { ClsPluginTransactional, Transactional, TransactionHost } from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { type INestApplicationContext, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClsModule } from 'nestjs-cls';
import { DataSource } from 'typeorm';
import { configureFavorites, ref } from 'typeorm-favoritor';
import { outcomeOf, together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { Book, User } from '../support/entities';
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

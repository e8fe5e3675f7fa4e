import type { DataSource, QueryRunner } from 'typeorm';
import { configureFavorites } from 'typeorm-favoritor';

export function rollBackEachTest(dataSource: DataSource) {
  const { createQueryRunner } = dataSource;
  let runner: QueryRunner;
  let release: () => Promise<void>;

  beforeEach(async () => {
    runner = dataSource.createQueryRunner();
    await runner.startTransaction();
    // TypeORM asks for a runner for each query and then releases it. Now it always gets this one.
    dataSource.createQueryRunner = () => runner;
    release = runner.release.bind(runner);
    runner.release = async () => {};
    // This tells the library that its calls are in a transaction.
    configureFavorites({ manager: () => runner.manager });
  });

  afterEach(async () => {
    configureFavorites({ manager: null });
    dataSource.createQueryRunner = createQueryRunner;
    // A test that failed may have left a savepoint open, and each call undoes only one level.
    while (runner.isTransactionActive) await runner.rollbackTransaction();
    await release();
  });
}

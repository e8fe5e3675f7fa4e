import { run } from '../cli/in-process';
import { makeCalls, withoutTimes } from '../releases/calls';
import { dumpOf } from '../releases/dump';
import { results } from '../releases/release-1-calls.json';
import { entities } from '../releases/schema-1-entities';
import { openDataSource } from '../support/database';
import { applyLayout, createDatabaseFor, testLayout } from '../support/layout';

test("release 1's table takes the upgrade, in the layout of TEST_LAYOUT", async () => {
  const database = await createDatabaseFor(testLayout);
  const dataSource = await openDataSource(database.url, { entities });
  try {
    await dataSource.query(dumpOf(1));
    await applyLayout(dataSource, testLayout);
    const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
    await dataSource.transaction(async (manager) => {
      if (testLayout === 'citus')
        await manager.query(`SET LOCAL citus.multi_shard_modify_mode = 'sequential'`);
      for (const { query } of upQueries) await manager.query(query);
    });

    expect(await run(dataSource, { name: 'doctor' })).toMatchObject({ status: 0 });
    expect(withoutTimes(await makeCalls(dataSource))).toEqual(results);
  } finally {
    await dataSource.destroy();
    await database.drop();
  }
});

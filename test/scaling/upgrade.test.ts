import { run } from '../cli/in-process';
import { withoutTimes } from '../releases/calls';
import { RELEASES } from '../releases/releases';
import { openDataSource } from '../support/database';
import { applyLayout, createDatabaseFor, testLayout } from '../support/layout';

test.each(RELEASES)(
  "release $version's table takes the upgrade, in the layout of TEST_LAYOUT",
  async (release) => {
    const { entities, dump, makeCalls, recorded } = release;
    const database = await createDatabaseFor(testLayout);
    const dataSource = await openDataSource(database.url, { entities });
    try {
      await dataSource.query(dump);
      await applyLayout(dataSource, testLayout);
      const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
      await dataSource.transaction(async (manager) => {
        if (testLayout === 'citus')
          await manager.query(`SET LOCAL citus.multi_shard_modify_mode = 'sequential'`);
        for (const { query } of upQueries) await manager.query(query);
      });

      expect(await run(dataSource, { name: 'doctor' })).toMatchObject({ status: 0 });
      expect(withoutTimes(await makeCalls(dataSource))).toEqual(recorded.results);
    } finally {
      await dataSource.destroy();
      await database.drop();
    }
  },
);

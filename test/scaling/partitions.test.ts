import { useWorld } from '../support/world';
import { PartitionFavorites1800000000000 } from './partition-favorites';
import { migrate, testSplitTable } from './split-table';

const migration = new PartitionFavorites1800000000000();
const world = useWorld({}, 'partitioned');

testSplitTable(world, migration, 16);

test("the application's own indexes, constraints and grants are carried over", async () => {
  const { dataSource } = world;
  await dataSource.query(`CREATE INDEX notes ON favorites USING gin (metadata);
    ALTER TABLE favorites ADD CONSTRAINT short_scopes CHECK (length(scope) < 20);
    GRANT SELECT ON favorites TO PUBLIC`);
  const describeTable = () =>
    dataSource.query(`SELECT indexdef AS line FROM pg_indexes WHERE tablename = 'favorites'
      UNION ALL SELECT concat(conname, pg_get_constraintdef(oid)) FROM pg_constraint WHERE conrelid = 'favorites'::regclass
      UNION ALL SELECT unnest(relacl)::text FROM pg_class WHERE oid = 'favorites'::regclass ORDER BY 1`);
  const before = await describeTable();

  await migrate(world, migration, 'down');
  await migrate(world, migration, 'up');
  expect(await describeTable()).toEqual(before);
});

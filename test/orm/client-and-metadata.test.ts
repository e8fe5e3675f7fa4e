import {
  ChildEntity,
  Entity,
  getMetadataArgsStorage,
  type MigrationInterface,
  PrimaryColumn,
  SimpleConsoleLogger,
  TableInheritance,
} from 'typeorm';
import { useDatabase } from '../support/database';

// What src/orm reads from pg's client, and from TypeORM's records of entities and migrations. The library is not
// loaded here.

@Entity('animals')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Animal {
  @PrimaryColumn('integer') id!: number;
}

@ChildEntity('dog')
class Dog extends Animal {}

class First1700000000000 implements MigrationInterface {
  async up() {}
  async down() {}
}

const db = useDatabase({
  entities: [Animal, Dog],
  migrations: [First1700000000000],
  extra: { query_timeout: 60_000 },
});

test('a client shows its query_timeout, and has what a request to cancel needs (client.ts, driver.ts)', async () => {
  const runner = db.dataSource.createQueryRunner();
  const client = await runner.connect();
  await runner.release();
  expect(client.connectionParameters.query_timeout).toBe(60_000);
  const { host, port, processID, secretKey, connection } = client;
  expect(
    [host, port, processID, secretKey, connection.connect, connection.cancel].map((value) => typeof value),
  ).toEqual(['string', 'number', 'number', 'number', 'function', 'function']);
});

test('pg gives up on a statement with this message (client.ts)', async () => {
  const runner = db.dataSource.createQueryRunner();
  const client = await runner.connect();
  client.connectionParameters.query_timeout = 10;
  const error = await client.query('SELECT pg_sleep(0.2)').catch((cause: Error) => cause);
  client.connectionParameters.query_timeout = 60_000;
  await runner.release();
  expect(error.message).toBe('Query read timeout');
});

test('a logger tells which levels it takes (driver.ts)', () => {
  const loggers: any[] = [new SimpleConsoleLogger(['warn']), new SimpleConsoleLogger(['error'])];
  expect(loggers.map((logger) => logger.isLogEnabledFor('warn'))).toEqual([true, false]);
});

test('the metadata links a child to its root, and names its table and discriminator value (tables.ts)', () => {
  const [animal, dog] = [db.dataSource.getMetadata(Animal), db.dataSource.getMetadata(Dog)];
  expect([animal.tableType, dog.tableType]).toEqual(['regular', 'entity-child']);
  expect(dog.parentEntityMetadata).toBe(animal);
  expect(animal.childEntityMetadatas.map(({ discriminatorValue }) => discriminatorValue)).toEqual(['dog']);
  expect(animal.tablePath).toBe('animals');
});

test('the decorators store a hierarchy and its key without a data source (identity.ts)', () => {
  const storage = getMetadataArgsStorage();
  expect(storage.filterSingleTableChildren(Animal)).toMatchObject([{ target: Dog, type: 'entity-child' }]);
  expect(storage.filterColumns([Dog, Animal])).toMatchObject([
    { propertyName: 'id', options: { primary: true } },
  ]);
});

test('a migration that has run is recorded under the digits that end its name (migrations.ts)', async () => {
  await db.dataSource.runMigrations();
  expect(await db.dataSource.query('SELECT "timestamp"::text FROM migrations')).toEqual([
    { timestamp: '1700000000000' },
  ]);
});

import {
  BaseEntity,
  Column,
  DataSource,
  Entity,
  getMetadataArgsStorage,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Query } from 'typeorm/driver/Query';
import { createDatabase, openDataSource, useDatabase } from '../support/database';

// What src/orm assumes of the parts of TypeORM and pg that they do not document. The library is not loaded here, so
// that a failure names the assumption that broke rather than whatever depended on it.

@Entity('things')
class Thing {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 0 }) size!: number;
}

describe('at initialize()', () => {
  async function initialize(options: object) {
    const database = await createDatabase();
    const dataSource = await openDataSource(database.url, options).catch(async (error) => {
      await database.drop();
      throw error;
    });
    return Object.assign(dataSource, { close: () => dataSource.destroy().then(() => database.drop()) });
  }

  test('a class shaped like BaseEntity is told of the data source, before the driver finishes and synchronizes (life-cycle.ts)', async () => {
    const calls: string[] = [];
    const spy = (holder: any, name: string) => {
      const original = holder[name].bind(holder);
      holder[name] = (...args: unknown[]) => (calls.push(name), original(...args));
    };
    @Entity()
    class Hooked {
      @PrimaryGeneratedColumn() id!: number;
      static hasId() {}
      static save() {}
      static useDataSource(dataSource: DataSource) {
        calls.push(`${this.name} with ${dataSource.entityMetadatasMap.size} entity`);
        for (const name of ['afterConnect', 'createSchemaBuilder', 'disconnect'])
          spy(dataSource.driver, name);
      }
    }
    await (await initialize({ entities: [Hooked], synchronize: true })).close();
    expect(calls).toEqual(['Hooked with 1 entity', 'afterConnect', 'createSchemaBuilder', 'disconnect']);
    expect(typeof BaseEntity.useDataSource).toBe('function');
  });

  test('the table name is read from the decorator’s arguments, and subscribers are listed anew (columns.ts, listeners.ts)', async () => {
    @Entity()
    class Late {
      @PrimaryGeneratedColumn() id!: number;
    }
    Object.defineProperty(getMetadataArgsStorage().filterTables(Late)[0], 'name', {
      get: () => 'named_late',
    });
    const dataSource = await initialize({ entities: [Late] });
    expect(dataSource.getMetadata(Late).tableName).toBe('named_late');
    dataSource.subscribers.push({});
    await dataSource.destroy();
    expect((await dataSource.initialize()).subscribers).toEqual([]);
    await dataSource.close();
  });

  test('the data source already counts as initialised in the hook, unless it only builds its metadata (life-cycle.ts)', async () => {
    const seen: boolean[] = [];
    @Entity()
    class Asking extends BaseEntity {
      @PrimaryGeneratedColumn() id!: number;
      static override useDataSource(dataSource: DataSource) {
        seen.push(dataSource.isInitialized);
      }
    }
    await (await initialize({ entities: [Asking] })).close();
    await (new DataSource({ type: 'postgres', entities: [Asking] }) as any).buildMetadatas();
    expect(seen).toEqual([true, false]);
  });

  test('a column’s name and type can still be changed from the hook (columns.ts)', async () => {
    @Entity('changed')
    class Changed extends BaseEntity {
      @PrimaryGeneratedColumn() id!: number;
      @Column({ type: 'simple-json', name: 'given' }) data!: object;
      static override useDataSource(dataSource: DataSource) {
        const column = dataSource.getMetadata(this).findColumnWithPropertyName('data')!;
        Object.assign(column, { type: 'jsonb', databaseName: `${column.givenDatabaseName}_later` });
      }
    }
    const dataSource = await initialize({ entities: [Changed], synchronize: true });
    await dataSource.manager.insert(Changed, { data: { a: 1 } });
    expect(await dataSource.query(`SELECT given_later -> 'a' AS a FROM changed`)).toEqual([{ a: 1 }]);
    await dataSource.close();
  });
});

describe('once initialised', () => {
  const db = useDatabase({ entities: [Thing], poolSize: 1 });

  test('the driver keeps its pg pools, database and schema under these names (driver.ts)', () => {
    const driver = db.dataSource.driver as any;
    expect(driver).toMatchObject({
      master: { options: { max: 1 } },
      slaves: [],
      database: expect.any(String),
      schema: 'public',
    });
    expect(typeof driver.master.Client).toBe('function');
    const manager = db.dataSource.manager as any;
    expect(manager.dataSource ?? manager.connection).toBe(db.dataSource);
  });

  test('a runner hands text and the very array of values to a pg client that knows its process id (client.ts)', async () => {
    const runner = db.dataSource.createQueryRunner();
    const client = await runner.connect();
    const query = jest.spyOn(client, 'query');
    const values = [1];
    await runner.query('SELECT $1::integer', values);
    const [text, passed] = query.mock.calls[0]!;
    query.mockRestore();
    await runner.release();
    expect(text).toBe('SELECT $1::integer');
    expect(passed).toBe(values);
    expect(client.processID).toEqual(expect.any(Number));
  });

  test('afterQuery sees the server’s command tags, and a commit before TypeORM calls it over (client.ts)', async () => {
    const seen: string[] = [];
    db.dataSource.subscribers.push({
      afterQuery: ({ rawResults, queryRunner }) =>
        void seen.push(`${rawResults.command} ${queryRunner.isTransactionActive}`),
      afterTransactionCommit: ({ queryRunner }) =>
        void seen.push(`committed ${queryRunner.isTransactionActive}`),
    });
    await db.dataSource.transaction((manager) => manager.transaction(async () => {}));
    db.dataSource.subscribers.pop();
    expect(seen).toEqual([
      'START true',
      'SAVEPOINT true',
      'RELEASE true',
      'committed true',
      'COMMIT true',
      'committed false',
    ]);
  });

  test('runners get managers from createEntityManager, and repositories save and upsert through them (managers.ts)', async () => {
    const create = jest.spyOn(db.dataSource, 'createEntityManager');
    const runner = db.dataSource.createQueryRunner();
    expect(create).toHaveLastReturnedWith(runner.manager);
    create.mockRestore();

    const [save, upsert] = [jest.spyOn(runner.manager, 'save'), jest.spyOn(runner.manager, 'upsert')];
    const things = runner.manager.getRepository(Thing);
    await things.upsert(await things.save(new Thing()), ['id']);
    await runner.release();
    expect([save.mock.calls.length, upsert.mock.calls.length]).toEqual([1, 1]);
  });

  test('upsert picks the columns to overwrite by getEntityValue, before its first await (managers.ts)', async () => {
    const { manager } = db.dataSource;
    const { id } = await manager.save(Thing, { size: 1 });
    const column = db.dataSource.getMetadata(Thing).findColumnWithPropertyName('size')!;
    const hide = jest.spyOn(column, 'getEntityValue').mockReturnValue(undefined);
    const upsert = manager.upsert(Thing, { id, size: 2 }, ['id']);
    hide.mockRestore();
    await upsert;
    expect(await manager.findOneBy(Thing, { id })).toMatchObject({ size: 1 });
  });

  test('a builder keeps an appended condition through where, orWhere and clone (query-builders.ts)', () => {
    const builder = db.dataSource.createQueryBuilder(Thing, 't');
    builder.expressionMap.extraAppendedAndWhereCondition = 'ours';
    expect(builder.where('a').orWhere('b').clone().getQuery()).toMatch(/WHERE \( a OR b \) AND \( ours \)$/);
  });

  test('a builder sorts in the order of the keys of orderBys (builder-order.ts)', () => {
    const builder = db.dataSource.createQueryBuilder(Thing, 't').addSelect('1', 'one').orderBy('t.id');
    expect(builder.expressionMap.selects.map(({ aliasName }) => aliasName)).toContain('one');
    builder.expressionMap.orderBys = { one: 'DESC', ...builder.expressionMap.orderBys };
    expect(builder.getQuery()).toMatch(/ORDER BY "?one"? DESC, "t"."id" ASC$/);
  });

  test('the schema builder logs lists of Query, with the down queries in the order of the up queries (schema-builder.ts)', async () => {
    await db.dataSource.query('ALTER TABLE things ADD a integer, ADD b integer');
    const { upQueries, downQueries } = await db.dataSource.driver.createSchemaBuilder().log();
    const columns = (queries: Query[]) => queries.map(({ query }) => /"([ab])"/.exec(query)![1]);
    expect(upQueries).toEqual([expect.any(Query), expect.any(Query)]);
    expect(columns(downQueries)).toEqual(columns(upQueries));
  });
});

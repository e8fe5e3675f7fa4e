import { Column, Entity, type EntitySubscriberInterface, PrimaryGeneratedColumn } from 'typeorm';
import { useDatabase } from '../support/database';

// What src/orm assumes of how TypeORM gets and uses its query runners. The library is not loaded here.

@Entity('things')
class Thing {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 0 }) size!: number;
}

const db = useDatabase({ entities: [Thing] });

test('a builder gets its runner from obtainQueryRunner, and starts its transaction at once (runner.ts)', async () => {
  const select = () => db.dataSource.createQueryBuilder(Thing, 'thing').useTransaction(true);
  const builders: any[] = [
    select(),
    select().insert().values({}),
    select().update({ size: 1 }),
    select().delete(),
  ];
  for (const builder of builders) {
    const obtain = jest.spyOn(builder, 'obtainQueryRunner');
    const done = builder.getMany?.() ?? builder.execute();
    const active = obtain.mock.results.map(({ value }) => value.isTransactionActive);
    await done;
    expect(active).toEqual([true]);
  }
});

test("subscribers are called from methods of the runner's broadcaster that are named for the event (listeners.ts)", async () => {
  const runner = db.dataSource.createQueryRunner();
  const spies = ['BeforeInsert', 'Load', 'BeforeTransactionCommit'].map((event) =>
    jest.spyOn(runner.broadcaster as any, `broadcast${event}Event`),
  );
  const thing = await runner.manager.save(new Thing());
  const loaded = await runner.manager.find(Thing).finally(() => runner.release());
  const metadata = db.dataSource.getMetadata(Thing);
  expect(
    spies.map(({ mock }) => mock.calls.map(([, own, entities]) => [own === metadata, entities])),
  ).toEqual([[[true, thing]], [[true, loaded]], [[false, undefined]]]);
});

test('a transaction is not begun until beforeTransactionStart has resolved (connections/session-writes.ts)', async () => {
  const sent: string[] = [];
  const subscriber: EntitySubscriberInterface = {
    beforeTransactionStart: ({ queryRunner }) =>
      queryRunner.query('SELECT 1').then(() => queryRunner.query('SELECT 2')),
    afterQuery: ({ query }) => void sent.push(query),
  };
  db.dataSource.subscribers.push(subscriber);
  await db.dataSource.transaction(async () => {}).finally(() => db.dataSource.subscribers.pop());
  expect(sent).toEqual(['SELECT 1', 'SELECT 2', 'START TRANSACTION', 'COMMIT']);
});

test('the broadcaster inherits a method for each event, and has no other events (listeners.ts)', () => {
  const { broadcaster } = db.dataSource.createQueryRunner();
  const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(broadcaster));
  const expected = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover', 'Query']
    .concat('TransactionStart', 'TransactionCommit', 'TransactionRollback')
    .flatMap((event) => [`Before${event}`, `After${event}`])
    .concat('Load');
  const events = methods.flatMap((name) => /^broadcast(\w+)Event$/.exec(name)?.[1] ?? []);
  expect(events.sort()).toEqual(expected.sort());
});

test('a manager whose released runner is taken away uses the pool (managers.ts)', async () => {
  const manager = await db.dataSource.transaction(async (inside) => inside);
  await expect(manager.count(Thing)).rejects.toThrow(/released/);
  Object.assign(manager, { queryRunner: undefined });
  await expect(manager.count(Thing)).resolves.toEqual(expect.any(Number));
});

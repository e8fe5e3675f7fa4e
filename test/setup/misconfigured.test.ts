import {
  ChildEntity,
  Column,
  DataSource,
  Entity,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { configureFavorites, Favoritable, Favorite } from 'typeorm-favoritor';
import { expectRefusal } from '../support/world';
import { entity } from '../schema/entity';
import { schemaOf, useWorkbench } from '../schema/workbench';

const bench = useWorkbench();
const favoritable = {};

@ViewEntity({ expression: 'SELECT 1 AS id' })
@Favoritable()
class Chart {
  @ViewColumn() id!: number;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@Favoritable({ type: 'Animal' })
class Animal {
  @PrimaryGeneratedColumn() id!: number;
}
@ChildEntity()
@Favoritable({ type: 'Pet' })
class Cat extends Animal {}

@Favoritable({ type: 'Shared' })
abstract class Typed {
  @PrimaryGeneratedColumn() id!: number;
}
@Entity()
class Left extends Typed {}
@Entity()
class Right extends Typed {}

test.each<[string, any[], RegExp]>([
  [
    'a composite key',
    [entity('Seat', { favoritable, columns: { row: PrimaryColumn('text') } })],
    /Seat has a composite primary key/,
  ],
  [
    'a key of another type',
    [entity('Day', { favoritable, columns: { id: PrimaryColumn('date') } })],
    /Day\.id is of type date.*uuid/,
  ],
  [
    'an array for a key',
    [entity('Path', { favoritable, columns: { id: PrimaryColumn('text', { array: true }) } })],
    /Path\.id is of type text\[\]/,
  ],
  ['a view', [Chart], /Chart is a view/],
  [
    'two classes of one name',
    [entity('Item', { name: 'a', favoritable }), entity('Item', { name: 'b', favoritable })],
    /both have the type "Item"/,
  ],
  [
    'two classes with one type',
    [entity('A', { favoritable }), entity('B', { favoritor: { type: 'A' } })],
    /both have the type "A"/,
  ],
  ['a type on an abstract class with two entities', [Left, Right], /both have the type "Shared"/],
  [
    'two decorated classes on one table',
    [entity('A', { name: 't', favoritable }), entity('B', { name: 't', favoritable })],
    /map the same table/,
  ],
  [
    'a different type for each side',
    [entity('A', { favoritor: { type: 'X' }, favoritable: { type: 'Y' } })],
    /several types \(X, Y\)/,
  ],
  ['a subclass with a type of its own', [Animal, Cat], /Animal is given several types/],
  ['a class without a name', [entity('', { name: 't', favoritable })], /needs the "type" option/],
  [
    "a column with a counter's name",
    [
      entity('A', {
        favoritable: { cache: true },
        columns: { points: Column('text', { name: 'favoritable_score' }) },
      }),
    ],
    /A\.points takes the name of the counter/,
  ],
  [
    "a property with a counter's name",
    [entity('A', { favoritable: { cache: true }, columns: { favoritableTotal: Column('text') } })],
    /A\.favoritableTotal takes the name of the counter/,
  ],
])('initialize() refuses %s, and makes nothing', async (_name, entities, message) => {
  await expectRefusal(
    bench.open({ entities: [...entities, Favorite], synchronize: true }),
    'MISCONFIGURED',
    message,
  );
  await bench.open({});
  expect(await schemaOf(bench)).toEqual([]);
});

test('initialize() refuses a prefix and table name that PostgreSQL would cut short', async () => {
  configureFavorites({ table: 'x'.repeat(60) });
  await expectRefusal(
    bench.open({ entities: [Favorite], entityPrefix: 'long_' }),
    'MISCONFIGURED',
    /63 bytes/,
  );
});

test('initialize() refuses a database that is not PostgreSQL', async () => {
  const dataSource = new DataSource({
    type: 'cockroachdb',
    url: bench.url,
    timeTravelQueries: false,
    entities: [entity('A', { favoritable: { cache: true } }), Favorite],
  });
  await expectRefusal(dataSource.initialize(), 'MISCONFIGURED', /needs PostgreSQL.*"cockroachdb"/);
});

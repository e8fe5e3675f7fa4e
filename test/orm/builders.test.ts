import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn, SelectQueryBuilder } from 'typeorm';
import { useDatabase } from '../support/database';

// What src/orm assumes of the parts of TypeORM's query builders and metadata that it does not document. The library
// is not loaded here, so that a failure names the assumption that broke.

let constructed = 0;

@Entity('shelves')
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ name: 'shelf_text', default: '' }) text!: string;
  @OneToMany(() => Thing, (thing) => thing.shelf) things!: Thing[];

  constructor() {
    constructed += 1;
  }
}

@Entity('things')
class Thing {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Shelf, (shelf) => shelf.things) shelf!: object;
}

const db = useDatabase({ entities: [Shelf, Thing], entitySkipConstructor: true });
const shelves = () => db.dataSource.createQueryBuilder(Shelf, 's');

test('clones and new builders have the class of the builder that made them (query-builders.ts)', () => {
  class Own extends SelectQueryBuilder<Shelf> {}
  const builder: SelectQueryBuilder<Shelf> = Object.setPrototypeOf(shelves(), Own.prototype);
  expect(builder.clone()).toBeInstanceOf(Own);
  expect(builder.createQueryBuilder()).toBeInstanceOf(Own);
});

test('expressionMap says what is selected and joined (query-builders.ts, builder-order.ts)', () => {
  const { mainAlias, joinAttributes } = shelves()
    .leftJoin('s.things', 't')
    .leftJoin('t.shelf', 'u').expressionMap;
  expect(mainAlias!.metadata.target).toBe(Shelf);
  expect(joinAttributes.map(({ alias, parentAlias, isMany }) => [alias.name, parentAlias, isMany])).toEqual([
    ['t', 's', true],
    ['u', 't', false],
  ]);
});

test('createOrderByExpression writes the ORDER BY (builder-order.ts)', () => {
  const builder = Object.assign(shelves(), { createOrderByExpression: () => ' ORDER BY ours' });
  expect(builder.getQuery()).toMatch(/ORDER BY ours$/);
});

test('entities are read through executeEntitiesAndRawResults (builder-order.ts, query-builders.ts)', async () => {
  for (const method of ['getMany', 'getOne', 'getManyAndCount', 'getRawAndEntities'] as const) {
    const builder = shelves();
    const execute = jest.spyOn(builder as any, 'executeEntitiesAndRawResults');
    await builder[method]();
    expect(execute).toHaveBeenCalledTimes(1);
  }
});

test('queryEntity adds the key to a selection, and a clone loses it (builder-order.ts)', () => {
  const builder = shelves().select('s.text');
  builder.expressionMap.queryEntity = true;
  expect(builder.getQuery()).toContain('"s_id"');
  expect(builder.clone().getQuery()).not.toContain('"s_id"');
});

test("a write replaces a word that is a property's name, unless a comment follows it (builder-sql.ts)", () => {
  const sql = (condition: string) => shelves().delete().where(condition).getQuery();
  expect(sql('CAST(1 AS text) = :a')).toContain('CAST(1 AS "shelf_text")');
  expect(sql('CAST(1 AS text/**/) = :a')).toContain('CAST(1 AS text/**/)');
});

test('create with fromDeserializer skips the constructor, as a load does (entities.ts)', () => {
  const before = constructed;
  expect(db.dataSource.getMetadata(Shelf).create(undefined, { fromDeserializer: true })).toBeInstanceOf(
    Shelf,
  );
  expect(constructed).toBe(before);
});

test('entities are made of the rows that loadRawResults gives, and a join knows if it is to many (entities.ts)', async () => {
  const builder = shelves().leftJoinAndSelect('s.things', 't');
  const loadRawResults = async () => [{ other: 'column', s_id: 7, s_shelf_text: 'given', t_id: 8 }];
  expect(await Object.assign(builder, { loadRawResults }).getMany()).toEqual([
    { id: 7, text: 'given', things: [{ id: 8 }] },
  ]);
  builder.leftJoin('t.shelf', 'back');
  expect(builder.expressionMap.joinAttributes.map(({ isMany }) => isMany)).toEqual([true, false]);
});

import { PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { expectRefusal } from '../support/world';
import { entity } from './entity';
import { type Cast, exercise } from './exercise';

class Isbn {
  constructor(readonly digits: string) {}
}

const prefixed = {
  to: (id: any) => (typeof id === 'string' ? Number(id.slice(2)) : id),
  from: (id: number) => `n-${id}`,
};
const boxed = {
  to: (id: any) => (id instanceof Isbn ? id.digits : id),
  from: (digits: string) => new Isbn(digits),
};
const numbered = { to: (id: unknown) => id, from: Number };

/** A key's column, and two values for it. */
const KEYS: Record<string, [Record<string, PropertyDecorator | undefined>, object?, object?]> = {
  Serial: [{}],
  Identity: [{ id: PrimaryGeneratedColumn('identity', { type: 'bigint', generatedIdentity: 'ALWAYS' }) }],
  Small: [{ id: PrimaryColumn('int2') }, { id: -32768 }, { id: 0 }],
  Big: [{ id: PrimaryColumn('int8') }, { id: '9007199254740993' }, { id: '9223372036854775807' }],
  Uuid: [
    { id: PrimaryColumn('uuid') },
    { id: 'AAAAAAAA-0000-4000-8000-00000000000A' },
    { id: 'bbbbbbbb-0000-4000-8000-00000000000b' },
  ],
  Text: [{ id: PrimaryColumn('text') }, { id: `it's "a", {b} \\ 😀` }, { id: 'NULL' }],
  Varchar: [{ id: PrimaryColumn('varchar', { length: 3 }) }, { id: '007' }, { id: '7' }],
  Collated: [{ id: PrimaryColumn('text', { collation: 'POSIX' }) }, { id: 'a' }, { id: 'b' }],
  Padded: [{ id: PrimaryColumn('char', { length: 5 }) }, { id: 'ab' }, { id: 'abcde' }],
  Named: [{ id: undefined, code: PrimaryColumn('text', { name: 'The Code' }) }, { code: 'a' }, { code: 'b' }],
  Prefixed: [{ id: PrimaryColumn('integer', { transformer: prefixed }) }, { id: 'n-1' }, { id: 'n-2' }],
  Boxed: [
    { id: PrimaryColumn('text', { transformer: boxed }) },
    { id: new Isbn('1') },
    { id: new Isbn('2') },
  ],
  Numbered: [{ id: PrimaryColumn('bigint', { transformer: numbered }) }, { id: 1 }, { id: 2 }],
};

const casts = Object.entries(KEYS).map(([name, [columns, ...values]]) => ({
  name,
  cached: [
    entity(name, { columns, favoritor: { cache: true }, favoritable: { cache: true } }),
    ...values,
  ] as Cast,
  plain: [entity(`Plain${name}`, { columns, favoritor: {}, favoritable: {} }), ...values] as Cast,
}));
const classes = casts.flatMap(({ cached, plain }) => [cached[0], plain[0]]);
const db = useDatabase({ entities: [...classes, Favorite] });

const empty = () =>
  db.dataSource.query(
    classes.map((target) => `DELETE FROM "${db.dataSource.getMetadata(target).tableName}"`).join(';'),
  );
beforeEach(empty);

test.each(casts)(
  'a key like $name works on either side, with counters and without',
  async ({ cached, plain }) => {
    await exercise(db.dataSource, cached, plain);
    await empty();
    await exercise(db.dataSource, plain, cached);
  },
);

test('keys of every type share the table, and one list', async () => {
  const { manager } = db.dataSource;
  const fan = await manager.save(new casts[0]!.plain[0]());
  const things = [];
  for (const [target, values] of casts.map(({ cached }) => cached))
    things.push(await manager.save(Object.assign(new target(), values)));
  await fan.favoriteMany(things);

  expect((await fan.allFavorited()).map((thing: any) => thing.constructor)).toEqual(
    things.map((thing) => thing.constructor),
  );
  expect((await fan.allFavorites()).slice(2).map(({ favoritableId }: Favorite) => favoritableId)).toEqual([
    '-32768',
    '9007199254740993',
    'aaaaaaaa-0000-4000-8000-00000000000a',
    `it's "a", {b} \\ 😀`,
    '007',
    'a',
    'ab',
    'a',
    '1',
    '1',
    '1',
  ]);
  for (const { cached } of casts)
    expect(await fan.favoritedByType(cached[0]).query('thing').getCount()).toBe(1);
});

test.each([
  ['Small', 32768],
  ['Big', '9223372036854775808'],
  ['Big', 2 ** 53],
  ['Uuid', 'not-a-uuid'],
  ['Varchar', 'four'],
  ['Padded', 'sixsix'],
  ['Text', 'x'.repeat(901)],
  ['Text', 'nul\0'],
])('a key like %s cannot hold a wrong id (%#)', async (name, id) => {
  const fan = await db.dataSource.manager.save(new casts[0]!.plain[0]());
  await expectRefusal(
    fan.favorite(ref(casts.find((cast) => cast.name === name)!.cached[0], id)),
    'INVALID_ID',
  );
});

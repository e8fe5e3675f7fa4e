import { Column, In, Not, PrimaryColumn } from 'typeorm';
import { Favorite, FavoritedBy, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { useDatabase } from '../support/database';

const UUIDS = ['1', '2', '3'].map((digit) => `0000000${digit}-0000-0000-0000-000000000000`);

/** For each type of key: three ids, and the types of column that PostgreSQL compares with it. */
const KEYS = [
  {
    key: 'integer',
    ids: ['1', '2', '3'],
    columns: ['smallint', 'integer', 'bigint', 'numeric', 'real', 'float8'],
  },
  { key: 'bigint', ids: ['1', '2', '3'], columns: ['integer', 'bigint', 'numeric'] },
  { key: 'uuid', ids: UUIDS, columns: ['uuid'] },
  { key: 'text', ids: ['a', 'NULL', '{"b",\\}'], columns: ['text', 'varchar', 'char'] },
  { key: 'char', ids: ['a', 'b', 'c'], columns: ['text', 'varchar', 'char'] },
];

const optionsFor = (type: string): any => ({
  type,
  ...(type === 'char' && { length: 10 }),
  ...(type === 'numeric' && { precision: 8, scale: 2 }),
  ...(type === 'varchar' && { collation: 'POSIX' }),
});

const User = entity('User', { favoritor: {} });
const cases = KEYS.flatMap(({ key, ids, columns }) => {
  const Target = entity(`Keyed_${key}`, { favoritable: {}, columns: { id: PrimaryColumn(optionsFor(key)) } });
  // A column that is named like the key gets another condition than the rest.
  return columns.map((column) => {
    const nullable = () => Column({ ...optionsFor(column), nullable: true });
    const Holder = entity(`Holder_${key}_${column}`, {
      columns: { n: PrimaryColumn('integer'), id: nullable(), other: nullable() },
    });
    return { key, column, ids, Target, Holder };
  });
});

const db = useDatabase({
  entities: [User, Favorite, ...new Set(cases.flatMap(({ Target, Holder }) => [Target, Holder]))],
});

beforeAll(() => db.dataSource.manager.insert(User, [{ id: 1 }, { id: 2 }]));

test.each(cases)(
  'a column of type $column matches ids of type $key as In() would',
  async ({ ids, Target, Holder }) => {
    const { manager } = db.dataSource;
    const [fan, idle] = [ref(User, 1), ref(User, 2)] as any[];
    const liked = ids.slice(1);
    await manager
      .createQueryBuilder()
      .insert()
      .into(Target)
      .values(ids.map((id) => ({ id })))
      .orIgnore()
      .execute();
    await fan.favoriteMany(liked.map((id) => ref(Target, id)));
    await manager.insert(
      Holder,
      [...ids, ids[1], null].map((id, n) => ({ n, id, other: id })),
    );

    for (const column of ['id', 'other']) {
      const matching = async (operator: unknown) =>
        (await manager.find<any>(Holder, { where: { [column]: operator }, order: { n: 'ASC' } })).map(
          ({ n }) => n,
        );
      expect(await matching(FavoritedBy(fan, Target))).toEqual([1, 2, 3]);
      // NULL is neither among some ids nor outside them, but it is outside none at all.
      expect(await matching(Not(FavoritedBy(fan, Target)))).toEqual([0]);
      expect(await matching(FavoritedBy(idle, Target))).toEqual([]);
      expect(await matching(Not(FavoritedBy(idle, Target)))).toEqual(await matching(Not(In([]))));
    }
  },
);

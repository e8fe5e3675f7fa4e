import { PrimaryColumn } from 'typeorm';
import { Favorite, importFavorites } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { useWorld } from '../support/world';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const keyed = (name: string, id: PropertyDecorator) =>
  entity(name, { name: name.toLowerCase(), favoritable: { cache: true }, columns: { id } });

const User = entity('User', { name: 'users', favoritor: { cache: true } });
const KEYS = {
  Small: { target: keyed('Small', PrimaryColumn('smallint')), ids: ['-7', '0', '7', '8'] },
  Big: {
    target: keyed('Big', PrimaryColumn('bigint')),
    ids: ['7', '16777216', '9007199254740992', '9007199254740993', '9223372036854775807'],
  },
  Uuid: { target: keyed('Uuid', PrimaryColumn('uuid')), ids: [UUID] },
  Text: {
    target: keyed('Text', PrimaryColumn('varchar', { length: 40 })),
    ids: ['7', '007', 'Fox', '', UUID],
  },
  Fixed: { target: keyed('Fixed', PrimaryColumn('char', { length: 4 })), ids: ['ab', 'abcd'] },
};
const world = useWorld({ entities: [User, Favorite, ...Object.values(KEYS).map(({ target }) => target)] });

test.each<[keyof typeof KEYS, string, string | undefined]>([
  ['Small', '7::bigint', '7'],
  ['Small', '7.0', '7'],
  ['Small', '7::real', '7'],
  ['Small', '-7::float8', '-7'],
  ['Small', `'007'`, '7'],
  ['Small', `' 7 '`, '7'],
  ['Small', `'+7.00'`, '7'],
  ['Small', `'-0'`, '0'],
  ['Small', `'7'::char(5)`, '7'],
  ['Small', `'7'::jsonb`, '7'],
  ['Small', `'"7"'::json`, '7'],
  ['Small', `'"\\u0000"'::json`, undefined],
  ['Small', '7.5', undefined],
  ['Small', '7.5::float8', undefined],
  ['Small', `'7.5'`, undefined],
  ['Small', '65543', undefined],
  ['Small', '1e400', undefined],
  ['Small', `'NaN'::numeric`, undefined],
  ['Small', `'NaN'::float8`, undefined],
  ['Small', `'Infinity'::float8`, undefined],
  ['Small', `''`, undefined],
  ['Small', `'7a'`, undefined],
  ['Small', `'0x7'`, undefined],
  ['Small', `'0_7'`, undefined],
  ['Small', `'７'`, undefined],
  ['Small', `repeat('9', 200000)`, undefined],
  ['Small', `'${UUID}'::uuid`, undefined],
  ['Small', 'true', undefined],
  ['Small', 'ARRAY[7]', undefined],
  ['Small', 'NULL', undefined],
  ['Big', `'9007199254740993'`, '9007199254740993'],
  ['Big', '9223372036854775807.0', '9223372036854775807'],
  ['Big', `'9223372036854775808'`, undefined],
  ['Big', '9007199254740993::float8', undefined],
  ['Big', '16777217::real', undefined],
  ['Uuid', `'${UUID}'::uuid`, UUID],
  ['Uuid', `'${UUID.toUpperCase()}'`, UUID],
  ['Uuid', `' {${UUID.replaceAll('-', '')}} '`, UUID],
  ['Uuid', `'${UUID.slice(0, 4)}-${UUID.slice(4)}'`, UUID],
  ['Uuid', `'{${UUID}'`, undefined],
  ['Uuid', `'${UUID}0'`, undefined],
  ['Uuid', `'${UUID.replace('a', 'g')}'`, undefined],
  ['Uuid', '7', undefined],
  ['Text', '7', '7'],
  ['Text', '7.0', '7'],
  ['Text', '7::float8', '7'],
  ['Text', `'007'`, '007'],
  ['Text', `''`, ''],
  ['Text', `'Fox'::char(9)`, 'Fox'],
  ['Text', `'Fox' COLLATE "POSIX"`, 'Fox'],
  ['Text', `'${UUID}'::uuid`, UUID],
  ['Text', `'07'`, undefined],
  ['Text', `'fox'`, undefined],
  ['Text', `'Fox '`, undefined],
  ['Text', `'${UUID}' || repeat(' ', 9)`, undefined],
  ['Text', `repeat('x', 200000)`, undefined],
  ['Fixed', `'ab  '`, 'ab'],
  ['Fixed', `'abcde'`, undefined],
])('for a %s key, %s finds %j', async (name, value, found) => {
  const { target, ids } = KEYS[name];
  const { manager } = world.dataSource;
  await manager.query('INSERT INTO users VALUES (1)');
  await manager.query(
    `INSERT INTO "${name.toLowerCase()}" (id) VALUES ${ids.map((id) => `('${id}')`).join()}`,
  );

  const result = await importFavorites(User, target, {
    sql: `SELECT '1' AS favoritor_id, ${value} AS favoritable_id`,
  });
  expect(result).toEqual(found === undefined ? { added: 0, skipped: 1 } : { added: 1, skipped: 0 });
  expect(await world.rows()).toEqual(found === undefined ? [] : [`User:1 favorite ${name}:${found}`]);
});

test('a domain over a domain is read as the type beneath both', async () => {
  await world.dataSource.query(`CREATE DOMAIN amount AS numeric; CREATE DOMAIN code AS amount;
    INSERT INTO users VALUES (1); INSERT INTO "text" (id) VALUES ('7'), ('7.0')`);
  await importFavorites(User, KEYS.Text.target, {
    sql: 'SELECT 1 AS favoritor_id, 7.0::code AS favoritable_id',
  });
  expect(await world.rows()).toEqual(['User:1 favorite Text:7']);
});

test('spellings of one value are duplicates', async () => {
  await world.dataSource.query('INSERT INTO users VALUES (1); INSERT INTO small (id) VALUES (7)');
  const sql = `SELECT 1 AS favoritor_id, unnest(ARRAY['7', '07', '7.0', 'seven']) AS favoritable_id`;
  expect(await importFavorites(User, KEYS.Small.target, { sql })).toEqual({ added: 1, skipped: 3 });
});

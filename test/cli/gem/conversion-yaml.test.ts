import type { QueryRunner } from 'typeorm';
import { READ_COUNTS, WRITE_COUNTS } from '../../../src/cli/gem/yaml-functions';
// Each scope, as a string and as a symbol, with what Psych 5.3 wrote for `{ scope => 2, :z => 1 }`.
import recorded from './fixtures/gem-yaml.json';
import { useDatabase } from '../../support/database';

const db = useDatabase();
let runner: QueryRunner;

beforeAll(async () => {
  runner = db.dataSource.createQueryRunner();
  await runner.query(`${READ_COUNTS.create}; ${WRITE_COUNTS.create}`);
});

const read = async (yaml: string | null) =>
  (await runner.query(`SELECT ${READ_COUNTS.name}($1, 'row 7') AS counts`, [yaml]))[0].counts;
const write = async (counts: object) =>
  (await runner.query(`SELECT ${WRITE_COUNTS.name}($1) AS yaml`, [counts]))[0].yaml;

test('every key that Ruby wrote is read, and read again after being written back', async () => {
  expect(recorded.length).toBeGreaterThan(100);
  for (const [scope, yaml] of recorded as [string, string][]) {
    const counts = { [scope]: 2, z: 1 };
    expect([yaml, await read(yaml)]).toEqual([yaml, counts]);
    expect([yaml, await read(await write(counts))]).toEqual([yaml, counts]);
  }
});

test.each<[string | null, object]>([
  [null, {}],
  ['', {}],
  ['---\n', {}],
  ['--- \n...\n', {}],
  ['--- {}\n', {}],
  ['--- !ruby/hash:ActiveSupport::HashWithIndifferentAccess {}\n', {}],
  ['--- !ruby/hash:ActiveSupport::HashWithIndifferentAccess\nfavorite: 1\n', { favorite: 1 }],
  ['--- !map:HashWithIndifferentAccess \nfavorite: 1\n', { favorite: 1 }],
  [`---\n:like: 1\nlike: 2\n'like': 3\n"like": 4\n!ruby/symbol like: 5\n!ruby/sym 'like': 6\n`, { like: 21 }],
  ['---\n:"to read": 1\n', { 'to read': 1 }],
  ['---\n:a: -1\n:b:\n:c: ~\n:d: null\n:e: 0\n:f: 3\nf: -1\n', { f: 2 }],
  ['---\r\n:a: 1\r\n\r\n:b: 3000000000\r\n', { a: 1, b: 3_000_000_000 }],
  ['---\n"\\u00e9\\xE9": 1\n', { éé: 1 }],
  ['--- {:a: 1, b: 2}\n', { a: 1, b: 2 }],
  ['{"a":1,"b":null}', { a: 1 }],
])('%j is read', async (yaml, counts) => {
  expect(await read(yaml)).toEqual(counts);
});

test.each([
  'many',
  '7',
  'a:1',
  '---\n- 1\n',
  '---\n- a: 1\n',
  '---\n:a: many\n',
  '---\n:a: 1.5\n',
  '---\n:a: 99999999999999999999\n',
  '---\n:a:\n  :b: 1\n',
  '---\n:a: b: 1\n',
  '---\n"open: 1\n',
  '---\n"\\q": 1\n',
  '---\n"\\0": 1\n',
  '---\n"\\uD800": 1\n',
  '---\n: 1\n',
  '---\n:a: &n 1\n:b: *n\n',
  '---\n!binary "w6k=": 1\n',
  '--- !ruby/object:Counter\na: 1\n',
  '--- {:a: 1',
  '--- {{:a: 1}}',
  '---\n:a: 1\n---\n:a: 2\n',
])('%j is unreadable', async (yaml) => {
  await expect(read(yaml)).rejects.toThrow(/^Unreadable YAML in row 7: /);
});

import { Column, CreateDateColumn, PrimaryColumn } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { beforeAndAfterVacuum, explain, nodesOf, rowsRead, usePlanDatabase } from '../support/plans';
import { view } from './view';

// Every kind of key shares one favorites table. User 1 likes 2,000 posts, and 2,000 users like post 1.

const KEYS = {
  integer: { column: { type: 'integer' }, of: (n: string) => n },
  uuid: { column: { type: 'uuid' }, of: (n: string) => `md5((${n})::text)::uuid` },
  text: { column: { type: 'text' }, of: (n: string) => `('k' || ${n})` },
  varchar: { column: { type: 'varchar', length: 9 }, of: (n: string) => `('k' || ${n})` },
} as const;
const ROWS = 2000;

const classes = Object.entries(KEYS).flatMap(([name, { column }]) => {
  const columns = { id: PrimaryColumn(column), title: Column({ type: 'text', nullable: true }) };
  const Row = entity(`row_${name}`, { favoritor: {}, favoritable: {}, columns });
  return [Row, view(Row, Row, {}, { name: `likes_${name}`, columns: { createdAt: CreateDateColumn() } })];
});
const db = usePlanDatabase([...classes, Favorite]);

beforeAll(async () => {
  for (const [name, { of }] of Object.entries(KEYS)) {
    await db.dataSource.query(`
      INSERT INTO row_${name} (id) SELECT ${of('n')} FROM generate_series(1, ${ROWS}) n;
      INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
      SELECT 'row_${name}', ${of('a')}, 'row_${name}', ${of('b')}, 'favorite', timestamptz '2020-01-01Z' + (a * b % 9973) * interval '1 hour'
      FROM generate_series(2, ${ROWS}) n, LATERAL (VALUES (1, n), (n, 1), (n, 2 + n % (${ROWS} - 1))) pair (a, b)`);
  }
  await db.dataSource.query('ANALYZE');
});

beforeAndAfterVacuum(db, () =>
  describe.each(Object.entries(KEYS))('with %s keys', (name, { of }) => {
    const [rows, likes] = [`row_${name}`, `likes_${name}`];
    const planOf = (query: string) => explain(db.dataSource, { query });
    const joined = `${rows} p LEFT JOIN ${likes} l ON l."postId" = p.id`;

    test.each([
      ['one pair', `SELECT * FROM ${likes} WHERE "userId" = ${of('1')} AND "postId" = ${of('7')}`],
      ['a condition above a left join', `SELECT p.*, l.* FROM ${joined} WHERE l."userId" = ${of('7')}`],
      [
        'two relations',
        `SELECT * FROM ${joined} LEFT JOIN ${rows} u ON u.id = l."userId" WHERE p.id = ${of('7')}`,
      ],
      [
        'likedByMe',
        `SELECT * FROM ${joined} AND l."userId" = ${of('7')} WHERE p.id IN (${of('1')}, ${of('2')})`,
      ],
      [
        "a popular post's newest",
        `SELECT * FROM ${likes} WHERE "postId" = ${of('1')} ORDER BY "createdAt" DESC LIMIT 2`,
      ],
      [
        "a busy user's newest",
        `SELECT * FROM ${likes} WHERE "userId" = ${of('1')} ORDER BY "createdAt" DESC LIMIT 2`,
      ],
      ["everyone's newest", `SELECT * FROM ${likes} ORDER BY "createdAt" DESC LIMIT 2`],
    ])('%s reads only a few rows', async (_, query) => {
      const plan = await planOf(query);
      expect(plan['Actual Rows']).toBeGreaterThan(0);
      expect(rowsRead(plan)).toBeLessThan(100);
    });

    test('the planner knows its size', async () => {
      const plan = await planOf(`SELECT * FROM ${likes}`);
      expect(plan['Plan Rows'] / plan['Actual Rows']).toBeCloseTo(1, 1);
    });

    test("the library's own queries cannot take its indexes", async () => {
      const plan = await planOf(`SELECT favoritor_id FROM favorites WHERE id > 0 AND NOT blocked
        AND favoritor_type = '${rows}' AND favoritable_type = '${rows}' AND scope = 'favorite'`);
      expect(nodesOf(plan).filter((node) => /_view_/.test(node['Index Name']))).toEqual([]);
    });
  }),
);

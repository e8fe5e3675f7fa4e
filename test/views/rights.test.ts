import { Favorite, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { entity } from '../schema/entity';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { useRoles } from '../support/roles';
import { view } from './view';

const bench = useWorkbench();
const [role] = useRoles(bench, 'reader');
const [User, Post] = [entity('User', { favoritor: {} }), entity('Post', { favoritable: {} })];
const doctor = async () => (await run(bench.dataSource, { name: 'doctor' })).printed.join('\n');
const asRole = (sql: string) =>
  bench.dataSource.transaction(async (manager) => {
    await manager.query(`SET LOCAL ROLE ${role}`);
    return manager.query(sql);
  });
let isOn14: boolean;

beforeEach(async () => {
  await bench.open({ entities: [User, Post, view(User, Post), Favorite], synchronize: true });
  await bench.sql('INSERT INTO "user" VALUES (1), (2); INSERT INTO post VALUES (1)');
  for (const id of [1, 2]) await ref(User, id).favorite(ref(Post, 1));
  const [{ server_version_num: version }] = await bench.sql('SHOW server_version_num');
  isOn14 = Number(version) < 150000;
});

test("the favorites' policies hold through a view, and doctor says where they cannot", async () => {
  expect(await doctor()).toBe('No problems found.');
  await bench.sql(`GRANT SELECT ON likes, favorites TO ${role}; ALTER TABLE favorites ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON favorites USING (favoritor_id = '2')`);
  const seen = await asRole('SELECT "userId" FROM likes ORDER BY 1');
  expect(seen).toEqual(isOn14 ? [{ userId: 1 }, { userId: 2 }] : [{ userId: 2 }]);
  expect(await doctor()).toMatch(
    isOn14 ? /On PostgreSQL 14, the view "likes" shows its readers/ : /^No problems found/,
  );
  if (isOn14) return;

  await bench.sql(`REVOKE SELECT ON favorites FROM ${role}`);
  await expect(asRole('SELECT FROM likes')).rejects.toMatchObject({ code: '42501' });
  // A view that was made on PostgreSQL 14 lacks the option after an upgrade of the server.
  await bench.sql('ALTER VIEW likes RESET (security_invoker)');
  expect(await doctor()).toMatch(/^The view "likes" is out of date/);
  await bench.dataSource.synchronize();
  await expect(asRole('SELECT FROM likes')).rejects.toMatchObject({ code: '42501' });
});

test("another role's view that has copied our comment is not taken for ours", async () => {
  const [{ comment }] = await bench.sql(
    `SELECT quote_literal(obj_description('likes'::regclass)) AS comment`,
  );
  await asRole(`CREATE VIEW copy AS SELECT id FROM favorites; COMMENT ON VIEW copy IS ${comment}`);
  await expectSettled(bench);
});

import { run } from '../cli/in-process';
import { Post, User } from '../support/entities';
import { useWorld } from '../support/world';

// These entities have no views, so the test runs on Citus too.
const world = useWorld();
const stored = async () =>
  (await world.dataSource.manager.find(Post, { order: { id: 'ASC' } })).map(({ points }) => points);

test('doctor finds a column that a write without triggers has spoilt, and repair mends it', async () => {
  await (await world.make(User)).favoriteMany(await world.makeMany(Post, 2), { scope: 'up' });
  await world.dataSource.query(`ALTER TABLE posts DISABLE TRIGGER favorites_count_columns;
    UPDATE posts SET points = 25 WHERE id = 1; ALTER TABLE posts ENABLE TRIGGER favorites_count_columns;
    UPDATE posts SET favoritable_score = '{"up": "junk"}' WHERE id = 2`);
  const doctor = await run(world.dataSource, { name: 'doctor' });
  expect(doctor.status).toBe(1);
  expect(doctor.printed).toEqual(
    expect.arrayContaining(['Found 1 wrong count column of Post.', '  Post "1" points: 25 instead of 1']),
  );
  expect(await stored()).toEqual([25, 0]);

  expect((await run(world.dataSource, { name: 'repair' })).printed).toContain(
    'Corrected 1 wrong count column of Post.',
  );
  expect(await stored()).toEqual([1, 1]);
  expect((await run(world.dataSource, { name: 'doctor' })).printed).toEqual(['No problems found.']);
});

import { outcomeOf, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, Team } from '../../support/entities';
import { useWorld } from '../../support/world';

describeConcurrent('emptying the tables at both ends of a favorite', () => {
  const world = useWorld();
  const stage = useStage(world, 1);

  beforeEach(async () => {
    await (await world.make(Team)).favorite(await world.make(Book));
  });

  /** Has both start while the favorites are locked, so that neither ends before the other has begun. */
  async function atOnce(...calls: (() => Promise<unknown>)[]): Promise<string[]> {
    const holder = await stage.begin();
    await holder.manager.query('LOCK TABLE favorites');
    const outcomes = Promise.all(calls.map((call) => outcomeOf(call())));
    await stage.waiters(calls.length);
    await holder.commit();
    return (await outcomes).sort();
  }

  test('with two clear() at once rolls one back', async () => {
    const { manager } = stage.on(0);
    const outcomes = await atOnce(
      () => manager.clear(Team),
      () => manager.clear(Book),
    );
    expect(outcomes).toEqual(['40P01', 'ok']);
    expect(await world.rows()).toEqual([]);
  });

  test('with one TRUNCATE does not deadlock, even against another', async () => {
    const dataSource = stage.servers[0]!;
    const empty = async () => {
      await dataSource.query('TRUNCATE teams, books');
    };
    expect(await atOnce(empty, empty)).toEqual(['ok', 'ok']);
    expect(await world.rows()).toEqual([]);
  });
});

import type { EntityManager } from 'typeorm';
import { outcomeOf, together, underTraffic, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { useWorld } from '../../support/world';
import { CASTS } from './casts';

const remove = (manager: EntityManager, entity: { id: unknown }) =>
  manager.delete(entity.constructor, { id: entity.id });

describeConcurrent('writes that race a delete', () => {
  const world = useWorld();
  const stage = useStage(world);
  const { on } = stage;
  afterEach(() => expect(stage.failures.filter((code) => code !== '55P03')).toEqual([]));

  describe.each(CASTS)('$counters', ({ Fan, Idol }) => {
    describe.each(['favoritor', 'favoritable'])('of the %s', (side) => {
      const cast = async () => {
        const [fan, idol] = [await world.make(Fan), await world.make(Idol)];
        await fan.favorite(idol, { scope: 'earlier' });
        return { fan, idol, doomed: side === 'favoritor' ? fan : idol };
      };

      test('get NOT_FOUND when the delete was first', async () => {
        const { fan, idol, doomed } = await cast();
        const deleter = await stage.begin();
        await remove(deleter.manager, doomed);
        const outcomes = Promise.all([
          outcomeOf(fan.favorite(idol, on(0))),
          outcomeOf(fan.favoriteMany([idol], on(1))),
          outcomeOf(on(2).manager.transaction((manager) => idol.block(fan, { manager }))),
        ]);
        await stage.waiters(3);
        await deleter.commit();
        expect(await outcomes).toEqual(['NOT_FOUND', 'NOT_FOUND', 'NOT_FOUND']);
        expect(await world.rows()).toEqual([]);
      });

      test('go ahead when the delete is rolled back', async () => {
        const { fan, idol, doomed } = await cast();
        const deleter = await stage.begin();
        await remove(deleter.manager, doomed);
        const favorite = fan.favorite(idol, on(0));
        await stage.waiters(1);
        await deleter.rollback();
        await favorite;
        expect(await world.rows()).toHaveLength(2);
      });

      test('are cleaned up when the delete was second', async () => {
        const { fan, idol, doomed } = await cast();
        const writer = await stage.begin();
        await fan.favorite(idol, { manager: writer.manager });
        const deleted = remove(on(0).manager, doomed);
        await stage.waiters(1);
        await writer.commit();
        await deleted;
        expect(await world.rows()).toEqual([]);
      });

      test('never deadlock with it, and leave no orphan', async () => {
        const [fans, idols] = [await world.makeMany(Fan, 12), await world.makeMany(Idol, 12)];
        for (const fan of fans) await fan.favoriteMany(idols, { scope: 'earlier' });
        const outcomes = new Set<string>();
        await underTraffic(
          12,
          async (caller, round) => {
            const [fan, idol] = [fans[(caller + round) % 12]!, idols[(caller * 5 + round * 7) % 12]!];
            outcomes.add(await outcomeOf(fan.toggleFavorite(idol, on(caller))));
          },
          async () => {
            const doomed = side === 'favoritor' ? fans : idols;
            await together(2, async (half) => {
              for (const row of doomed.slice(half * 6, half * 6 + 6)) await remove(on(half).manager, row);
            });
          },
        );
        expect([...outcomes].filter((code) => code !== 'NOT_FOUND')).toEqual(['ok']);
        expect(await world.rows()).toEqual([]);
      });
    });

    test('hold no row while they wait, so a delete that needs it goes through', async () => {
      const [fan, idol] = [await world.make(Fan), await world.make(Idol)];
      for (const [held, other] of [
        [fan, idol],
        [idol, fan],
      ] as const) {
        const holder = await stage.lock(held);
        const toggled = fan.toggleFavorite(idol, on(0));
        await stage.waiters(1);
        const { tableName } = world.dataSource.getMetadata(other.constructor);
        await holder.manager.query(`SELECT FROM ${tableName} WHERE id = $1 FOR UPDATE NOWAIT`, [other.id]);
        await holder.commit();
        expect(await toggled).toBe(held === fan);
      }
    });
  });

  test('get NOT_FOUND after waiting for a soft delete', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    const deleter = await stage.begin();
    await deleter.manager.softDelete(User, user.id);
    const outcomes = Promise.all([
      outcomeOf(user.favorite(book, on(0))),
      outcomeOf(on(1).manager.transaction((manager) => user.favorite(book, { manager }))),
    ]);
    await stage.waiters(2);
    await deleter.commit();
    expect(await outcomes).toEqual(['NOT_FOUND', 'NOT_FOUND']);
  });

  test('are cleaned up by a TRUNCATE that waited for them', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    const writer = await stage.begin();
    await user.favorite(book, { manager: writer.manager });
    const cleared = on(0).manager.clear(Book);
    await stage.waiters(1);
    await writer.commit();
    await cleared;
    expect(await world.rows()).toEqual([]);
  });
});

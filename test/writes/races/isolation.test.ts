import type { EntityManager } from 'typeorm';
import { ALL_SCOPES, Favorite, ref } from 'typeorm-favoritor';
import { outcomeOf, together, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import type { Post, User } from '../../support/entities';
import { emptyTables, useWorld } from '../../support/world';
import { CASTS } from './casts';

interface Scene {
  fan: User;
  idol: Post;
  other: Post;
  Idol: typeof Post;
  manager: EntityManager;
}
type Step = (scene: Scene) => Promise<unknown>;

const favorite: Step = ({ fan, idol, manager }) => fan.favorite(idol, { scope: 'up', manager });
const voteDown: Step = ({ fan, idol, manager }) => fan.favorite(idol, { scope: 'down', manager });
const unfavorite: Step = ({ fan, idol, manager }) => fan.unfavorite(idol, { scope: 'up', manager });
const toggle: Step = ({ fan, idol, manager }) => fan.toggleFavorite(idol, { scope: 'up', manager });
const favoriteMany: Step = ({ fan, idol, manager }) => fan.favoriteMany([idol], { scope: 'up', manager });
const setOther: Step = ({ fan, other, Idol, manager }) =>
  fan.setFavorites(Idol, [other.id], { scope: 'up', manager });
const setNone: Step = ({ fan, Idol, manager }) => fan.setFavorites(Idol, [], { scope: 'up', manager });
const block: Step = ({ fan, idol, manager }) => idol.block(fan, { scope: ALL_SCOPES, manager });
const unblock: Step = ({ fan, idol, manager }) => idol.unblock(fan, { scope: ALL_SCOPES, manager });
const deleteFan: Step = ({ fan, manager }) => manager.delete(fan.constructor, fan.id);
const deleteIdol: Step = ({ idol, Idol, manager }) => manager.delete(Idol, idol.id);
const truncate: Step = ({ Idol, manager }) => manager.clear(Idol);

/** What was there before the snapshot, what another commits after it, and what the old snapshot then tries. */
const CONFLICTS: [name: string, before: Step[], newer: Step, older: Step][] = [
  ['a favorite after a block', [], block, favorite],
  ['a bulk favorite after a block', [], block, favoriteMany],
  ['a favorite after an unblock', [block], unblock, favorite],
  ['a repeat after a favorite', [], favorite, favorite],
  ['a repeat after a removal', [favorite], unfavorite, favorite],
  ['a vote after the opposite vote', [], voteDown, favorite],
  ['a toggle after a toggle', [], toggle, toggle],
  ['a removal after a favorite', [], favorite, unfavorite],
  ['a block after a favorite', [], favorite, block],
  ['an unblock after a block', [], block, unblock],
  ['setFavorites after a favorite', [], favorite, setOther],
  ['an empty setFavorites after a favorite', [], favorite, setNone],
  ['a favorite after the favoritor was deleted', [], deleteFan, favorite],
  ['a favorite after the favoritable was deleted', [], deleteIdol, favorite],
  ['deleting the favoritor after a favorite', [], favorite, deleteFan],
  ['deleting the favoritable after a favorite', [], favorite, deleteIdol],
  ['deleting the favoritable after a block', [], block, deleteIdol],
  ['deleting the favoritable after a second favorite', [favorite], voteDown, deleteIdol],
  ['TRUNCATE after a favorite', [], favorite, truncate],
];

describeConcurrent('snapshot isolation', () => {
  const world = useWorld();

  describe.each(['REPEATABLE READ', 'SERIALIZABLE'] as const)('%s', (isolation) => {
    const options = `-c default_transaction_isolation=${isolation.replace(' ', '\\ ')}`;
    const stage = useStage(world, 3, { extra: { options } });
    const { on } = stage;

    describe.each(CASTS)('$counters', ({ Fan, Idol }) => {
      async function scene(): Promise<Scene> {
        const [fan, [idol, other]] = [await world.make(Fan), await world.makeMany(Idol, 2)];
        return { fan, idol: idol!, other: other!, Idol, manager: world.dataSource.manager };
      }

      test('a write fails with 40001 where its snapshot misses a change that matters', async () => {
        const outcomes: Record<string, string> = {};
        for (const [name, before, newer, older] of CONFLICTS) {
          const current = await scene();
          for (const step of before) await step(current);
          const old = await stage.begin(isolation);
          await newer(current);
          outcomes[name] = await outcomeOf(older({ ...current, manager: old.manager }));
          await old.rollback();
        }
        expect(outcomes).toEqual(Object.fromEntries(CONFLICTS.map(([name]) => [name, '40001'])));
      });

      test('writes go through when the newer change is to other rows', async () => {
        const [mine, theirs] = [await scene(), await scene()];
        const old = await stage.begin(isolation);
        await favorite(theirs);
        for (const step of [favorite, voteDown, block, unblock, setOther, deleteIdol]) {
          await step({ ...mine, manager: old.manager });
        }
        await old.commit();
        expect(await mine.fan.hasFavorited(mine.other, { scope: 'up' })).toBe(true);
        expect(await world.rows()).toHaveLength(2);
      });

      test('a row that is newer than the snapshot is not found', async () => {
        const old = await stage.begin(isolation);
        const { fan, idol } = await scene();
        expect(await outcomeOf(ref(Fan, fan.id).favorite(idol, { manager: old.manager }))).toBe('NOT_FOUND');
      });

      test('TRUNCATE, which PostgreSQL lets past the snapshot, leaves the favorites of rows that are newer', async () => {
        const old = await stage.begin(isolation);
        const current = await scene();
        await favorite(current);
        await truncate({ ...current, manager: old.manager });
        await old.commit();
        expect(await world.rows()).toHaveLength(1);
        await emptyTables(world.dataSource);
      });

      test('as the default, a call outside a transaction is run again, and then sees the block', async () => {
        const current = await scene();
        const blocker = await stage.begin();
        await block({ ...current, manager: blocker.manager });
        const late = favorite({ ...current, ...on(0) });
        await stage.waiters(1);
        await blocker.commit();
        expect(await late).toBeNull();
        expect(stage.failures).toContain('40001');
      });

      test('as the default, racing calls outside transactions all succeed', async () => {
        const [fans, idol] = [await world.makeMany(Fan, 12), await world.make(Idol)];
        await together(24, async (n) => {
          for (let round = 0; round < 8; round++) {
            await fans[n >> 1]!.favorite(idol, { scope: (n + round) % 2 ? 'up' : 'down', ...on(n) });
          }
        });
        expect(await Favorite.forFavoritable(idol)).toHaveLength(12);
      });
    });
  });
});

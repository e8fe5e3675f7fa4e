import type { EntityManager } from 'typeorm';
import { importFavorites, mergeFavorites } from 'typeorm-favoritor';
import { outcomeOf, together, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Bot, entities, User } from '../../support/entities';
import { testLayout } from '../../support/layout';
import { useWorld } from '../../support/world';
import { Card, limited, Slip } from '../limited';

const CASTS = [
  { counters: 'with counters', Fan: User, Idol: Card },
  { counters: 'without counters', Fan: Bot, Idol: Slip },
] as unknown as { counters: string; Fan: typeof User; Idol: typeof Card }[];

/** On Citus, only READ COMMITTED is exact. */
const LEVELS = (['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'] as const).slice(
  0,
  testLayout === 'citus' ? 1 : 3,
);

const ADDITIONS: ((
  fan: User,
  idol: Card,
  options: { scope: string; manager: EntityManager },
) => Promise<unknown>)[] = [
  (fan, idol, options) => fan.favorite(idol, options),
  (fan, idol, options) => fan.toggleFavorite(idol, options),
  (fan, idol, options) => fan.favoriteMany([idol], options),
];

describeConcurrent('rules under races', () => {
  const world = useWorld({ entities: [...entities, ...limited] });

  describe.each(LEVELS)('%s', (isolation) => {
    const options = `-c default_transaction_isolation=${isolation.replace(' ', '\\ ')}`;
    const stage = useStage(world, 4, { extra: { options } });
    const { on } = stage;

    describe.each(CASTS)('$counters', ({ Fan, Idol }) => {
      test('of many pins from several servers, exactly the max get through', async () => {
        const [fans, idols] = [await world.makeMany(Fan, 4), await world.makeMany(Idol, 12)];
        const outcomes = await together(4, (f) =>
          together(12, (n) => outcomeOf(ADDITIONS[n % 3]!(fans[f]!, idols[n]!, { scope: 'pin', ...on(n) }))),
        );
        for (const own of outcomes)
          expect(own.sort()).toEqual([...Array(9).fill('NOT_ALLOWED'), 'ok', 'ok', 'ok']);
        expect(await world.rows()).toHaveLength(12);
      });

      test('racing swaps all pass, and leave one whole set', async () => {
        const [fan, idols] = [await world.make(Fan), await world.makeMany(Idol, 12)];
        const sets = [0, 3, 6, 9].map((start) => idols.slice(start, start + 3).map(({ id }) => id));
        await together(8, (n) => fan.setFavorites(Idol, sets[n % 4]!, { scope: 'pin', ...on(n) }));
        const pinned = await fan.favoritedByType(Idol, { scope: 'pin', ...on(0) });
        expect(sets).toContainEqual(pinned.map(({ id }) => id));
      });

      test('a transaction that waited for the last vote does not get another', async () => {
        const ways = [
          ...ADDITIONS,
          (fan: User, idol: Card, { scope, manager }: any) => {
            const sql = 'SELECT $1::text AS favoritor_id, $2::text AS favoritable_id';
            return importFavorites(Fan, Idol, { sql, parameters: [fan.id, idol.id], scope, manager });
          },
          async (fan: User, idol: Card, options: any) => {
            const guest = await world.make(Fan);
            await guest.favorite(idol, { scope: 'vote', ...on(0) });
            await mergeFavorites(guest, fan, { manager: options.manager });
          },
        ];
        for (const [n, way] of ways.entries()) {
          const [fan, [first, second]] = [await world.make(Fan), await world.makeMany(Idol, 2)];
          const [winner, loser] = [await stage.begin(), await stage.begin(isolation)];
          await way(fan, first!, { scope: 'vote', manager: winner.manager });
          const outcome = outcomeOf(
            ADDITIONS[n % 3]!(fan, second!, { scope: 'vote', manager: loser.manager }),
          );
          await stage.waiters(1);
          await winner.commit();
          expect(await outcome).toBe(isolation === 'READ COMMITTED' ? 'NOT_ALLOWED' : '40001');
          await loser.rollback();
        }
      });

      test('of racing reactions one is left', async () => {
        const [fan, idol] = [await world.make(Fan), await world.make(Idol)];
        await together(12, (n) => ADDITIONS[n % 3]!(fan, idol, { scope: `reaction:${n}`, ...on(n) }));
        expect(await world.rows()).toHaveLength(1);
      });

      test('of racing repeats one is new', async () => {
        const [fan, idols] = [await world.make(Fan), await world.makeMany(Idol, 5)];
        for (const idol of idols) {
          const rows = await together(8, (n) => fan.favorite(idol, on(n)));
          expect(rows.map((row) => row?.isNew).sort()).toEqual([...Array(7).fill(false), true]);
        }
      });
    });
  });
});

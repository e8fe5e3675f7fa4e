import { together, underTraffic, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { useWorld } from '../../support/world';
import { CASTS } from './casts';

const sum = (numbers: number[]) => numbers.reduce((total, n) => total + n, 0);

describeConcurrent('racing bulk calls', () => {
  const world = useWorld();
  const stage = useStage(world);
  const { on } = stage;
  // A bulk call gives up a wait on purpose, with 55P03, and tries again.
  afterEach(() => expect(stage.failures.filter((code) => code !== '55P03')).toEqual([]));

  describe.each(CASTS)('$counters', ({ Fan, Idol }) => {
    test('in opposite orders, in and out of transactions, all finish', async () => {
      const [fans, idols] = [await world.makeMany(Fan, 9), await world.makeMany(Idol, 60)];
      const added = await together(9, (n) => {
        const order = n % 2 ? idols : [...idols].reverse();
        return n < 6
          ? fans[n]!.favoriteMany(order, on(n))
          : on(n).manager.transaction((manager) => fans[n]!.favoriteMany(order, { manager }));
      });
      expect(added).toEqual(Array(9).fill(60));
      expect((await fans[0]!.allFavorites()).map((row) => row.favoritableId)).toEqual(
        idols.map(({ id }) => String(id)).reverse(),
      );
    });

    test('among rows that take both sides, all finish', async () => {
      const fans = await world.makeMany(Fan, 12);
      expect(await together(12, (n) => fans[n]!.favoriteMany(fans, on(n)))).toEqual(Array(12).fill(11));
      expect(await together(12, (n) => fans[n]!.unfavoriteMany(fans, on(n)))).toEqual(Array(12).fill(11));
    });

    test('of one favoritor are each all or nothing', async () => {
      const [fan, idols] = [await world.make(Fan), await world.makeMany(Idol, 30)];
      const changes = await together(18, async (n) =>
        n % 2 ? -(await fan.unfavoriteMany(idols, on(n))) : fan.favoriteMany([...idols].reverse(), on(n)),
      );
      expect(changes.filter((count) => count % 30 !== 0)).toEqual([]);
      expect(await world.rows()).toHaveLength(sum(changes));
    });

    test('get through while single calls keep their rows busy', async () => {
      const [fan, ...others] = await world.makeMany(Fan, 10);
      const idols = await world.makeMany(Idol, 40);
      const counts = await underTraffic(
        9,
        (caller, round) => others[caller]!.toggleFavorite(idols[(caller * 7 + round) % 40]!, on(caller)),
        async () => [
          await fan!.favoriteMany(idols, on(0)),
          await fan!.unfavoriteMany(idols.slice(20), on(1)),
          await fan!.setFavorites(
            Idol,
            idols.slice(10, 35).map(({ id }) => id),
            on(2),
          ),
        ],
      );
      expect(counts).toEqual([40, 20, { added: 15, removed: 10 }]);
    });

    test('to setFavorites leave exactly one of the sets', async () => {
      const [fan, idols] = [await world.make(Fan), await world.makeMany(Idol, 12)];
      const sets = [0, 1, 2, 3, 4, 5].map((n) => idols.slice(n, n + 3 + n).map(({ id }) => id));
      let size = 0;
      for (let round = 0; round < 5; round++) {
        const results = await together(6, (n) => fan.setFavorites(Idol, sets[n]!, on(n + round)));
        const left = (await fan.favoritedByType(Idol)).map(({ id }) => id);
        expect(sets.map((set) => [...set].sort())).toContainEqual(left.sort());
        size += sum(results.map(({ added, removed }) => added - removed));
        expect(left).toHaveLength(size);
      }
    });

    test('to setFavorites remove a favorite that was committed while they waited', async () => {
      const [fan, wanted, late] = [await world.make(Fan), await world.make(Idol), await world.make(Idol)];
      const other = await stage.begin();
      await fan.favorite(late, { manager: other.manager });
      const set = fan.setFavorites(Idol, [wanted.id], on(0));
      await stage.waiters(1);
      await other.commit();
      expect(await set).toEqual({ added: 1, removed: 1 });
      expect(await fan.hasFavoritedMany([wanted, late])).toEqual([true, false]);
    });
  });
});

import { ALL_SCOPES, Favorite } from 'typeorm-favoritor';
import { together, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, Team, User } from '../../support/entities';
import { useWorld } from '../../support/world';
import { CASTS } from './casts';

describeConcurrent('racing calls from three servers', () => {
  const world = useWorld();
  const stage = useStage(world);
  const { on } = stage;
  afterEach(() => expect(stage.failures).toEqual([]));

  test('400 favorites of one book leave a score and a total of 400', async () => {
    const book = await world.make(Book);
    const fans = [...(await world.makeMany(User, 200)), ...(await world.makeMany(Team, 200))];
    await together(24, async (caller) => {
      for (let n = caller; n < fans.length; n += 24) await fans[n]!.favorite(book, on(caller));
    });
    expect(await world.reload(book)).toMatchObject({
      favoritableScore: { favorite: 400 },
      favoritableTotal: { favorite: 400 },
    });
  });

  test('racing repeats count once in the total, and racing removals once in the score', async () => {
    const [user, other, book] = [await world.make(User), await world.make(User), await world.make(Book)];
    await other.favorite(book);
    await together(30, (n) => user.favorite(book, on(n)));
    await together(30, (n) => user.unfavorite(book, on(n)));
    expect(await world.reload(book)).toMatchObject({
      favoritableScore: { favorite: 1 },
      favoritableTotal: { favorite: 2 },
    });
  });

  describe.each(CASTS)('$counters', ({ Fan, Idol }) => {
    const pair = async () => [await world.make(Fan), await world.make(Idol)] as const;

    test('many on one row, half of them in transactions, are all kept', async () => {
      const [fans, idol] = [await world.makeMany(Fan, 90), await world.make(Idol)];
      await together(90, (n) =>
        n % 2
          ? fans[n]!.favorite(idol, on(n))
          : on(n).manager.transaction((manager) => fans[n]!.favorite(idol, { manager })),
      );
      expect(await idol.favoritors().count()).toBe(90);
    });

    test('repeats all get the one row, and one removal gets it back', async () => {
      const fan = await world.make(Fan);
      for (const idol of await world.makeMany(Idol, 10)) {
        const made = await together(9, (n) => fan.favorite(idol, on(n)));
        const ids = (await Favorite.forFavoritable(idol)).map(({ id }) => id);
        expect([...new Set(made.map((row) => row?.id))]).toEqual(ids);
        const removed = await together(9, (n) => fan.unfavorite(idol, on(n)));
        expect(removed.flatMap((row) => row?.id ?? [])).toEqual(ids);
      }
    });

    test('a repeat that waited for the first gets its row', async () => {
      const [fan, idol] = await pair();
      const first = await stage.begin();
      const made = await fan.favorite(idol, { manager: first.manager });
      const repeats = Promise.all([
        fan.favorite(idol, on(0)),
        on(1).manager.transaction((manager) => fan.favorite(idol, { manager })),
      ]);
      await stage.waiters(2);
      await first.commit();
      expect(await repeats).toEqual([made, made]);
    });

    test('everyone follows everyone, both ways at once, in and out of transactions', async () => {
      const fans = await world.makeMany(Fan, 10);
      await together(100, (n) => {
        const [a, b] = [fans[n % 10]!, fans[Math.floor(n / 10)]!];
        return n % 4
          ? a.favorite(b, { scope: 'follow', ...on(n) })
          : on(n).manager.transaction((manager) => a.favorite(b, { scope: 'follow', manager }));
      });
      for (const fan of fans) expect(await fan.mutualFavoritors({ scope: 'follow' }).count()).toBe(9);
    });

    test('a block in all scopes lets no racing favorite in a new scope stay visible', async () => {
      const fan = await world.make(Fan);
      for (const idol of await world.makeMany(Idol, 10)) {
        const results = await together(12, (n) =>
          n === 5
            ? idol.block(fan, { scope: ALL_SCOPES, ...on(n) }).then(() => null)
            : fan.favorite(idol, { scope: `scope ${n}`, ...on(n) }),
        );
        expect(await fan.hasFavorited(idol, { scope: ALL_SCOPES })).toBe(false);

        await idol.unblock(fan, { scope: ALL_SCOPES });
        const restored = (await Favorite.forFavoritable(idol).unblocked()).map(({ id }) => id);
        expect(restored.sort()).toEqual(results.flatMap((row) => row?.id ?? []).sort());
      }
    });

    test('a favorite that waited for a block in all scopes is refused', async () => {
      const [fan, idol] = await pair();
      const blocker = await stage.begin();
      await idol.block(fan, { scope: ALL_SCOPES, manager: blocker.manager });
      const late = Promise.all([
        fan.favorite(idol, { scope: 'new', ...on(0) }),
        fan.favoriteMany([idol], { scope: 'newer', ...on(1) }),
        on(2).manager.transaction((manager) => fan.favorite(idol, { scope: 'newest', manager })),
      ]);
      await stage.waiters(3);
      await blocker.commit();
      expect(await late).toEqual([null, 0, null]);
    });

    test('a block in all scopes that waited for a favorite hides it', async () => {
      const [fan, idol] = await pair();
      const first = await stage.begin();
      await fan.favorite(idol, { scope: 'new', manager: first.manager });
      const block = on(0).manager.transaction((manager) => idol.block(fan, { scope: ALL_SCOPES, manager }));
      await stage.waiters(1);
      await first.commit();
      await block;
      expect(await Favorite.forFavoritor(fan).inScope('new')).toMatchObject([{ blocked: true }]);
    });

    test('up and down votes leave one', async () => {
      const fan = await world.make(Fan);
      for (const idol of await world.makeMany(Idol, 10)) {
        await together(12, (n) => {
          const options = { scope: n % 2 ? 'up' : 'down', ...on(n) };
          return n % 4 ? fan.favorite(idol, options) : fan.favoriteMany([idol], options).then(() => null);
        });
        expect(await Favorite.forFavoritable(idol)).toHaveLength(1);
      }
    });

    test.each([30, 31])('%i toggles take turns', async (count) => {
      const [fan, idol] = await pair();
      const answers = await together(count, (n) => fan.toggleFavorite(idol, on(n)));
      expect(answers.filter(Boolean)).toHaveLength(Math.ceil(count / 2));
      expect(await world.rows()).toHaveLength(count % 2);
    });

    test.each(['up', ALL_SCOPES] as const)(
      'nothing that the blocked side calls lifts a block in %s',
      async (scope) => {
        const fan = await world.make(Fan);
        for (const idol of await world.makeMany(Idol, 4)) {
          await fan.favorite(idol, { scope: 'up' });
          const calls = [
            (n: number) => fan.favorite(idol, { scope: 'up', metadata: { n }, ...on(n) }),
            (n: number) => fan.favorite(idol, { scope: 'down', ...on(n) }),
            (n: number) => fan.unfavorite(idol, { scope: ALL_SCOPES, ...on(n) }),
            (n: number) => fan.toggleFavorite(idol, { scope: 'up', ...on(n) }),
            (n: number) => fan.unfavoriteMany([idol], { scope: 'up', ...on(n) }),
            (n: number) => fan.setFavorites(Idol, [], { scope: 'up', ...on(n) }),
            (n: number) => fan.setFavorites(Idol, [idol.id], { scope: 'up', ...on(n) }),
            (n: number) => fan.favoriteMany([idol], { scope: 'up', ...on(n) }),
          ];
          await together<unknown>(24, (n) =>
            n === 4 ? idol.block(fan, { scope, ...on(n) }) : calls[n % calls.length]!(n),
          );
          expect(await idol.hasBlocked(fan, { scope: 'up' })).toBe(true);
          expect(await fan.hasFavorited(idol, { scope })).toBe(false);
        }
      },
    );
  });
});

import type { EntityManager } from 'typeorm';
import {
  ALL_SCOPES,
  clearFavorites,
  clearFavoritors,
  importFavorites,
  mergeFavorites,
} from 'typeorm-favoritor';
import { outcomeOf, together, underTraffic, until, useStage } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { Book, Post, User } from '../support/entities';
import { useWorld } from '../support/world';
import { CASTS } from '../writes/races/casts';
import { rowsOf } from './rows';

interface Scene {
  fan: User;
  heir: User;
  idol: Post;
  manager: EntityManager;
}
type Step = (scene: Scene) => Promise<unknown>;

function importVotes(fans: User[], idols: Post[], manager: EntityManager) {
  const rows = fans.flatMap((fan) => idols.map((idol) => [fan.id, idol.id]));
  const [Fan, Idol] = [fans[0]!.constructor as typeof User, idols[0]!.constructor as typeof Post];
  return importFavorites(Fan, Idol, {
    ...rowsOf(['favoritor_id', 'favoritable_id'], rows),
    scope: 'up',
    manager,
  });
}

const favorite: Step = ({ fan, idol, manager }) => fan.favorite(idol, { scope: 'up', manager });
const heirVotesDown: Step = ({ heir, idol, manager }) => heir.favorite(idol, { scope: 'down', manager });
const block: Step = ({ fan, idol, manager }) => idol.block(fan, { scope: ALL_SCOPES, manager });
const deleteIdol: Step = ({ idol, manager }) => manager.delete(idol.constructor, idol.id);
const deleteHeir: Step = ({ heir, manager }) => manager.delete(heir.constructor, heir.id);
const bringIn: Step = ({ fan, idol, manager }) => importVotes([fan], [idol], manager);
const merge: Step = ({ fan, heir, manager }) => mergeFavorites(fan, heir, { manager });
const clearFan: Step = ({ fan, manager }) => clearFavorites(fan, { scope: 'up', manager });
const clearIdol: Step = ({ idol, manager }) => clearFavoritors(idol, { scope: 'up', manager });

/** What was there, what one transaction does first, what comes second, and what that gives once the first is committed. */
const RACES: [name: string, before: Step[], first: Step, second: Step, result: unknown][] = [
  ['an import after a favorite', [], favorite, bringIn, { added: 0, skipped: 1 }],
  ['an import after a block', [], block, bringIn, { added: 0, skipped: 1 }],
  ['an import after a delete', [], deleteIdol, bringIn, { added: 0, skipped: 1 }],
  ['an import after an import', [], bringIn, bringIn, { added: 0, skipped: 1 }],
  ['an import after a clear', [favorite], clearIdol, bringIn, { added: 1, skipped: 0 }],
  ['a merge after a first favorite', [], favorite, merge, { moved: 1, dropped: 0 }],
  ['a merge after a rival vote', [favorite], heirVotesDown, merge, { moved: 0, dropped: 1 }],
  ['a merge after a merge', [favorite], merge, merge, { moved: 0, dropped: 0 }],
  ['a merge after the delete of a partner', [favorite], deleteIdol, merge, { moved: 0, dropped: 0 }],
  ['a merge after the delete of `into`', [favorite], deleteHeir, merge, 'NOT_FOUND'],
  ['a clear after a first favorite', [], favorite, clearFan, 1],
  ['a clear after a block', [favorite], block, clearIdol, 1],
  ['a clear after a clear of the other end', [favorite], clearFan, clearIdol, 0],
  ['a clear after a delete', [favorite], deleteIdol, clearFan, 0],
  ['a block after an import', [], bringIn, block, expect.anything()],
  ['a vote after a merge', [favorite], merge, heirVotesDown, expect.anything()],
  ['a favorite after a clear', [favorite], clearIdol, favorite, expect.anything()],
  ['a delete after an import', [], bringIn, deleteIdol, expect.anything()],
  ['the delete of a partner after a merge', [favorite], merge, deleteIdol, expect.anything()],
  ['the delete of `into` after a merge', [favorite], merge, deleteHeir, expect.anything()],
];

describeConcurrent('moves that race', () => {
  const world = useWorld();
  const stage = useStage(world);
  const strict = useStage(world, 2, { extra: { options: '-c default_transaction_isolation=serializable' } });
  const expectNoDoubleVotes = async () => {
    const doubles = await world.dataSource.query(
      `SELECT 1 FROM favorites WHERE favorited GROUP BY favoritor_id, favoritable_id HAVING count(*) > 1`,
    );
    expect(doubles).toEqual([]);
  };

  describe.each(CASTS)('$counters', ({ Fan, Idol }) => {
    async function scene(before: Step[]): Promise<Scene> {
      const [[fan, heir], idol] = [await world.makeMany(Fan, 2), await world.make(Idol)];
      const made = { fan: fan!, heir: heir!, idol, manager: world.dataSource.manager };
      for (const step of before) await step(made);
      return made;
    }

    test('the second waits for the first, and then acts on what that wrote', async () => {
      const results: Record<string, unknown> = {};
      for (const [name, before, first, second] of RACES) {
        const current = await scene(before);
        const open = await stage.begin();
        await first({ ...current, manager: open.manager });
        const waiting = second({ ...current, ...stage.on(0) }).catch((error) => error.code);
        await stage.waiters(1);
        await open.commit();
        results[name] = await waiting;
      }
      expect(results).toEqual(Object.fromEntries(RACES.map(([name, , , , result]) => [name, result])));
      expect(stage.failures).not.toContain('40P01');
      await expectNoDoubleVotes();
    });

    test.each(['REPEATABLE READ', 'SERIALIZABLE'] as const)(
      'under %s, the second fails with 40001 if its snapshot misses the first',
      async (isolation) => {
        const outcomes: Record<string, string> = {};
        for (const [name, before, first, second] of RACES) {
          const current = await scene(before);
          const old = await stage.begin(isolation);
          // On Citus, a shard takes its snapshot only when it is first read.
          await old.manager.query('SELECT count(*) FROM favorites');
          await first(current);
          outcomes[name] = await outcomeOf(second({ ...current, manager: old.manager }));
          await old.rollback();
        }
        expect(outcomes).toEqual(Object.fromEntries(RACES.map(([name]) => [name, '40001'])));
      },
    );

    test.each([
      ['READ COMMITTED', stage],
      ['SERIALIZABLE', strict],
    ])('amid votes, with %s as the default, every move succeeds', async (_, { on }) => {
      const [fans, idols] = [await world.makeMany(Fan, 5), await world.makeMany(Idol, 4)];
      const vote = (caller: number, round: number) =>
        fans[(caller + round) % 5]!.toggleFavorite(idols[round % 4]!, {
          scope: round % 3 ? 'up' : 'down',
          ...on(caller),
        });
      await underTraffic(3, vote, () =>
        together(2, async (n) => {
          for (let round = 0; round < 3; round++) {
            await importVotes(fans, idols, on(n).manager);
            await mergeFavorites(fans[n]!, fans[1 - n]!, on(n));
            await mergeFavorites(idols[round]!, idols[3]!, on(n));
            await clearFavorites(fans[round]!, { scope: ALL_SCOPES, ...on(n) });
            await clearFavoritors(idols[round]!, { scope: 'up', ...on(n) });
          }
        }),
      );
      await expectNoDoubleVotes();
    });

    test('amid deletes, every move succeeds and no delete meets a deadlock', async () => {
      const [fans, idols] = [await world.makeMany(Fan, 3), await world.makeMany(Idol, 8)];
      for (const [n, idol] of idols.entries()) {
        await importVotes(fans, idols, stage.on(0).manager);
        await Promise.all([
          mergeFavorites(fans[n % 2]!, fans[2]!, stage.on(0)),
          importVotes(fans, idols, stage.on(1).manager),
          clearFavorites(fans[1]!, { scope: 'up', ...stage.on(2) }),
          world.dataSource.manager.delete(Idol, idol.id),
        ]);
      }
      expect(await world.rows()).toEqual([]);
    });
  });

  describe('a move that finds a row locked', () => {
    let user: User;
    let book: Book;
    beforeEach(async () => {
      [user, book] = [await world.make(User), await world.make(Book)];
      await user.favorite(book);
    });
    const gaveWay = () => until(() => stage.failures.includes('55P03')).then(() => stage.waiters(1));

    test('lets go of its other rows, so a delete that needs them does not deadlock', async () => {
      const holder = await stage.lock(user);
      const clearing = clearFavoritors(book, stage.on(0));
      await stage.waiters(1);
      await holder.manager.delete(User, user.id);
      await holder.commit();
      expect(await clearing).toBe(0);
      expect(stage.failures).toContain('55P03');
    });

    test('does so inside a transaction too, and does not run the query of an import again', async () => {
      await world.dataSource.query('CREATE SEQUENCE runs');
      const holder = await stage.lock(user);
      const sql = `SELECT ${user.id} AS favoritor_id, ${book.id} AS favoritable_id, nextval('runs') AS scope`;
      const importing = stage.servers[0]!.transaction((manager) =>
        importFavorites(User, Book, { sql, manager }),
      );
      await gaveWay();
      await (await world.make(User)).favorite(book);
      await holder.commit();
      expect(await importing).toEqual({ added: 1, skipped: 0 });
      expect(await user.hasFavorited(book, { scope: '1' })).toBe(true);
    });

    test.each([
      [{ options: '-c lock_timeout=300' }, '55P03'],
      [{ query_timeout: 1500 }, 'QueryFailedError: Query read timeout'],
    ])("fails at the application's timeout %j, and writes nothing", async (extra, outcome) => {
      const impatient = await world.open({ extra });
      const holder = await stage.lock(user);
      expect(await outcomeOf(clearFavoritors(book, { manager: impatient.manager }))).toBe(outcome);
      await until(async () => (await stage.waiters(0)).length === 0);
      await holder.commit();
      await impatient.destroy();
      expect(await world.rows()).toHaveLength(1);
    });

    test('is rejected by destroy(), and writes nothing', async () => {
      const closing = await world.open();
      const holder = await stage.lock(user);
      const clearing = outcomeOf(clearFavoritors(book, { manager: closing.manager }));
      await stage.waiters(1);
      const destroyed = closing.destroy();
      expect(await clearing).toMatch(/MISCONFIGURED|destroyed/);
      await holder.commit();
      await destroyed;
      expect(await world.rows()).toHaveLength(1);
    });

    test('writes nothing if its connection is lost', async () => {
      const holder = await stage.lock(user);
      const clearing = outcomeOf(clearFavoritors(book, stage.on(0)));
      const [pid] = await gaveWay();
      await world.dataSource.query('SELECT pg_terminate_backend($1::integer)', [pid]);
      expect(await clearing).toBe('57P01');
      await holder.commit();
      expect(await clearFavoritors(book, stage.on(0))).toBe(1);
    });
  });
});

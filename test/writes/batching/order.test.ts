import { Favorite } from 'typeorm-favoritor';
import { gate, outcomeOf, together, underTraffic, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, entities, Team, User } from '../../support/entities';
import { label, useWorld } from '../../support/world';
import { Club, doorman } from './guarded';

const world = useWorld({ entities: [...entities, Club] });
beforeEach(() => void (doorman.allow = () => true));

describe.each([
  ['outside a transaction', (work: (options: object) => Promise<void>) => work({})],
  [
    'in a transaction',
    (work: (options: object) => Promise<void>) =>
      world.dataSource.transaction((manager) => work({ manager })),
  ],
])('calls on one pair take effect in the order they were made, %s', (_, within) => {
  test('single calls', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    await within(async (options) => {
      const answers = await Promise.all([
        user.favorite(book, options),
        user.unfavorite(book, options),
        user.toggleFavorite(book, options),
        book.block(user, options),
        user.favorite(book, options),
        book.unblock(user, options),
        user.toggleFavorite(book, options),
      ]);
      const row = 'User:1 favorite Book:1';
      expect(label(answers)).toEqual([row, row, true, `${row} blocked`, null, true, false]);
    });
  });

  test('across bulk calls and setFavorites', async () => {
    const user = await world.make(User);
    const [a, b, c] = (await world.makeMany(Book, 3)) as [Book, Book, Book];
    await within(async (options) => {
      const answers = await Promise.all([
        user.toggleFavorite(a, options),
        user.favoriteMany([a, b], options),
        user.toggleFavorite(b, options),
        user.setFavorites(Book, [b.id, c.id], options),
        user.toggleFavorite(a, options),
        user.setFavorites(Book, [a.id, c.id], options),
        user.unfavoriteMany([a, b], options),
      ]);
      expect(answers).toEqual([true, 1, false, { added: 2, removed: 1 }, true, { added: 0, removed: 1 }, 1]);
    });
    expect(await world.rows()).toEqual(['User:1 favorite Book:3']);
  });

  test('behind a slow "allow", which holds up no other pair', async () => {
    const [user, club, book] = [await world.make(User), await world.make(Club), await world.make(Book)];
    const permission = gate();
    doorman.allow = () => permission.opened.then(() => true);
    await within(async (options) => {
      const calls = Promise.all([user.favorite(club, options), user.unfavorite(club, options)]);
      await user.favorite(book, options);
      permission.open();
      expect(label(await calls)).toEqual(['User:1 favorite Club:1', 'User:1 favorite Club:1']);
    });
    expect(await world.rows()).toEqual(['User:1 favorite Book:1']);
  });

  test('after one that was refused', async () => {
    const [user, club] = [await world.make(User), await world.make(Club)];
    doorman.allow = ({ scope }) => scope !== 'vip';
    await within(async (options) => {
      const calls = ['a', 'vip', 'b'].map((scope) => outcomeOf(user.favorite(club, { scope, ...options })));
      expect(await Promise.all(calls)).toEqual(['ok', 'NOT_ALLOWED', 'ok']);
    });
    expect(await world.rows()).toEqual(['User:1 a Club:1', 'User:1 b Club:1']);
  });
});

describeConcurrent('with other connections', () => {
  const stage = useStage(world, 0);

  test('the order holds behind a locked row', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    const holder = await stage.lock(book);
    const first = together(3, (n) => user.favorite(book, { metadata: { n } }));
    await stage.waiters(1);
    const last = user.favorite(book, { metadata: { n: 'last' } });
    await holder.commit();
    await Promise.all([first, last]);
    expect(await Favorite.forFavoritor(user)).toMatchObject([{ metadata: { n: 'last' } }]);
  });
});

describe('a steady stream of calls on a row does not shut out', () => {
  const ROUNDS = 200;

  /** Whether `call` finished before the stream had made `ROUNDS` rounds, after which it stops. */
  async function getsThrough(stream: (caller: number) => Promise<unknown>, call: () => Promise<unknown>) {
    const [finished, rounds] = [gate(), [0, 0, 0, 0]];
    await underTraffic(
      4,
      (caller) => (rounds[caller]!++ < ROUNDS ? stream(caller) : finished.opened),
      () => call().finally(finished.open),
    );
    return Math.max(...rounds) < ROUNDS;
  }

  test('a favoritor of another type', async () => {
    const [users, team, book] = [
      await world.makeMany(User, 4),
      await world.make(Team),
      await world.make(Book),
    ];
    expect(
      await getsThrough(
        (n) => users[n]!.toggleFavorite(book),
        () => team.favorite(book),
      ),
    ).toBe(true);
  });

  test('a bulk call', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 6)];
    expect(
      await getsThrough(
        (n) => user.toggleFavorite(books[n]!),
        () => user.favoriteMany(books.slice(4)),
      ),
    ).toBe(true);
  });
});

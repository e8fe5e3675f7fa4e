import { ALL_SCOPES, ref } from 'typeorm-favoritor';
import { useListening } from '../events/heard';
import { outcomeOf, together } from '../support/concurrency';
import { Book, entities, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';
import { Card, Clip, limited, Medium, Photo, Reel, Slip } from './limited';

const world = useWorld({ entities: [...entities, ...limited] });
const listen = useListening();
const pin = { scope: 'pin' };
let user: User, cards: Card[];
const pinned = async () =>
  (await user.favoritesByType(Card, pin)).map(({ favoritableId }) => Number(favoritableId));

beforeEach(async () => {
  user = await world.make(User);
  cards = await world.makeMany(Card, 6);
});

describe('at the limit', () => {
  beforeEach(() => user.favoriteMany(cards.slice(0, 3), pin));

  test('no method adds one more, and a refused call writes and tells nothing', async () => {
    const [before, heard, card] = [await world.rows(), await listen(world.dataSource), cards[3]!];
    const message =
      /User "1" would have more favorites in the scope "pin" than the 3 that the "max" rule of Card allows/;
    await expectRefusal(user.favorite(card, pin), 'NOT_ALLOWED', message);
    await expectRefusal(
      user.favorite(ref(Card, 4), { scopes: ['like', 'pin', 'vote'] }),
      'NOT_ALLOWED',
      message,
    );
    await expectRefusal(user.toggleFavorite(card, pin), 'NOT_ALLOWED', message);
    await expectRefusal(
      user.favoriteMany([await world.make(Book), cards[0]!, card], pin),
      'NOT_ALLOWED',
      message,
    );
    await expectRefusal(user.setFavorites(Card, [2, 3, 4, 5], pin), 'NOT_ALLOWED', message);
    expect([await world.rows(), heard, (await world.reload(user)).favoritorTotal]).toEqual([
      before,
      [],
      { pin: 3 },
    ]);
  });

  test('a repeat, a removal and a swap pass', async () => {
    expect(await user.favorite(cards[0]!, { ...pin, metadata: { a: 1 } })).toMatchObject({
      metadata: { a: 1 },
    });
    expect(await user.favoriteMany(cards.slice(0, 3), pin)).toBe(0);
    expect(await user.setFavorites(Card, [3, 4, 5], pin)).toEqual({ added: 2, removed: 2 });
    expect(await user.toggleFavorite(cards[2]!, pin)).toBe(false);
    expect(await user.favoriteMany([cards[5]!, ref(Card, 6)], pin)).toBe(1);
    expect(await pinned()).toEqual([4, 5, 6]);
  });

  test('other scopes, classes and favoritors have their own room', async () => {
    await user.favorite(cards[3]!, { scopes: ['like', 'vote'] });
    await user.favoriteMany(await world.makeMany(Slip, 3), pin);
    await (await world.make(User)).favorite(cards[3]!, pin);
    expect(user.favoritorScore).toEqual({ pin: 6, like: 1, vote: 1 });
  });

  test('hidden favorites and soft-deleted entities count, and deleted ones do not', async () => {
    await cards[0]!.block(user, pin);
    await cards[1]!.block(user, { scope: ALL_SCOPES });
    await world.dataSource.manager.softDelete(Card, 3);
    await expectRefusal(user.favorite(cards[3]!, pin), 'NOT_ALLOWED');
    await world.dataSource.manager.delete(Card, 3);
    await user.favorite(cards[3]!, pin);
    // The block that is left is no favorite.
    await user.unfavorite(cards[0]!, pin);
    expect(await user.toggleFavorite(cards[4]!, pin)).toBe(true);
  });

  test('a call that adds nothing keeps its own answer', async () => {
    await cards[3]!.block(user, pin);
    await cards[4]!.block(user, { scope: ALL_SCOPES });
    expect([await user.favorite(cards[3]!, pin), await user.toggleFavorite(cards[4]!, pin)]).toEqual([
      null,
      false,
    ]);
    await expectRefusal(user.favorite(ref(Card, 99), pin), 'NOT_FOUND');
  });

  test('a refusal leaves the transaction usable', async () => {
    await world.dataSource.transaction(async (manager) => {
      await expectRefusal(user.favorite(cards[3]!, { ...pin, manager }), 'NOT_ALLOWED');
      await user.unfavorite(cards[0]!, { ...pin, manager });
      await user.favorite(cards[3]!, { ...pin, manager });
    });
    expect(await pinned()).toEqual([2, 3, 4]);
  });

  test('calls that are made together take effect in their order', async () => {
    const calls = [
      user.favorite(cards[3]!, pin),
      user.unfavorite(cards[0]!, pin),
      user.favoriteMany([cards[4]!], pin),
      user.favorite(cards[5]!, pin),
    ];
    expect(await Promise.all(calls.map(outcomeOf))).toEqual(['NOT_ALLOWED', 'ok', 'ok', 'NOT_ALLOWED']);
  });
});

test('above the limit, only a call that raises the number is refused', async () => {
  await user.favoriteMany(cards.slice(0, 5), { scope: 'old' });
  await world.dataSource.query(`UPDATE favorites SET scope = 'pin';
    UPDATE users SET favoritor_score = '{"pin": 5}';
    UPDATE cards SET favoritable_score = '{"pin": 1}' WHERE id <= 5`);
  await user.favorite(cards[0]!, pin);
  await expectRefusal(user.favorite(cards[5]!, pin), 'NOT_ALLOWED');
  expect(await user.setFavorites(Card, [2, 3, 4, 5, 6], pin)).toEqual({ added: 1, removed: 1 });
  expect(await user.setFavorites(Card, [1, 2, 3, 4], pin)).toEqual({ added: 1, removed: 2 });
});

test("favoritors share a statement, and one's refusal fails no other", async () => {
  const voters = await world.makeMany(User, 6);
  for (const n of [1, 4]) await voters[n]!.favorite(cards[0]!, { scope: 'vote' });
  let outcomes: unknown;
  const sent = await statementsOf(world.dataSource, async () => {
    outcomes = await together(6, (n) =>
      outcomeOf(voters[n]!.favorite(cards[1]!, { scopes: ['like', 'vote'] })),
    );
  });
  expect([outcomes, sent.length]).toEqual([['ok', 'NOT_ALLOWED', 'ok', 'ok', 'NOT_ALLOWED', 'ok'], 1]);
  expect((await world.reload(cards[1]!)).favoritableScore).toEqual({ like: 4, vote: 4 });
});

test("a favoritor's calls in a scope without a limit still share a statement", async () => {
  const sent = await statementsOf(world.dataSource, () => together(6, (n) => user.favorite(cards[n]!)));
  expect(sent).toHaveLength(1);
});

test('classes of one table count together if they have the rule from one decorator', async () => {
  const classes = [Clip, Reel, Medium, Photo, Photo];
  for (const target of classes) await world.make(target);
  const outcomes = [];
  for (const id of [1, 2, 3, 4, 5]) outcomes.push(await outcomeOf(user.favorite(ref(Medium, id), pin)));
  expect(outcomes).toEqual(['ok', 'NOT_ALLOWED', 'ok', 'ok', 'NOT_ALLOWED']);

  // Dropping a clip makes no room for a photo, nor the other way round.
  await expectRefusal(
    user.setFavorites(Medium, [3, 4, 5], pin),
    'NOT_ALLOWED',
    /the 2 that the "max" rule of Photo/,
  );
  await expectRefusal(
    user.setFavorites(Medium, [1, 2], pin),
    'NOT_ALLOWED',
    /the 1 that the "max" rule of Reel/,
  );
  expect(await user.setFavorites(Medium, [2, 4, 5], pin)).toEqual({ added: 2, removed: 2 });
});

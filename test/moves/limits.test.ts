import { importFavorites, mergeFavorites, ref } from 'typeorm-favoritor';
import { Book, entities, User } from '../support/entities';
import { useWorld } from '../support/world';
import { Card, Clip, limited, Medium, Photo, Reel } from '../writes/limited';
import { day, rowsOf } from './rows';

const world = useWorld({ entities: [...entities, ...limited] });
const COLUMNS = ['favoritor_id', 'favoritable_id', 'scope', 'created_at timestamptz'];
const [from, into] = [ref(User, 1), ref(User, 2)];

/** Gives a user pins, as `[id, day]`. An import asks no limit. */
const pins = (user: number, target: typeof Medium, ...pinned: [number, number][]) =>
  importFavorites(
    User,
    target,
    rowsOf(
      COLUMNS,
      pinned.map(([id, n]) => [user, id, 'pin', day(n)]),
    ),
  );
const rows = async () => (await world.rows()).sort();

beforeEach(async () => {
  await world.makeMany(User, 3);
  await world.makeMany(Card, 6);
});

test('an import does not ask `max`, but keeps to the prefixes', async () => {
  expect(await pins(1, Card, [1, 1], [2, 1], [3, 1], [4, 1])).toEqual({ added: 4, skipped: 0 });
  await into.favorite(ref(Card, 1), { scope: 'reaction:stored' });
  const reactions = [1, 2].flatMap((user) => [
    [user, 1, 'reaction:late', day(2)],
    [user, 1, 'reaction:early', day(1)],
  ]);
  expect(await importFavorites(User, Card, rowsOf(COLUMNS, reactions))).toEqual({ added: 1, skipped: 3 });
  expect((await rows()).slice(4)).toEqual(['User:1 reaction:late Card:1', 'User:2 reaction:stored Card:1']);
  expect(await mergeFavorites(from, into)).toEqual({ moved: 3, dropped: 2 });
});

test('a merge drops the newest of what would be above a max. What both have takes room once', async () => {
  await pins(2, Card, [1, 9]);
  await pins(1, Card, [1, 1], [2, 5], [3, 2], [4, 3]);
  await from.favorite(ref(Card, 2));
  expect(await mergeFavorites(from, into)).toEqual({ moved: 3, dropped: 2 });
  expect(await rows()).toEqual([
    'User:2 favorite Card:2',
    'User:2 pin Card:1',
    'User:2 pin Card:3',
    'User:2 pin Card:4',
  ]);
});

test('what `into` has stays, even above the max, and so does a block over a dropped favorite', async () => {
  await pins(2, Card, [1, 5], [2, 5], [3, 5], [4, 5]);
  await pins(1, Card, [5, 1], [6, 1]);
  await ref(Card, 6).block(from, { scope: 'pin' });
  expect(await mergeFavorites(from, into)).toEqual({ moved: 1, dropped: 1 });
  expect(await ref(Card, 6).unblock(into, { scope: 'pin' })).toBe(true);
  expect(await rows()).toEqual([1, 2, 3, 4].map((id) => `User:2 pin Card:${id}`));
});

test('a merge of favoritables keeps its favoritors to the max only if it raises their number', async () => {
  await world.make(Book);
  await pins(1, Card, [1, 1], [2, 1], [3, 1], [4, 1]);
  expect(await mergeFavorites(ref(Card, 1), ref(Card, 5))).toEqual({ moved: 1, dropped: 0 });

  for (const user of [1, 2]) await pins(user, Book, [1, 1]);
  expect(await mergeFavorites(ref(Book, 1), ref(Card, 6))).toEqual({ moved: 1, dropped: 1 });
  expect((await rows()).filter((row) => row.endsWith('Card:6'))).toEqual(['User:2 pin Card:6']);
});

test('in a table of several classes, each limit counts its own', async () => {
  for (const target of [Clip, Reel, Medium, Photo, Photo]) await world.make(target);
  await pins(2, Medium, [2, 1], [4, 1]);
  await pins(1, Medium, [1, 1], [3, 3], [5, 2]);
  expect(await mergeFavorites(from, into)).toEqual({ moved: 1, dropped: 2 });
  expect(await rows()).toEqual([2, 4, 5].map((id) => `User:2 pin Medium:${id}`));
});

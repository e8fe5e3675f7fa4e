import { Favorite, FavoritedBy } from 'typeorm-favoritor';
import { expectRefusal } from '../support/world';
import { Book, book, withUsers } from './own-users';
import { useWorkbench } from './workbench';

// Keys whose columns are not quite what their entities declare.

const bench = useWorkbench();

const UUID = '0b7e3a52-6f1c-4c0e-9d57-3a1f6f0e2b11';

test.each([
  [String, 'uuid', UUID, /declared as text.*column is uuid/],
  [String, 'own_id', UUID, /declared as text.*column is uuid/],
  ['uuid', 'text', UUID, /declared as uuid.*column is text/],
  [String, 'integer', '1', /declared as text.*column is integer/],
])('a key declared as %p on a column of %s is refused by name', async (declared, column, id, message) => {
  const { user } = await withUsers(bench, declared, column, 'CREATE DOMAIN own_id AS uuid');
  await bench.sql('INSERT INTO users VALUES ($1)', [id]);
  await expectRefusal(user(id).favorite(book(1)), 'MISCONFIGURED', message);
  await expectRefusal(user(id).allFavorited(), 'MISCONFIGURED', message);
  expect(() => FavoritedBy(user(id), Book)).toThrow(message);
  await expectRefusal(
    book(1).favoritors().count(),
    'MISCONFIGURED',
    /key is declared as another type.*(uuid|integer|own_id)/,
  );
  // What does not read its table still works.
  expect(await Favorite.forFavoritable(book(1))).toEqual([]);
});

test('a key declared as a number works on a wider column', async () => {
  const { user } = await withUsers(bench, Number, 'bigint');
  await bench.sql('INSERT INTO users VALUES (1)');
  await user(1).favorite(book(1));
  expect(await user(1).hasFavorited(book(1))).toBe(true);
});

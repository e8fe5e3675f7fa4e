import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';

// A write that is in no batch has a statement of its own, which must do what the full one does.

const world = useWorld({}, 'plain');

test("a favorite that the application's trigger blocks is not counted", async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  await world.dataSource.query(`
    CREATE FUNCTION hold_back() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.blocked := true; RETURN NEW; END';
    CREATE TRIGGER hold_back BEFORE INSERT ON favorites FOR EACH ROW EXECUTE FUNCTION hold_back()`);
  const favorite = await user.favorite(book);
  await world.dataSource.query('DROP FUNCTION hold_back CASCADE');
  expect([favorite, book.favoritableScore]).toEqual([null, {}]);
});

test('a favorite goes through a view that has taken the place of a renamed table', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  await world.dataSource.query('ALTER TABLE users RENAME TO accounts; CREATE VIEW users AS TABLE accounts');
  await user.favorite(book);
  await world.dataSource.query('DROP VIEW users; ALTER TABLE accounts RENAME TO users');
  expect(user.favoritorScore).toEqual({ favorite: 1 });
});

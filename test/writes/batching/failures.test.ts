import { Favorite, ref } from 'typeorm-favoritor';
import { outcomeOf, together } from '../../support/concurrency';
import { Book, entities, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { useWorld } from '../../support/world';
import { Club } from './guarded';

const world = useWorld({ entities: [...entities, Club] });

describe("one caller's failure fails no other", () => {
  test('a missing or soft-deleted row', async () => {
    const [users, book] = [await world.makeMany(User, 3), await world.make(Book)];
    await world.dataSource.manager.softDelete(User, 2);
    const calls = [...users, ref(User, 99)].map((user) => outcomeOf(user.favorite(book)));
    calls.push(outcomeOf(users[0]!.favorite(ref(Book, 99))));
    expect(await Promise.all(calls)).toEqual(['ok', 'NOT_FOUND', 'ok', 'NOT_FOUND', 'NOT_FOUND']);
    expect(await world.rows()).toEqual(['User:1 favorite Book:1', 'User:3 favorite Book:1']);
  });

  test("the application's own constraint", async () => {
    const [users, book] = [await world.makeMany(User, 64), await world.make(Book)];
    await world.dataSource.query(`ALTER TABLE favorites ADD CONSTRAINT no_spam CHECK (scope <> 'spam')`);
    let outcomes: string[] = [];
    const sent = await statementsOf(world.dataSource, async () => {
      outcomes = await together(64, (n) =>
        outcomeOf(users[n]!.favorite(book, { scopes: n === 40 ? ['fine', 'spam'] : ['fine'] })),
      );
    });
    await world.dataSource.query('ALTER TABLE favorites DROP CONSTRAINT no_spam');
    expect(outcomes).toEqual(users.map((_, n) => (n === 40 ? '23514' : 'ok')));
    expect(await world.rows()).toHaveLength(63);
    expect(sent).toHaveLength(1 + 2 * Math.log2(64));
  });

  test('a constraint that is only checked at the commit', async () => {
    const [users, book] = [await world.makeMany(User, 5), await world.make(Book)];
    await world.dataSource.query(`
      CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'no'; END $$;
      CREATE CONSTRAINT TRIGGER refuse AFTER UPDATE ON users INITIALLY DEFERRED
        FOR EACH ROW WHEN (NEW.id = 2) EXECUTE FUNCTION refuse()`);
    const outcomes = await together(5, (n) => outcomeOf(users[n]!.favorite(book)));
    await world.dataSource.query('DROP FUNCTION refuse CASCADE');
    expect(outcomes).toEqual(['ok', 'P0001', 'ok', 'ok', 'ok']);
    expect(await world.rows()).toHaveLength(4);
  });

  test('a trigger that always asks for a retry', async () => {
    const [users, book] = [await world.makeMany(User, 3), await world.make(Book)];
    await world.dataSource.query(`
      CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE serialization_failure; END $$;
      CREATE TRIGGER refuse AFTER UPDATE ON users FOR EACH ROW WHEN (NEW.id = 2) EXECUTE FUNCTION refuse()`);
    const outcomes = await together(3, (n) => outcomeOf(users[n]!.favorite(book)));
    await world.dataSource.query('DROP FUNCTION refuse CASCADE');
    expect(outcomes).toEqual(['ok', '40001', 'ok']);
  });

  test('an entity whose listener throws when it is loaded', async () => {
    const [user, clubs] = [await world.make(User), await world.makeMany(Club, 5)];
    await user.favoriteMany(clubs);
    await world.dataSource.manager.update(Club, 4, { name: 'unreadable' });
    const loads = (await Favorite.all()).map((row) => outcomeOf(row.loadFavoritable()));
    expect(await Promise.all(loads)).toEqual(['ok', 'ok', 'ok', 'Error: Club 4 cannot be read', 'ok']);
  });
});

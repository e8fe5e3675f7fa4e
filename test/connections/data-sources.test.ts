import { ref } from 'typeorm-favoritor';
import { together } from '../support/concurrency';
import { Book, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

describe('two data sources with the same classes, on two databases', () => {
  const worlds = [useWorld(), useWorld()] as const;
  const pairs = () =>
    together(2, async (n) => [await worlds[n]!.make(User), await worlds[n]!.make(Book)] as const);

  test('each serve the entities that came from them, also in calls made together', async () => {
    const made = await pairs();
    await together(2, (n) => made[n]![0].favorite(made[n]![1], { scope: `in ${n}` }));
    expect(await together(2, (n) => worlds[n]!.rows())).toEqual([
      ['User:1 in 0 Book:1'],
      ['User:1 in 1 Book:1'],
    ]);
    expect(await together(2, (n) => made[n]![0].hasFavorited(made[n]![1], { scope: 'in 1' }))).toEqual([
      false,
      true,
    ]);
  });

  test('a ref goes where the other entity came from', async () => {
    await ref(User, 1).favorite((await pairs())[1]![1]);
    expect(await together(2, (n) => worlds[n]!.rows())).toEqual([[], ['User:1 favorite Book:1']]);
  });

  test('two refs need the "manager" option', async () => {
    await pairs();
    await expectRefusal(ref(User, 1).favorite(ref(Book, 1)), 'MISCONFIGURED', /2 data sources.*"manager"/);
    await ref(User, 1).favorite(ref(Book, 1), { manager: worlds[0].dataSource.manager });
    expect(await together(2, (n) => worlds[n]!.rows())).toEqual([['User:1 favorite Book:1'], []]);
  });

  test('an entity from each is refused', async () => {
    const made = await pairs();
    await expectRefusal(made[0]![0].favorite(made[1]![1]), 'MISCONFIGURED', /different databases/);
  });
});

describe('a data source that is destroyed and initialised again', () => {
  const world = useWorld({ synchronize: true });

  test('refuses calls in between, and then serves the entities from before', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    await world.dataSource.destroy();
    await expectRefusal(user.favorite(book), 'MISCONFIGURED', /destroyed/);
    await world.dataSource.setOptions({ synchronize: false }).initialize();
    await user.favorite(book);
    expect(await ref(User, 1).hasFavorited(ref(Book, 1))).toBe(true);
  });
});

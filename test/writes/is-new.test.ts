import { Favorite } from 'typeorm-favoritor';
import { Book, Post, User } from '../support/entities';
import { useWorld } from '../support/world';

const world = useWorld();

test('it is true for the call that added a favorite, in each scope, and false on a repeat', async () => {
  const [user, post] = [await world.make(User), await world.make(Post)];
  expect((await user.favorite(post, { scope: 'up' }))?.isNew).toBe(true);
  expect((await user.favorite(post, { scope: 'up', metadata: { a: 1 } }))?.isNew).toBe(false);
  const { up, like } = await user.favorite(post, { scopes: ['up', 'like'] });
  expect([up?.isNew, like?.isNew]).toEqual([false, true]);
  expect((await user.favorite(post, { scope: 'down' }))?.isNew).toBe(true);
});

test('no other row has it, and it is neither a column nor enumerable', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  const added = (await user.favorite(book))!;
  const [listed] = await user.allFavorites();
  const [found] = await world.dataSource.manager.find(Favorite);
  expect([listed!.isNew, found!.isNew, (await user.unfavorite(book))!.isNew]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect(added).toStrictEqual(listed);
  expect([JSON.stringify(added), Object.keys(added).join()]).not.toContainEqual(
    expect.stringContaining('isNew'),
  );
  expect(world.dataSource.getMetadata(Favorite).findColumnWithPropertyName('isNew')).toBeUndefined();
});

import { ALL_SCOPES } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { label, useWorld } from '../support/world';

const world = useWorld();
const manager = () => world.dataSource.manager;

describe.each([
  ['remove', (book: Book) => manager().remove(book)],
  ['delete', (book: Book) => manager().delete(Book, book.id)],
  ['the query builder', () => manager().createQueryBuilder().delete().from(Book).where('id = 1').execute()],
  ['plain SQL', () => manager().query('DELETE FROM books')],
  ['clear', () => manager().clear(Book)],
])('deleting by %s', (_, remove) => {
  test("takes the row's favorites and blocks along, and lowers only the other side's scores", async () => {
    const [user, blocked] = (await world.makeMany(User, 2)) as [User, User];
    const [team, book, post] = [await world.make(Team), await world.make(Book), await world.make(Post)];
    await user.favorite(book, { scopes: ['a', 'b'] });
    await user.favorite(post, { scope: 'a' });
    await team.favorite(book);
    await blocked.favorite(book);
    await blocked.favorite(post);
    await book.block(blocked, { scope: ALL_SCOPES });

    await remove(book);
    expect(await world.rows()).toEqual(['User:1 a Post:1', 'User:2 favorite Post:1']);
    expect(await world.reload(user)).toMatchObject({
      favoritorScore: { a: 1 },
      favoritorTotal: { a: 2, b: 1 },
    });
    expect((await world.reload(blocked)).favoritorScore).toEqual({ favorite: 1 });
  });
});

test('a cascade cleans up after every table that it reaches', async () => {
  const [author, fan] = (await world.makeMany(User, 2)) as [User, User];
  const post = await world.make(Post, { authorId: author.id });
  await fan.favoriteMany([author, post]);
  await author.favoriteMany([fan, post]);
  await manager().delete(User, author.id);
  expect(await world.rows()).toEqual([]);
  expect(await world.reload(fan)).toMatchObject({ favoritorScore: {}, favoritableScore: {} });
});

test('several tables can be truncated at once', async () => {
  const [user, team, book, post] = [
    await world.make(User),
    await world.make(Team),
    await world.make(Book),
    await world.make(Post),
  ];
  await user.favoriteMany([book, post]);
  await team.favoriteMany([book, user]);
  await manager().query('TRUNCATE users, posts');
  expect(await world.rows()).toEqual(['Team:1 favorite Book:1']);
});

test('an entity without counters is cleaned up after too', async () => {
  const [user, bot] = [await world.make(User), await world.make(Bot)];
  await Promise.all([user.favorite(bot), bot.favorite(user)]);
  await manager().delete(Bot, bot.id);
  expect(await world.rows()).toEqual([]);
  expect(await manager().query('SELECT * FROM favorites_stamps')).toEqual([]);
});

test('a soft delete keeps the favorites and scores for a restore, and leaves the entity out of lists', async () => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  await user.favorite(book);
  await manager().softDelete(User, user.id);
  expect([await book.favoritors(), await book.favoritors().count()]).toEqual([[], 0]);
  expect((await world.reload(book)).favoritableCache()).toBe(1);
  await manager().restore(User, user.id);
  expect(label(await book.favoritors())).toEqual(['User:1']);
});

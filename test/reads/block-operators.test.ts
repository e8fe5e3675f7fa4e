import { And, Not } from 'typeorm';
import { ALL_SCOPES, BlockedBy, HasBlocked, ref } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../support/entities';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
const find = async (target: any, where: object) =>
  label(await world.dataSource.manager.find(target, { where, order: { id: 'ASC' } }));
let me: User, users: User[];

/** User 1 blocks 2 in one scope, 3 in another, and 4 in all, which hides a favorite. It blocks a team too. */
beforeEach(async () => {
  users = await world.makeMany(User, 6);
  me = users[0]!;
  for (const fan of users.slice(3, 5)) await fan.favorite(me, { scope: 'follow' });
  await me.block(users[1]!);
  await me.block(users[2]!, { scope: 'follow' });
  await me.block(users[3]!, { scope: ALL_SCOPES });
  await me.block(await world.make(Team));
  await users[5]!.block(me, { scope: 'follow' });
});

test('BlockedBy matches the blocks in its scope, and those in all scopes', async () => {
  expect(await find(User, { id: BlockedBy(me, User) })).toEqual(['User:2', 'User:4']);
  expect(await find(User, { id: BlockedBy(me, User, { scope: 'follow' }) })).toEqual(['User:3', 'User:4']);
  expect(await find(User, { id: BlockedBy(me, User, { scope: ALL_SCOPES }) })).toEqual([
    'User:2',
    'User:3',
    'User:4',
  ]);
  expect(await find(Team, { id: BlockedBy(ref(User, 1), Team) })).toEqual(['Team:1']);
});

test('HasBlocked looks from the other side', async () => {
  expect(await find(User, { id: HasBlocked(me, User) })).toEqual([]);
  expect(await find(User, { id: HasBlocked(me, User, { scope: ALL_SCOPES }) })).toEqual(['User:6']);
  expect(await find(User, { id: HasBlocked(users[3]!, User, { scope: 'any' }) })).toEqual(['User:1']);

  const [bot] = await world.makeMany(Bot, 2);
  await bot!.block(me);
  expect(await find(Bot, { id: HasBlocked(me, Bot) })).toEqual([label(bot)]);
});

test('they compose on any column, and forget a block that is lifted', async () => {
  for (const author of users) await world.make(Post, { author });
  const scope = ALL_SCOPES;
  const visible = () =>
    find(Post, { authorId: And(Not(BlockedBy(me, User, { scope })), Not(HasBlocked(me, User, { scope }))) });
  expect(await visible()).toEqual(['Post:1', 'Post:5']);
  await me.unblock(users[3]!, { scope });
  expect(await visible()).toEqual(['Post:1', 'Post:4', 'Post:5']);
});

test('wrong arguments are refused at once', async () => {
  const [team, book] = [ref(Team, 1), ref(Book, 1)] as any[];
  await expectRefusal(() => BlockedBy(team, User), 'NOT_FAVORITABLE');
  await expectRefusal(() => BlockedBy(me, Book as any), 'NOT_FAVORITOR');
  await expectRefusal(() => HasBlocked(book, User), 'NOT_FAVORITOR');
  await expectRefusal(() => HasBlocked(me, Team as any), 'NOT_FAVORITABLE');
  await expectRefusal(
    () => BlockedBy(me, User, { scopes: ['a'] } as any),
    'INVALID_OPTION',
    /BlockedBy has no option/,
  );
  await expectRefusal(() => HasBlocked(me, User, { scope: '' }), 'INVALID_SCOPE');
});

import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ALL_SCOPES, Favoritable, Favorite } from 'typeorm-favoritor';
import { useListening } from '../events/heard';
import { User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

@Entity('messages')
@Favoritable({ cache: true, exclusivePrefixes: ['r:', '%_\\'], exclusive: [['r:angry', 'like']] })
class Message {
  @PrimaryGeneratedColumn() id!: number;
}
interface Message extends Favoritable {}

@Entity('ballots')
@Favoritable({ cache: true, exclusivePrefixes: [''] })
class Ballot {
  @PrimaryGeneratedColumn() id!: number;
}
interface Ballot extends Favoritable {}

const world = useWorld({ entities: [User, Message, Ballot, Favorite] });
const listen = useListening();
let user: User, message: Message;
const scopes = () => Object.keys(message.favoritableScore ?? {}).sort();

beforeEach(async () => {
  [user, message] = [await world.make(User), await world.make(Message)];
});

test('every method replaces the favorite that has the same prefix, and leaves the others', async () => {
  await user.favorite(message, { scopes: ['r:👍', 'bookmark', 'R:x', 'r'] });
  const heard = await listen(world.dataSource);
  await user.favorite(message, { scope: 'r:🎉' });
  expect(heard).toEqual(['unfavorited User:1 r:👍 Message:1', 'favorited User:1 r:🎉 Message:1']);

  await user.toggleFavorite(message, { scope: 'r:' });
  expect(scopes()).toEqual(['R:x', 'bookmark', 'r', 'r:']);
  await user.favoriteMany([message], { scope: 'r:a' });
  expect(scopes()).toEqual(['R:x', 'bookmark', 'r', 'r:a']);
  expect(await user.setFavorites(Message, [1], { scope: 'r:b' })).toEqual({ added: 1, removed: 0 });
  await user.favorite(message, { scope: 'r:b' });
  expect(scopes()).toEqual(['R:x', 'bookmark', 'r', 'r:b']);
});

test('a prefix is plain text, and holds beside `exclusive`', async () => {
  for (const scope of ['ab\\c', 'like', 'r:a', '%_\\1', '%_\\2', 'r:angry'])
    await user.favorite(message, { scope });
  expect(scopes()).toEqual(['%_\\2', 'ab\\c', 'r:angry']);
});

test('the empty prefix covers every scope, but lifts no block', async () => {
  const ballot = await world.make(Ballot);
  await user.favorite(ballot, { scope: 'a' });
  await ballot.block(user, { scopes: ['a', 'b'] });
  await user.favorite(ballot, { scope: 'c' });
  expect(await user.favorite(ballot, { scope: 'b' })).toBeNull();
  expect(await world.rows()).toEqual([
    'User:1 a Ballot:1 blocked',
    'User:1 b Ballot:1 blocked',
    'User:1 c Ballot:1',
  ]);
  await ballot.unblock(user, { scope: ALL_SCOPES });
  expect(await world.rows()).toEqual(['User:1 c Ballot:1']);
});

test('two scopes of one prefix in a call are refused', async () => {
  const call = user.favorite(message, { scopes: ['r:a', 'bookmark', 'r:b'] });
  await expectRefusal(call, 'INVALID_OPTION', /"r:a" and "r:b" exclude each other/);
  expect(await world.rows()).toEqual([]);
});

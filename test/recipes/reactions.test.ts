import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';
import { User } from './user';

const EMOJI = ['👍', '🎉', '😂', '👀'];

@Entity('messages')
@Favoritable({ cache: true, scopes: EMOJI })
class Message {
  @PrimaryGeneratedColumn() id!: number;
}
interface Message extends Favoritable {}

function toggleReaction(me: User, message: Message, emoji: string) {
  return me.toggleFavorite(message, { scope: emoji });
}

async function reactionBar(me: User, message: Message) {
  const mine = await me.hasFavorited(message, { scopes: EMOJI });
  const bar = EMOJI.map((emoji) => ({ emoji, count: message.favoritableCache(emoji), mine: mine[emoji] }));
  return bar.filter(({ count }) => count > 0);
}

const world = useWorld({ entities: [User, Message, Favorite] });

test('a user can give several reactions, and take each back', async () => {
  const [me, other] = await world.makeMany(User, 2);
  const message = await world.make(Message);
  for (const emoji of ['🎉', '👀', '😂']) expect(await toggleReaction(me, message, emoji)).toBe(true);
  for (const emoji of ['🎉', '👍']) await toggleReaction(other, message, emoji);
  expect(await toggleReaction(me, message, '👀')).toBe(false);

  expect(await reactionBar(me, await world.reload(message))).toEqual([
    { emoji: '👍', count: 1, mine: false },
    { emoji: '🎉', count: 2, mine: true },
    { emoji: '😂', count: 1, mine: true },
  ]);
});

test('any other text is refused, the same emoji in another skin tone too', async () => {
  const [me, message] = [await world.make(User), await world.make(Message)];
  for (const text of ['🦆', '👍🏽', ''])
    await expectRefusal(toggleReaction(me, message, text), 'INVALID_SCOPE');
});

test('the bars of a page of messages take one query', async () => {
  const [me, messages] = [await world.make(User), await world.makeMany(Message, 30)];
  const page = () => Promise.all(messages.map((message) => reactionBar(me, message)));
  expect(await statementsOf(world.dataSource, page)).toHaveLength(1);
});

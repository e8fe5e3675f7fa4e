import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';
import { User } from './user';

const REACTION = 'reaction:';
const REACTION_OR_BOOKMARK = new RegExp(`^(${REACTION}\\p{RGI_Emoji}|bookmark)$`, 'v');

@Entity('messages')
@Favoritable({
  cache: true,
  exclusivePrefixes: [REACTION],
  allow: ({ scope }) => REACTION_OR_BOOKMARK.test(scope),
})
class Message {
  @PrimaryGeneratedColumn() id!: number;
}
interface Message extends Favoritable {}

function toggleReaction(me: User, message: Message, emoji: string) {
  return me.toggleFavorite(message, { scope: REACTION + emoji });
}

async function reactionBar(me: User, message: Message) {
  const counts = Object.entries(message.favoritableScore ?? {});
  const reactions = counts.filter(([scope]) => scope.startsWith(REACTION));
  return Promise.all(
    reactions.map(async ([scope, count]) => ({
      emoji: scope.slice(REACTION.length),
      count,
      mine: await me.hasFavorited(message, { scope }),
    })),
  );
}

const world = useWorld({ entities: [User, Message, Favorite] });

test('a user has one reaction at most, beside a bookmark', async () => {
  const [me, second, third] = await world.makeMany(User, 3);
  const message = await world.make(Message);
  await me.favorite(message, { scope: 'bookmark' });
  for (const emoji of ['👀', '🎉']) expect(await toggleReaction(me, message, emoji)).toBe(true);
  await toggleReaction(second, message, '🎉');
  await toggleReaction(third, message, '👍🏽');

  expect(await reactionBar(me, await world.reload(message))).toEqual([
    { emoji: '🎉', count: 2, mine: true },
    { emoji: '👍🏽', count: 1, mine: false },
  ]);
  expect(await toggleReaction(me, message, '🎉')).toBe(false);
  expect(await me.hasFavorited(message, { scope: 'bookmark' })).toBe(true);
});

test('what is not one emoji is refused', async () => {
  const [me, message] = [await world.make(User), await world.make(Message)];
  for (const text of ['hello', '🎉🎉', ''])
    await expectRefusal(toggleReaction(me, message, text), 'NOT_ALLOWED');
});

test('the bars of a page of messages take one query', async () => {
  const [me, messages] = [await world.make(User), await world.makeMany(Message, 30)];
  await me.favoriteMany(messages, { scope: 'reaction:🦆' });
  const page = () => Promise.all(messages.map((message) => reactionBar(me, message)));
  expect(await statementsOf(world.dataSource, page)).toHaveLength(1);
});

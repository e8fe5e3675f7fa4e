import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, FavoritorError } from 'typeorm-favoritor';
import { useWorld } from '../support/world';
import { User } from './user';

@Entity('ideas')
@Favoritable({ cache: true, max: { pin: 3, vote: 5 } })
class Idea {
  @PrimaryGeneratedColumn() id!: number;
}
interface Idea extends Favoritable {}

async function pin(me: User, idea: Idea) {
  try {
    await me.favorite(idea, { scope: 'pin' });
    return 'Pinned.';
  } catch (error) {
    if (error instanceof FavoritorError && error.code === 'NOT_ALLOWED') return 'Unpin another idea first.';
    throw error;
  }
}

async function votesLeft(me: User) {
  const spent = await me.favoritesByType(Idea, { scope: 'vote' }).count();
  return 5 - spent;
}

const world = useWorld({ entities: [User, Idea, Favorite] });

test('the fourth pin is refused, and a repeat is not', async () => {
  const [me, ideas] = [await world.make(User), await world.makeMany(Idea, 4)];
  expect(await Promise.all([...ideas, ideas[0]].map((idea) => pin(me, idea)))).toEqual([
    'Pinned.',
    'Pinned.',
    'Pinned.',
    'Unpin another idea first.',
    'Pinned.',
  ]);
});

test('a withdrawn vote can be spent again', async () => {
  const [me, ideas] = [await world.make(User), await world.makeMany(Idea, 6)];
  await Promise.allSettled(ideas.map((idea) => me.favorite(idea, { scope: 'vote' })));
  expect(await votesLeft(me)).toBe(0);
  await me.unfavorite(ideas[0], { scope: 'vote' });
  expect(await votesLeft(me)).toBe(1);
});

import { Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, orderByFavorites } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { User } from './user';

@Entity('answers')
@Favoritable({ cache: true, scopes: ['up', 'down'], exclusive: [['up', 'down']] })
class Answer {
  @PrimaryGeneratedColumn() id!: number;
}
interface Answer extends Favoritable {}

async function vote(me: User, answer: Answer, direction: 'up' | 'down' | null) {
  if (direction) await me.favorite(answer, { scope: direction });
  else await me.unfavorite(answer, { scopes: ['up', 'down'] });
  return answer.favoritableCache('up') - answer.favoritableCache('down');
}

function bestAnswers(manager: EntityManager) {
  const answers = manager.createQueryBuilder(Answer, 'answer').orderBy('answer.id').take(20);
  return orderByFavorites(answers, { weights: { up: 1, down: -1 } }).getMany();
}

const world = useWorld({ entities: [User, Answer, Favorite] });

test('a vote replaces the one before, and can be taken back', async () => {
  const [me, answer] = [await world.make(User), await world.make(Answer)];

  expect(await vote(me, answer, 'up')).toBe(1);
  expect(await vote(me, answer, 'down')).toBe(-1);
  expect(await me.hasFavorited(answer, { scopes: ['up', 'down'] })).toEqual({ up: false, down: true });
  expect(await vote(me, answer, null)).toBe(0);
  expect(await world.rows()).toEqual([]);
});

test('answers sort by up less down, then by id, with those that have no votes among them', async () => {
  const [me, other] = await world.makeMany(User, 2);
  const [bad, unvoted, disputed, good] = await world.makeMany(Answer, 4);
  await vote(me, bad, 'down');
  await vote(me, disputed, 'up');
  await vote(other, disputed, 'down');
  await vote(me, good, 'up');

  expect(label(await bestAnswers(world.dataSource.manager))).toEqual(label([good, unvoted, disputed, bad]));
});

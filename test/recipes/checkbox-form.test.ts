import { Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { expectRefusal, useWorld } from '../support/world';
import { User } from './user';

@Entity('topics')
@Favoritable()
class Topic {
  @PrimaryGeneratedColumn() id!: number;
}
interface Topic extends Favoritable {}

async function topicCheckboxes(manager: EntityManager, me: User) {
  const topics = await manager.find(Topic, { order: { id: 'ASC' } });
  const checked = await me.hasFavoritedMany(topics, { scope: 'subscribe' });
  return topics.map((topic, n) => ({ name: 'topic', value: topic.id, checked: checked[n] }));
}

function saveTopics(me: User, form: URLSearchParams) {
  return me.setFavorites(Topic, form.getAll('topic'), { scope: 'subscribe' });
}

const world = useWorld({ entities: [User, Topic, Favorite] });
let me: User;

const submit = (body: string) => saveTopics(me, new URLSearchParams(body));
const ticks = async () => (await topicCheckboxes(world.dataSource.manager, me)).map(({ checked }) => checked);

beforeEach(async () => {
  me = await world.make(User);
  await world.makeMany(Topic, 3);
  await submit('topic=1&topic=2');
});

test('the subscriptions become what was ticked, and one that stays keeps its row', async () => {
  const [, kept] = await me.allFavorites({ scope: 'subscribe' });

  expect(await submit('topic=2&topic=3')).toEqual({ added: 1, removed: 1 });
  expect(await ticks()).toEqual([false, true, true]);
  expect((await me.allFavorites({ scope: 'subscribe' }))[0]).toEqual(kept);
});

test('an empty form removes them all', async () => {
  expect(await submit('')).toEqual({ added: 0, removed: 2 });
  expect(await ticks()).toEqual([false, false, false]);
});

test('a malformed or unknown id changes nothing', async () => {
  await expectRefusal(submit('topic=3&topic=three'), 'INVALID_ID');
  await expectRefusal(submit('topic=3&topic=99'), 'NOT_FOUND');
  expect(await ticks()).toEqual([true, true, false]);
});

import { Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { type AllowContext, clearFavorites, Favoritable } from 'typeorm-favoritor';
import { gate, outcomeOf, together } from '../support/concurrency';
import { entities, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

type Question = AllowContext<Poster, User>;
let before: (question: Question) => Promise<unknown>;

@Entity('posters')
@Favoritable<Poster, User>({
  cache: true,
  max: { pin: 1 },
  allow: (question) => before(question).then(() => true),
})
class Poster {
  @PrimaryGeneratedColumn() id!: number;
}
interface Poster extends Favoritable {}

const world = useWorld({ entities: [...entities, Poster] });
const scope = 'pin';
let user: User;
let posters: Poster[];

beforeEach(async () => {
  [user, posters] = [await world.make(User), await world.makeMany(Poster, 4)];
  before = () => Promise.resolve();
  await user.favorite(posters[0]!, { scope });
});

type Work = (manager: EntityManager) => Promise<unknown>;

describe.each<[string, (work: Work) => Promise<unknown>]>([
  ['on the pool', (work) => work(world.dataSource.manager)],
  ['in a transaction', (work) => world.dataSource.transaction(work)],
  [
    'on a query runner',
    async (work) => {
      const runner = world.dataSource.createQueryRunner();
      await work(runner.manager).finally(() => runner.release());
    },
  ],
])('%s, an "allow" rule makes room under a max', (_, within) => {
  test.each<[string, Work]>([
    ['unfavorite', (manager) => together(4, (n) => user.unfavorite(posters[n]!, { scope, manager }))],
    ['unfavoriteMany', (manager) => user.unfavoriteMany(posters, { scope, manager })],
    ['setFavorites', (manager) => user.setFavorites(Poster, [], { scope, manager })],
    ['clearFavorites', (manager) => clearFavorites(user, { scope, manager })],
  ])('by %s, also with later pins in line behind it', async (_, unpin) => {
    before = ({ manager }) => unpin(manager);
    await within((manager) => together(3, (n) => user.favorite(posters[n + 1]!, { scope, manager })));
    expect(await world.rows()).toEqual(['User:1 pin Poster:4']);
  });
});

test("a rule's own calls keep their order, and may ask the rule again", async () => {
  before = async (question) => {
    if (question.scope !== 'like') return;
    const { favoritor, favoritable } = question;
    await together(3, () => favoritor.toggleFavorite(favoritable, { scope: 'seen' }));
  };
  await user.favorite(posters[1]!, { scope: 'like' });
  expect((await world.rows()).slice(1)).toEqual(['User:1 seen Poster:2', 'User:1 like Poster:2']);
});

test('rules that write the same new pair at once add it once, and cannot pass a max together', async () => {
  const [other, opening] = [await world.make(User), gate()];
  const outcomes: string[] = [];
  let asked = 0;
  before = async (question) => {
    if (question.scope !== 'like') return;
    if (++asked === 3) opening.open();
    await opening.opened;
    await other.favorite(posters[0]!, { scope: 'seen' });
    outcomes.push(await outcomeOf(other.favorite(question.favoritable, { scope })));
  };
  await together(3, (n) => user.favorite(posters[n + 1]!, { scope: 'like' }));
  expect(outcomes.sort()).toEqual(['NOT_ALLOWED', 'NOT_ALLOWED', 'ok']);
  expect((await world.reload(other)).favoritorScore).toEqual({ seen: 1, pin: 1 });
});

test('a rule that always adds the favorite itself is refused', async () => {
  before = ({ favoritor, favoritable }) => favoritor.favorite(favoritable);
  await expectRefusal(user.favorite(posters[1]!), 'MISCONFIGURED', /keeps adding/);
  expect(await world.rows()).toHaveLength(1);
});

import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { ALL_SCOPES, Favoritable, favoritesScore, orderByFavorites } from 'typeorm-favoritor';
import { entities, Post, Team, User } from '../../support/entities';
import { testLayout } from '../../support/layout';
import { expectRefusal, useWorld } from '../../support/world';

@Entity('notes')
@Favoritable()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
  @ManyToOne(() => User) author!: User;
}
interface Note extends Favoritable {}

const world = useWorld({ entities: [...entities, Note] });
const ODD_SCOPE = `it's :odd post.id`;
const numbers = (rows: object[]) => rows.map((row) => Object.values(row).map(Number));

describe.each([
  ['with counters', Post, {}],
  ['with since', Post, { since: new Date('2021-01-01') }],
  ['without counters', Note as unknown as typeof Post, {}],
])('%s', (_, Target, options) => {
  const select = () => world.dataSource.manager.createQueryBuilder(Target, 'post');

  /** Posts 1 to 4 have 2, 0, 3 and 1 likes that count. The first two are by user 1, and the others by user 2. */
  beforeEach(async () => {
    const users = await world.makeMany(User, 4);
    for (const [n, likes] of [2, 0, 4, 1].entries()) {
      const post = await world.make(Target, { authorId: n < 2 ? 1 : 2 });
      for (const user of users.slice(0, likes)) await user.favorite(post, { scope: 'like' });
      if (n === 0) await users[0]!.favorite(post, { scope: ODD_SCOPE });
      if (n === 1 && 'since' in options)
        await users[0]!.favorite(post, { scope: 'like', createdAt: new Date(0) });
      await post.block(users[3]!, { scope: ALL_SCOPES });
    }
  });

  test('it can be selected, compared and summed', async () => {
    const posts = select();
    const likes = favoritesScore(posts, { ...options, scope: 'like' });
    const each = posts.clone().select('post.id', 'id').addSelect(likes, 'likes').orderBy('post.id');
    expect(numbers(await each.getRawMany())).toEqual([
      [1, 2],
      [2, 0],
      [3, 3],
      [4, 1],
    ]);

    expect(await posts.clone().where(`${likes} >= 2`).getCount()).toBe(2);
    posts.select('post.authorId', 'author').addSelect(`SUM(${likes})`, 'karma').where(`${likes} >= 2`);
    expect(numbers(await posts.groupBy('post.authorId').orderBy('author').getRawMany())).toEqual([
      [1, 2],
      [2, 3],
    ]);
  });

  test('its alias sorts a page that has a join', async () => {
    const posts = select().leftJoinAndSelect('post.author', 'author');
    posts.addSelect(favoritesScore(posts, { ...options, scope: 'like' }), 'likes').orderBy('likes', 'DESC');
    expect((await posts.skip(1).take(2).getMany()).map(({ id }) => id)).toEqual([1, 4]);
  });

  test('a builder takes several, with weights and odd scopes, beside a ranking', async () => {
    const posts = orderByFavorites(select(), { ...options, scope: 'like' });
    const odd = favoritesScore(posts, { ...options, scope: ODD_SCOPE });
    const weighed = favoritesScore(posts, { ...options, weights: { like: 0.5, [ODD_SCOPE]: -3 } });
    const rows = await posts.select(odd, 'odd').addSelect(`2 * ${weighed}`, 'twice').getRawMany();
    expect(numbers(rows)).toEqual([
      [0, 3],
      [1, -4],
      [0, 1],
      [0, 0],
    ]);
  });

  // On Citus a counted score is a joined column, which has to be grouped too.
  if (testLayout === 'citus') return;

  test('it can be selected in a query that is grouped by the key', async () => {
    const posts = select().select('post.id', 'id').groupBy('post.id').orderBy('post.id').limit(1);
    posts.addSelect(favoritesScore(posts, { ...options, scope: 'like' }), 'likes');
    expect(numbers(await posts.getRawMany())).toEqual([[1, 2]]);
  });
});

test('wrong arguments are refused', async () => {
  const { manager } = world.dataSource;
  const posts = manager.createQueryBuilder(Post, 'post');
  await expectRefusal(
    () => favoritesScore({} as any),
    'INVALID_OPTION',
    /favoritesScore takes a SelectQueryBuilder/,
  );
  await expectRefusal(
    () => favoritesScore(manager.createQueryBuilder(Team, 'team') as any),
    'NOT_FAVORITABLE',
  );
  await expectRefusal(() => favoritesScore(posts, { scope: ALL_SCOPES } as any), 'INVALID_SCOPE');
  await expectRefusal(
    () => favoritesScore(posts, { weights: { up: NaN } }),
    'INVALID_OPTION',
    /favoritesScore/,
  );
});

import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type SelectQueryBuilder,
} from 'typeorm';
import { Favoritable, Favorite, Favoritor, mostFavorited, orderByFavorites } from 'typeorm-favoritor';
import { testConcurrent } from '../support/database';
import { explain, nodesOf, rowsRead, usePlanDatabase } from '../support/plans';
import { statementsOf } from '../support/statements';

@Entity('users')
@Favoritor()
class User {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity('posts')
@Favoritable({ cache: true, rankBy: ['like', { up: 1, down: -1 }] })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: false }) draft!: boolean;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => User) author!: User;
  @OneToMany(() => Reply, (reply) => reply.post) replies!: Reply[];
}
interface Post extends Favoritable {}

@Entity('replies')
class Reply {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @ManyToOne(() => Post) post!: Post;
}

const db = usePlanDatabase([User, Post, Reply, Favorite]);
const ROWS = 4000;
const since = new Date(0);

/** The lower a post's id, the higher its scores. Every fifth is a draft, and the third is soft-deleted. */
function addPosts(from: number, to: number): Promise<unknown> {
  return db.dataSource.query(`
    INSERT INTO posts (id, draft, "deletedAt", "authorId", favoritable_score)
    SELECT n, n % 5 = 0, CASE n WHEN 3 THEN now() END, 1 + n % 100,
      jsonb_build_object('like', 1 + 2000 / n, 'up', 1 + 4000 / n, 'down', 1 + 1000 / n)
    FROM generate_series(${from}, ${to}) n;
    INSERT INTO replies ("postId") SELECT n FROM generate_series(${from}, ${to}) n;
    ANALYZE`);
}

beforeAll(async () => {
  await db.dataSource.query(`
    INSERT INTO users SELECT generate_series(1, 100);
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
    SELECT 'User', u, 'Post', n, 'like' FROM generate_series(1, ${ROWS}) n, generate_series(1, 1 + 20 / n + n % 2) u`);
  await addPosts(1, ROWS);
});

async function plansOf(work: () => Promise<unknown>, mode?: string): Promise<any[]> {
  const plans = [];
  for (const sent of await statementsOf(db.dataSource, work))
    plans.push(await explain(db.dataSource, sent, mode));
  return plans;
}

async function postsRead(work: () => Promise<unknown>, mode?: string): Promise<number> {
  return (await plansOf(work, mode)).reduce((sum, plan) => sum + rowsRead(plan, 'posts'), 0);
}

const posts = () => db.dataSource.manager.createQueryBuilder(Post, 'post');
type Builder = SelectQueryBuilder<Post>;

describe.each([
  ['a scope', { scope: 'like' }],
  ['weights', { weights: { down: -1, up: 1 } }],
])('orderByFavorites with %s reads a page from the index', (_, options) => {
  test.each<[string, (builder: Builder) => Builder]>([
    ['alone', (builder) => builder],
    ['with where', (builder) => builder.where({ draft: false })],
    ['with skip', (builder) => builder.skip(20)],
    ['with a later select', (builder) => builder.select('post.id')],
    ['with an order for ties', (builder) => builder.addOrderBy('post.draft', 'DESC')],
    ['with a to-one join', (builder) => builder.leftJoinAndSelect('post.author', 'author')],
    ['with a to-many join', (builder) => builder.leftJoinAndSelect('post.replies', 'reply')],
  ])('%s', async (_, refine) => {
    const page = () => refine(orderByFavorites(posts(), options)).take(20).getMany();
    expect(await postsRead(page)).toBeLessThan(70);
  });

  test('with a to-one join and an order for ties, if it has a limit', async () => {
    const builder = orderByFavorites(posts().leftJoinAndSelect('post.author', 'author'), options);
    expect(await postsRead(() => builder.addOrderBy('post.draft').limit(20).getMany())).toBeLessThan(70);
  });
});

test('a ranking that rankBy does not name reads every row', async () => {
  expect(await postsRead(() => mostFavorited(Post, { scope: 'up' }))).toBeGreaterThanOrEqual(ROWS);
});

test('a counted top list looks up only its winners, and those that turn out to be deleted', async () => {
  const top = () => mostFavorited(Post, { scope: 'like', since, limit: 5 });
  expect((await top()).map(({ entity }) => entity.id)).toEqual([1, 2, 4, 5, 6]);
  const plans = await plansOf(top);
  expect(plans).toHaveLength(1);
  expect(rowsRead(plans[0], 'posts')).toBeLessThan(20);
  // The half that have a single favorite are not sorted.
  const grouping = nodesOf(plans[0]).find((node) => node['Node Type'] === 'Aggregate');
  expect(grouping['Actual Rows']).toBeLessThan(0.6 * ROWS);
});

test('an indexed top list with relations, or a long one, reads only the top', async () => {
  for (const relations of [{ author: true }, { replies: true }])
    expect(await postsRead(() => mostFavorited(Post, { scope: 'like', relations }))).toBeLessThan(25);
  expect(await postsRead(() => mostFavorited(Post, { scope: 'like', limit: 100 }))).toBe(101);
});

testConcurrent('an indexed top list is prepared, and a scope without an index is not', async () => {
  await mostFavorited(Post, { scope: 'like' });
  await mostFavorited(Post, { scope: 'unindexed' });
  const prepared = JSON.stringify(await db.dataSource.query('SELECT statement FROM pg_prepared_statements'));
  expect([prepared.includes(`'like'`), prepared.includes('unindexed')]).toEqual([true, false]);
});

test('an indexed top 10 reads as many rows on five times the data, under a generic plan too', async () => {
  const top = () => mostFavorited(Post, { scope: 'like' });
  const read = async () => [await postsRead(top), await postsRead(top, 'generic')];
  expect(await read()).toEqual([11, 11]);
  await addPosts(ROWS + 1, 5 * ROWS);
  expect(await read()).toEqual([11, 11]);
});

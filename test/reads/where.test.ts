import {
  And,
  Any,
  Between,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  type FindOptionsWhere,
  In,
  IsNull,
  JoinTable,
  Like,
  ManyToMany,
  ManyToOne,
  MoreThan,
  Not,
  PrimaryGeneratedColumn,
  Raw,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import {
  ALL_SCOPES,
  BlockedBy,
  configureFavorites,
  Favoritable,
  Favorite,
  FavoritedBy,
  mostFavorited,
  ref,
} from 'typeorm-favoritor';
import { outcomeOf, together } from '../support/concurrency';
import { useDatabase } from '../support/database';
import { Book, User } from '../support/entities';
import { testLayout } from '../support/layout';
import { statementsOf } from '../support/statements';
import { expectRefusal } from '../support/world';

@Entity('tags')
class Tag {
  @PrimaryGeneratedColumn() id!: number;
}

class Place {
  @Column({ default: '' }) town!: string;
}

@Entity('stories', { orderBy: { title: 'DESC' } })
@TableInheritance({ column: { name: 'kind', type: 'text' } })
@Favoritable({ cache: true, rankBy: ['like'] })
class Story {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column() draft!: boolean;
  @Column({ transformer: { to: (euros) => euros * 100, from: (cents) => cents / 100 } }) price!: number;
  @Column({ type: 'integer', nullable: true }) authorId!: number | null;
  @ManyToOne(() => User) author!: User | null;
  @ManyToMany(() => Tag) @JoinTable({ name: 'story_tags' }) tags!: Tag[];
  @Column(() => Place) place!: Place;
  @Column({ type: 'timestamptz' }) postedAt!: Date;
  @VirtualColumn({ query: (alias) => `SELECT ${alias}.id % 7` }) weekday!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
interface Story extends Favoritable {}

@ChildEntity()
class Fable extends Story {}

const db = useDatabase({ entities: [User, Book, Tag, Story, Fable, Favorite] });
const me = ref(User, 1);
const FEED = { following: 'follow', scope: 'repost', author: 'authorId', postedAt: 'postedAt' } as const;
const idsOf = (items: any[]): number[] => items.map((item) => (item.entity ?? item).id);

beforeAll(async () => {
  await db.dataSource.query(`
    INSERT INTO users (name) SELECT 'user ' || n FROM generate_series(1, 6) n;
    INSERT INTO books (name) SELECT '' FROM generate_series(1, 3);
    INSERT INTO tags SELECT FROM generate_series(1, 3);
    INSERT INTO stories (kind, title, draft, price, "authorId", "placeTown", "postedAt", "deletedAt")
      SELECT CASE WHEN n % 4 = 0 THEN 'Fable' ELSE 'Story' END, CASE n WHEN 5 THEN $$it's $1 :a$$ ELSE 'story ' || n END,
        n % 3 = 0, n % 5 * 100, nullif(n % 7, 0), 'town ' || n % 2, '2020-01-01'::date + n / 2, NULL
      FROM generate_series(1, 240) n;
    INSERT INTO story_tags SELECT s, t FROM generate_series(1, 240) s, generate_series(1, 3) t WHERE s % (t + 1) = 0`);
  const stories = (step: number) => Array.from({ length: 240 / step }, (_, n) => ref(Story, (n + 1) * step));
  await me.favoriteMany([...stories(1), ref(Book, 1)], { scope: 'like' });
  await me.favoriteMany(stories(5).reverse(), { scope: 'read' });
  await me.favoriteMany([ref(User, 2), ref(User, 3)], { scope: 'follow' });
  for (const n of [2, 3, 4]) {
    await ref(User, n).favoriteMany(stories(n), { scope: 'like' });
    await ref(User, n).favoriteMany(stories(n + 1), { scope: 'repost' });
  }
  await me.block(ref(User, 5), { scope: ALL_SCOPES });
  await db.dataSource.manager.softDelete(Story, [2, 10, 236]);
});

afterEach(() => configureFavorites({ batchLists: false }));

type Where = FindOptionsWhere<Story> | FindOptionsWhere<Story>[];

const CONDITIONS: Record<string, () => Where> = {
  'a value': () => ({ draft: false }),
  'one row near the start': () => ({ id: 6 }),
  'one row near the end': () => ({ id: 237 }),
  'no row': () => ({ title: 'none' }),
  nothing: () => ({}),
  'an empty array': () => [],
  operators: () => ({ title: Like('story 1%'), id: Not(In([12, 15])), authorId: Any([1, 2, 3]) }),
  'a date and a null': () => [{ postedAt: MoreThan(new Date('2020-04-01')) }, { authorId: IsNull() }],
  'a transformer': () => ({ price: Between(2, 3) }),
  'a to-one relation': () => ({ author: { name: In(['user 2', 'user 5']) } }),
  'a to-many relation': () => ({ tags: { id: In([1, 3]) } }),
  'an embedded and a virtual column': () => ({ place: { town: 'town 1' }, weekday: 3 }),
  'text that looks like SQL': () => [{ title: `it's $1 :a` }, { title: `' OR true --` }],
  Raw: () => ({ id: Raw((id) => `${id} % :n = 0 AND "Story".title <> '$1' AND ${id} > :n`, { n: 6 }) }),
  'our own operators': () => ({
    id: And(FavoritedBy(ref(User, 2), Story, { scope: 'like' }), Not(In([6]))),
    authorId: Not(BlockedBy(me, User)),
  }),
};

const LISTS: Record<string, (where?: Where) => any> = {
  'a list': (where) => me.favoritedByType(Story, { scope: 'like', where }),
  'a list in all scopes': (where) => me.favoritedByType(Story, { scope: ALL_SCOPES, order: 'newest', where }),
  'a feed': (where) => me.favoritesFeed(Story, { ...FEED, where }),
  'a feed from its start': (where) => me.favoritesFeed(Story, { ...FEED, order: 'oldest', where }),
};

describe.each(Object.entries(CONDITIONS))('with %s', (_, makeWhere) => {
  /** Those of the ids that `find` finds, in the same order. */
  async function meeting(ids: number[]) {
    const found = idsOf(await db.dataSource.manager.find(Story, { where: makeWhere() }));
    return ids.filter((id) => found.includes(id));
  }

  test.each(Object.entries(LISTS))('%s has what find finds, in full pages', async (_, makeList) => {
    const expected = await meeting(idsOf(await makeList()));
    const list = makeList(makeWhere());
    expect(idsOf(await list)).toEqual(expected);
    expect(await list.count()).toBe(expected.length);
    let after = null;
    for (const start of [0, 4, 8]) {
      const page: any = await list.page({ limit: 4, after });
      expect(idsOf(page.items)).toEqual(expected.slice(start, start + 4));
      expect(page.next !== null).toBe(expected.length > start + 4);
      after = page.next;
      if (!after) break;
    }
  });

  test('query() obeys it, whatever is added to the builder', async () => {
    const expected = await meeting(idsOf(await LISTS['a list']!()));
    const builder = LISTS['a list']!(makeWhere()).query('Story').where('false').orWhere('true');
    const [stories, count] = await builder.take(5).getManyAndCount();
    expect([idsOf(stories), count]).toEqual([expected.slice(0, 5), expected.length]);
  });

  test.each([{ scope: 'like' }, { scope: 'repost' }, { scope: 'like', since: new Date(0) }])(
    'the top list of %j is full',
    async (options) => {
      const all = await mostFavorited(Story, { ...options, limit: 1000 });
      const expected = (await meeting(idsOf(all))).slice(0, 7);
      const top = await mostFavorited(Story, { ...options, where: makeWhere(), limit: 7 });
      expect(top).toEqual(expected.map((id) => all.find(({ entity }) => entity.id === id)));
    },
  );
});

test('it narrows favoritors, a subclass, each of several scopes, and a list with a limit', async () => {
  const where = { name: In(['user 2', 'user 4', 'user 6']) };
  expect(idsOf(await ref(Story, 12).favoritorsByType(User, { scope: 'like', where }))).toEqual([2, 4]);

  const fables = me.favoritedByType(Fable, { scopes: ['like', 'read'], where: { draft: true }, limit: 2 });
  const { like, read } = await fables;
  expect([idsOf(like), idsOf(read), await fables.count()]).toEqual([
    [12, 24],
    [240, 180],
    { like: 20, read: 4 },
  ]);
});

test('a condition on a relation leaves that relation whole', async () => {
  const options = { scope: 'like', where: { id: 12, tags: { id: 1 } }, relations: { tags: true } };
  const [story] = await me.favoritedByType(Story, options);
  expect(idsOf(story!.tags).sort()).toEqual([1, 2, 3]);
});

test.each(['a list', 'a feed'])('a cursor of %s stays valid when the condition changes', async (name) => {
  const all: any[] = await LISTS[name]!();
  const { next } = await LISTS[name]!().page({ limit: 10 });
  const { items } = await LISTS[name]!({ draft: true }).page({ limit: 3, after: next });
  expect(idsOf(items)).toEqual(idsOf(all.slice(10).filter((one) => (one.entity ?? one).draft)).slice(0, 3));
});

test('its values are parameters', async () => {
  const where = { title: 'a secret' };
  const sent = await statementsOf(db.dataSource, async () => {
    for (const makeList of Object.values(LISTS)) await makeList(where).count();
    await LISTS['a list']!(where).query('story').getMany();
    await mostFavorited(Story, { scope: 'like', where });
  });
  expect(
    sent.map(({ query, parameters }) => [query.includes('secret'), parameters?.includes('a secret')]),
  ).toEqual(Array(6).fill([false, true]));
});

test("it is read when the list is made, and the caller's own is left as it is", async () => {
  const where = { price: MoreThan(3), draft: false };
  const list = me.favoritedByType(Story, { scope: 'like', where, limit: 2 });
  where.draft = true;
  expect(idsOf(await list)).toEqual([4, 14]);
  expect(where.price.value).toBe(3);
});

test("an instance of the application's class is read and left alone in the same way", async () => {
  class Filter {
    price = MoreThan(3);
    draft = false;
  }
  const where = new Filter();
  const expected = await me.favoritedByType(Story, { scope: 'like', where: { ...where } }).count();
  const list = me.favoritedByType(Story, { scope: 'like', where, limit: 2 });
  where.draft = true;
  expect([idsOf(await list), await list.count()]).toEqual([[4, 14], expected]);
  expect(where.price.value).toBe(3);

  const place = Object.assign(new Place(), { town: In(['nowhere']) });
  const nested = me.favoritedByType(Story, { scope: 'like', where: { place } as Where });
  place.town = Not(In(['nowhere'])) as any;
  expect(await nested.count()).toBe(0);
});

test('its values are sent once, however many scopes there are', async () => {
  const scopes = ['like', ...Array.from({ length: 99 }, (_, n) => `scope ${n}`)];
  const where = { id: In([4, ...Array.from({ length: 700 }, (_, n) => -n)]) };
  const lists = me.favoritedByType(Story, { scopes, where });
  expect([idsOf((await lists).like!), (await lists.count()).like]).toEqual([[4], 1]);
});

test('query() can be given soft-deleted entities too', async () => {
  const builder = (where?: Where) => me.favoritedByType(Story, { scope: 'like', where }).query('story');
  const deleted = await builder().withDeleted().andWhere('story.deletedAt IS NOT NULL').getCount();
  const where = { deletedAt: Not(IsNull()) };
  expect(deleted).toBeGreaterThan(0);
  expect([await builder(where).withDeleted().getCount(), await builder(where).getCount()]).toEqual([
    deleted,
    0,
  ]);
});

test.each([undefined, null])('%s in it does what it does in find', async (value) => {
  const where = { title: value, id: 7 } as Where;
  const found = await db.dataSource.manager.find(Story, { where }).then(idsOf, () => 'INVALID_OPTION');
  expect(await LISTS['a list']!(where).then(idsOf, (error: any) => error.code)).toEqual(found);
});

test('an unknown property, and what is no condition, are refused', async () => {
  const uses = (where: any) => [
    ...Object.values(LISTS).flatMap((makeList) => [makeList(where), () => makeList(where).count()]),
    () => me.favoritedByType(Story, { scopes: [], where }),
    () => LISTS['a list']!(where).query('story'),
    () => mostFavorited(Story, { where }),
  ];
  for (const where of [{ nope: 1 }, [{ id: 1 }, { author: { nope: 1 } }]])
    for (const use of uses(where))
      await expectRefusal(use, 'INVALID_OPTION', /"where" does not suit Story.*"nope"/);
  for (const where of ['id = 1', null, 7, [7], new Map()])
    for (const use of uses(where))
      await expectRefusal(use, 'INVALID_OPTION', /"where" of \w+ must be an object/);
  await expectRefusal(me.allFavorited({ where: {} } as any), 'INVALID_OPTION', /has no option "where"/);
});

test("a mistake in a Raw is PostgreSQL's error, and no advice to migrate", async () => {
  const where = { id: Raw(() => 'nope') };
  const lists = Object.values(LISTS).map((makeList) => makeList(where));
  const calls = [...lists.map((list) => list.page()), ...lists.map((list) => list.count())];
  expect(await Promise.all(calls.map(outcomeOf))).toEqual(Array(8).fill('42703'));
});

describe('with batchLists', () => {
  beforeEach(() => configureFavorites({ batchLists: true }));
  const listOf = (user: number, where: Where) =>
    ref(User, user).favoritedByType(Story, { scope: 'like', limit: 2, where });

  test('lists with equal conditions share a statement, and the others keep their own rows', async () => {
    let answers: unknown;
    const sent = await statementsOf(db.dataSource, async () => {
      const lists = [
        ...[2, 3, 4].map((user) => listOf(user, { price: MoreThan(2) })),
        ...[2, 3].map((user) => listOf(user, { price: MoreThan(3) })),
      ];
      answers = await Promise.all([
        Promise.all(lists).then((all) => all.map(idsOf)),
        together(5, (n) => lists[n]!.count()),
      ]);
    });
    expect(answers).toEqual([
      [
        [4, 8],
        [3, 9],
        [4, 8],
        [4, 14],
        [9, 24],
      ],
      [48, 32, 24, 24, 16],
    ]);
    if (testLayout !== 'citus') expect(sent).toHaveLength(4);
  });

  test('values that only look alike are told apart', async () => {
    const hidden = (title: string) => ({ toPostgres: () => title });
    const titles: unknown[][] = [
      ['story 1,story 3'],
      ['story 1', 'story 3'],
      [hidden('story 4')],
      [hidden('story 6')],
    ];
    const lists = await together(4, (n) => listOf(1, { title: Any(titles[n] as string[]) }));
    expect(lists.map(idsOf)).toEqual([[], [1, 3], [4], [6]]);
  });

  test("one caller's bad value fails no other", async () => {
    const outcomes = await together(3, (n) => outcomeOf(listOf(1, { id: [1, 'x', 3][n] as number })));
    expect(outcomes).toEqual(['ok', '22P02', 'ok']);
  });
});

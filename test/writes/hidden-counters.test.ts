import { instanceToPlain } from 'class-transformer';
import {
  BaseEntity,
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import {
  configureFavorites,
  Favoritable,
  Favorite,
  Favoritor,
  mostFavorited,
  orderByFavorites,
  ref,
} from 'typeorm-favoritor';
import { useDatabase } from '../support/database';

@Entity()
@Favoritor({ cache: true, hideCounters: true })
@Favoritable({ cache: true })
class Member extends BaseEntity {
  @PrimaryGeneratedColumn() id!: number;
}
interface Member extends Favoritor, Favoritable {}

@Entity()
@Favoritable({ cache: true, hideCounters: true })
class Post extends BaseEntity {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) text!: string;
  @Column({ type: 'text', nullable: true, unique: true }) slug!: string | null;
  @ManyToOne(() => Post) parent!: Post | null;
}
interface Post extends Favoritable {}

@Entity()
@Favoritable({ cache: true, hideCounters: true })
class Comment {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
@TableInheritance({ column: { name: 'kind', type: 'text' } })
@Favoritable({ cache: true })
class Item {
  @PrimaryGeneratedColumn() id!: number;
}
interface Item extends Favoritable {}

@ChildEntity()
@Favoritable({ hideCounters: true })
class Draft extends Item {}

@ChildEntity()
class Note extends Draft {}

@ChildEntity()
@Favoritable({ hideCounters: false })
class Notice extends Draft {}

@Entity()
@Favoritable({ hideCounters: true })
class Uncounted {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 7 }) favoritableScore!: number;
}

const db = useDatabase({ entities: [Member, Post, Comment, Item, Draft, Note, Notice, Uncounted, Favorite] });
const report = { scope: 'report' };
let member: Member;
let post: Post;

beforeEach(async () => {
  await db.dataSource.query('TRUNCATE post CASCADE');
  member = await new Member().save();
  post = await new Post().save();
  await member.favorite(post, report);
});

afterEach(() => configureFavorites({ batchLists: false }));

/** The counters that reach JSON, a spread or class-transformer. */
function shown(entity: object): string[] {
  const copies = [JSON.parse(JSON.stringify(entity)), { ...entity }, instanceToPlain(entity)];
  return [...new Set(copies.flatMap(Object.keys))].filter((key) => key.startsWith('favorit')).sort();
}

const find = () => Post.findOneByOrFail({ id: post.id });
const findWithoutCounters = () => Post.findOneOrFail({ where: { id: post.id }, select: { id: true } });
const first = async <T>(list: PromiseLike<T[]>) => (await list)[0]!;

async function reloaded(entity: Post): Promise<Post> {
  await entity.reload();
  return entity;
}

test.each<[string, () => Promise<any>]>([
  ['a write', async () => post],
  ['a load', find],
  ['a builder', () => orderByFavorites(Post.createQueryBuilder('post'), report).getOneOrFail()],
  ['a list', () => first(member.favoritedByType(Post, report))],
  ['a list of any class', () => first(member.allFavorited(report))],
  ['a feed', async () => (await first(member.favoritesFeed(Post, report))).entity],
  ['a ranking', async () => (await first(mostFavorited(Post, report))).entity],
  ['a save', async () => Object.assign(await find(), { text: 'changed' }).save()],
  ['a reload', async () => reloaded(await find())],
  ['a reload of what was loaded without them', async () => reloaded(await findWithoutCounters())],
  ['create', async () => Post.create(await find())],
  ['preload', () => Post.preload({ id: post.id })],
  [
    'a write to what was loaded without them',
    async () => {
      const partial = await findWithoutCounters();
      await member.favorite(partial, report);
      return partial;
    },
  ],
  [
    'a load as a relation',
    async () => {
      const { id } = await Post.save({ parent: post });
      return (await Post.findOneOrFail({ where: { id }, relations: { parent: true } })).parent;
    },
  ],
  [
    'lists that share a statement, and so copy the entity',
    async () => {
      configureFavorites({ batchLists: true });
      const lists = await Promise.all([1, 2].map(() => member.favoritedByType(Post, report)));
      return lists[1]![0];
    },
  ],
])('after %s, the counters are hidden and can be read', async (_, get) => {
  const entity = await get();

  expect(shown(entity)).toEqual([]);
  expect(entity.favoritableCache('report')).toBe(1);
  expect([entity.favoritableScore, entity.favoritableTotal]).toEqual([{ report: 1 }, { report: 1 }]);
});

test('a new entity hides them, and so does the plain object that save, insert or upsert fills', async () => {
  const [inserted, upserted] = [{ text: 'a' }, { slug: 'b' }];
  await Post.insert(inserted);
  await Post.upsert(upserted, ['slug']);
  const saved = [await new Post().save(), await db.dataSource.manager.save(Post, { text: 'c' })];

  expect([...saved, inserted, upserted].map(shown)).toEqual([[], [], [], []]);
  expect(saved.map(({ favoritableScore }) => favoritableScore)).toEqual([{}, {}]);
});

test('an entity is sent as its own columns alone', async () => {
  const comment = await db.dataSource.manager.save(new Comment());

  expect(JSON.stringify(comment)).toBe('{"id":1}');
});

test('a field that the class declares again is hidden by a load', async () => {
  const entity = Object.defineProperty(new Post(), 'favoritableScore', {
    enumerable: true,
    configurable: true,
  });

  expect(shown(Post.merge(entity, await find()))).toEqual([]);
});

test('a stale or changed entity never overwrites them', async () => {
  const stale = await find();
  await (await new Member().save()).favorite(ref(Post, post.id), report);

  await Object.assign(stale, { slug: 'stale' }).save();
  // Without its id, which an upsert would replace.
  await Post.upsert(Post.create({ slug: 'stale', favoritableScore: stale.favoritableScore }), ['slug']);
  await Object.assign(stale, { text: 'forged', favoritableScore: { report: 99 } }).save();

  expect(shown(stale)).toEqual([]);
  expect(await find()).toMatchObject({ text: 'forged' });
  expect((await find()).favoritableScore).toEqual({ report: 2 });
});

test('an entity that was loaded without them has none, and a frozen one can still be written to', async () => {
  const partial = Object.freeze(await findWithoutCounters());

  expect(await member.unfavorite(partial, report)).not.toBeNull();
  expect(partial.favoritableScore).toBeUndefined();
  expect(() => partial.favoritableCache()).toThrow(/not loaded/);
});

test("only the decorator's own side is hidden", () => {
  expect(shown(member)).toEqual(['favoritableScore', 'favoritableTotal']);
  expect(member.favoritorCache('report')).toBe(1);
});

test('in a single table, the nearest decorator decides for each class', async () => {
  const { manager } = db.dataSource;
  const saved = await manager.save([new Item(), new Draft(), new Note(), new Notice()]);
  await member.favoriteMany(saved);
  const loaded = await manager.find(Item, { order: { id: 'ASC' } });

  for (const items of [saved, loaded]) {
    expect(items.map((item) => shown(item).length)).toEqual([2, 0, 0, 2]);
    expect(items.map((item) => item.favoritableCache())).toEqual([1, 1, 1, 1]);
  }
});

test("without cache, it leaves the application's own property alone", async () => {
  expect(shown(await db.dataSource.manager.save(new Uncounted()))).toEqual(['favoritableScore']);
});

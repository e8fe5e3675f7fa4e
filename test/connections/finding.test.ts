import {
  AfterInsert,
  Column,
  type DataSource,
  Entity,
  type EntityManager,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { configureFavorites, Favorite, Favoritor, ref } from 'typeorm-favoritor';
import { together, useStage } from '../support/concurrency';
import { describeConcurrent } from '../support/database';
import { Book, entities, Post, User } from '../support/entities';
import { expectRefusal, label, useWorld } from '../support/world';
import { rolledBack } from './rolled-back';

@Entity('newcomers')
@Favoritor({ cache: true })
class Newcomer {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;

  @AfterInsert() async followTheHost() {
    await this.favorite(ref(User, 1), { scope: 'follow' });
  }
}
interface Newcomer extends Favoritor {}

// With one connection, a call that missed its transaction would wait for ever.
const world = useWorld({ entities: [...entities, Newcomer], poolSize: 1 });
let dataSource: DataSource;
let user: User;
let book: Book;
beforeEach(async () => {
  ({ dataSource } = world);
  [user, book] = [await world.make(User), await world.make(Book)];
});
afterEach(() => configureFavorites({ manager: null }));

describe('a call joins the transaction', () => {
  const ways: Record<string, (manager: EntityManager) => Promise<unknown>> = {
    'of the "manager" option': (manager) => ref(User, 1).favorite(ref(Book, 1), { manager }),
    'of the configured function': (manager) => {
      configureFavorites({ manager: () => manager });
      return ref(User, 1).favorite(ref(Book, 1));
    },
    'that loaded the favoritor': async (manager) =>
      (await manager.findOneByOrFail(User, { id: 1 })).favorite(book),
    'that loaded the favoritable': async (manager) =>
      ref(User, 1).favorite(await manager.getRepository(Book).findOneByOrFail({ id: 1 })),
    'that loaded one by a query builder': async (manager) =>
      user.favorite(await manager.createQueryBuilder(Book, 'book').getOneOrFail()),
    'that loaded one as a relation': async (manager) => {
      const { id } = await manager.save(Post, { authorId: 1 });
      const { author } = await manager.findOneOrFail(Post, { where: { id }, relations: { author: true } });
      return author!.favorite(book);
    },
    'that loaded one of many': async (manager) => user.favoriteMany([book, ...(await manager.find(Book))]),
    'that inserted one': async (manager) => (await manager.save(new User())).favorite(book),
    'that updated one': async (manager) =>
      (await manager.save(Object.assign(user, { name: 'new' }))).favorite(book),
    'that saved one unchanged': async (manager) =>
      (await manager.getRepository(User).save(user)).favorite(book),
    'that is inserting one, from its listener': (manager) => manager.save(new Newcomer()),
  };

  test.each(Object.keys(ways))('%s', async (way) => {
    await rolledBack(dataSource.manager, async (manager) => {
      await ways[way]!(manager);
      expect(await manager.count(Favorite)).toBe(1);
    });
    expect(await world.rows()).toEqual([]);
    await dataSource.transaction(ways[way]!);
    expect(await world.rows()).toHaveLength(1);
  });

  test('for checks, lists and what they load', async () => {
    await rolledBack(dataSource.manager, async (manager) => {
      const me = await manager.findOneByOrFail(User, { id: 1 });
      const row = await me.favorite(book);
      expect(await me.hasFavorited(book)).toBe(true);
      expect(await me.allFavorites().count()).toBe(1);
      expect(label(await row!.loadFavoritable())).toBe('Book:1');
      const [listed] = await me.favoritedByType(Book);
      expect(label(await listed!.favoritors())).toEqual(['User:1']);
    });
  });

  test('as the guide shows', async () => {
    const { id: userId } = user;
    await dataSource.transaction(async (manager) => {
      const post = await manager.save(manager.create(Post, { authorId: userId }));
      await ref(User, userId).favorite(post, { scope: 'watching' }); // joins: this transaction saved the post
      await ref(User, userId).favorite(ref(Book, 1), { manager }); // two refs need the option
    });
    expect(await world.rows()).toEqual(['User:1 watching Post:1', 'User:1 favorite Book:1']);
  });
});

describe('a call runs on the data source', () => {
  test('once the transaction that loaded the entity is over', async () => {
    const loaded = await dataSource.transaction((manager) => manager.findOneByOrFail(User, { id: 1 }));
    await loaded.favorite(book);
    expect(await world.rows()).toHaveLength(1);
  });

  test('when the configured function gives no transaction', async () => {
    const idle = dataSource.createQueryRunner();
    await idle.release();
    for (const manager of [undefined, null, dataSource.manager, idle.manager]) {
      configureFavorites({ manager: () => manager });
      await user.toggleFavorite(book);
    }
    expect(book.favoritableTotal).toEqual({ favorite: 2 });
  });

  test('with a pool of one, however many there are at once', async () => {
    const users = await world.makeMany(User, 20);
    await together<unknown>(20, (n) =>
      n % 3
        ? users[n]!.setFavorites(Book, [book.id]).then(() => users[n]!.allFavorited())
        : dataSource.transaction((manager) => users[n]!.favorite(book, { manager })),
    );
    expect(await book.favoritors().count()).toBe(20);
  });
});

test("a query runner's manager outside a transaction is used as it is, and commits at once", async () => {
  const runner = dataSource.createQueryRunner();
  await runner.connect();
  await user.favorite(book, { manager: runner.manager });
  await runner.query('ROLLBACK');
  await runner.release();
  expect(await world.rows()).toHaveLength(1);
});

describeConcurrent('among several transactions', () => {
  const stage = useStage(world, 1);
  const begin = () => stage.begin(undefined, stage.servers[0]);
  const countsIn = (...open: { manager: EntityManager }[]) =>
    Promise.all(open.map(({ manager }) => manager.count(Favorite)));

  test('the option comes before the configured function, and that before the loader', async () => {
    const [option, configured, loader] = [await begin(), await begin(), await begin()];
    await world.make(User);
    await world.make(Book);
    const [first, second] = await loader.manager.find(User, { order: { id: 'ASC' } });
    configureFavorites({ manager: () => configured.manager });
    await first!.favorite(ref(Book, 1), { manager: option.manager });
    await second!.favorite(ref(Book, 2), { scopes: ['a', 'b'] });
    expect(await countsIn(option, configured, loader)).toEqual([1, 2, 0]);
  });

  test("the data source's own manager as the option leaves the loader's transaction", async () => {
    const loader = await begin();
    await (await loader.manager.findOneByOrFail(User, { id: 1 })).favorite(book, stage.on(0));
    await loader.rollback();
    expect(await world.rows()).toHaveLength(1);
  });

  test('the configured function is passed over when its transaction is on another data source', async () => {
    const foreign = await begin();
    const asked: DataSource[] = [];
    configureFavorites({ manager: (own) => (asked.push(own), foreign.manager) });
    await user.favorite(book);
    await foreign.rollback();
    expect(asked.map((own) => own === dataSource)).toEqual([true]);
    expect(await world.rows()).toHaveLength(1);
  });

  test("a runner's next transaction is not the one that loaded the entity", async () => {
    const { manager } = await begin();
    const loaded = await manager.findOneByOrFail(User, { id: 1 });
    await manager.queryRunner!.commitTransaction();
    await manager.queryRunner!.startTransaction();
    await loaded.favorite(book);
    expect(await world.rows()).toHaveLength(1);
  });

  test('entities from two open ones are refused, unless the option chooses', async () => {
    const [a, b] = [await begin(), await begin()];
    const fromA = await a.manager.findOneByOrFail(User, { id: 1 });
    const fromB = await b.manager.findOneByOrFail(Book, { id: 1 });
    await expectRefusal(fromA.favorite(fromB), 'MISCONFIGURED', /two open transactions/);
    await fromA.favorite(fromB, { manager: b.manager });
    expect(await countsIn(a, b)).toEqual([0, 1]);
  });
});

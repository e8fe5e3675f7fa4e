import { DataSource } from 'typeorm';
import { Favorite, type FavoriteChange, onFavoriteChange, ref } from 'typeorm-favoritor';
import { onPglite, useDatabase } from '../../support/database';
import { expectRefusal } from '../../support/world';
import { Book, User } from './entities';
import { rollBackEachTest } from './roll-back-each-test';

const db = useDatabase({ synchronize: false }, 'plain');
const dataSource = new DataSource({
  type: 'postgres',
  entities: [User, Book, Favorite],
  synchronize: true,
  ...(onPglite && { poolSize: 1 }),
});
const books = dataSource.getRepository(Book);
const heard: FavoriteChange[] = [];
let user: User;
let book: Book;

/** The application's code, which knows nothing of the tests' transaction. */
async function publish(authorId: number, title: string) {
  await dataSource.transaction(async (manager) => {
    const published = await manager.save(manager.create(Book, { title }));
    await ref(User, authorId).favorite(published, { scope: 'watching' });
    if (title === '') throw new Error('A book needs a title.');
  });
}

beforeAll(async () => {
  await db.dataSource.destroy();
  await dataSource.setOptions({ url: db.url }).initialize();
  await onFavoriteChange(dataSource, (change) => heard.push(change));
});

// The block makes sure that the data source is destroyed before its database is dropped.
describe('a test', () => {
  afterAll(() => dataSource.destroy());

  // These rows are committed, since this hook runs before the one that begins the transaction.
  beforeEach(async () => {
    const { manager } = dataSource;
    user = await manager.save(manager.create(User, { name: 'Fox' }));
    book = await manager.save(manager.create(Book, { title: 'Long Nights' }));
    heard.length = 0;
  });

  afterEach(async () => {
    await dataSource.query('TRUNCATE "user", book CASCADE');
    expect(await Favorite.all().count()).toBe(0);
  });

  test('that commits calls the listeners', async () => {
    await publish(user.id, 'Short Days');
    expect(heard).toMatchObject([{ kind: 'favorited', scope: 'watching' }]);
  });

  describe('that is rolled back', () => {
    // A hook of an outer block runs after those of the inner ones, and so after the rollback.
    afterEach(async () => {
      const stored = await books.find();
      expect(stored.map((each) => [each.title, each.favoritableCache()])).toEqual([['Long Nights', 0]]);
      expect(await Favorite.all().count()).toBe(0);
      expect(heard).toEqual([]);
    });

    describe('keeps nothing and calls no listener after', () => {
      rollBackEachTest(dataSource);

      test('a transaction of the application', async () => {
        await publish(user.id, 'Short Days');
        expect(await user.favoritedByType(Book, { scope: 'watching' }).count()).toBe(1);
      });

      test('a write by ref, which only a newly loaded instance shows', async () => {
        await user.favorite(ref(Book, book.id));
        const reloaded = await books.findOneByOrFail({ id: book.id });
        expect([book.favoritableCache(), reloaded.favoritableCache()]).toEqual([0, 1]);
      });

      test('one that fails, which undoes only its own writes', async () => {
        await publish(user.id, 'Short Days');
        await expect(publish(user.id, '')).rejects.toThrow('needs a title');
        expect(await user.favoritedByType(Book, { scope: 'watching' })).toMatchObject([
          { title: 'Short Days' },
        ]);
      });

      test('writes through a repository, plain SQL and refs', async () => {
        const saved = await books.save(books.create({ title: 'Short Days' }));
        const [inserted] = await dataSource.query(`INSERT INTO book (title) VALUES ('Dusk') RETURNING id`);
        await Promise.all([saved.id, inserted.id].map((id) => ref(User, user.id).favorite(ref(Book, id))));
        expect(await user.allFavorited().count()).toBe(2);

        await books.delete(saved.id);
        expect(await user.allFavorited().count()).toBe(1);
      });

      test('a refusal, which leaves the transaction usable', async () => {
        await expectRefusal(user.favorite(ref(Book, 999)), 'NOT_FOUND');
        expect(await user.toggleFavorite(ref(Book, book.id))).toBe(true);
      });

      test('a database error, which aborts the transaction', async () => {
        await expect(dataSource.query('SELECT 1 / 0')).rejects.toMatchObject({ code: '22012' });
        await expect(user.favorite(book)).rejects.toMatchObject({ code: '25P02' });
      });

      test('a database error inside transaction(), which does not', async () => {
        const failing = dataSource.transaction((manager) => manager.query('SELECT 1 / 0'));
        await expect(failing).rejects.toMatchObject({ code: '22012' });
        expect(await user.toggleFavorite(ref(Book, book.id))).toBe(true);
      });

      test('a transaction that the application has left open', async () => {
        await user.favorite(ref(Book, book.id));
        await dataSource.createQueryRunner().startTransaction();
        expect(await user.hasFavorited(book)).toBe(true);
      });
    });

    describe('leaves the counters of an instance as they were', () => {
      afterEach(() => expect(book.favoritableCache()).toBe(1));

      describe('before the rollback', () => {
        rollBackEachTest(dataSource);

        test('when the instance was passed to the write', async () => {
          expect(book.favoritableCache()).toBe(0);
          await user.favorite(book);
        });
      });
    });
  });
});

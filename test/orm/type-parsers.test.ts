import { types } from 'pg';
import { Favorite, mostFavorited } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { addEntities, addFavorites, ANSWERS, readEverything } from '../scaling/reads';
import { useDatabase } from '../support/database';
import { Book, entities, User } from '../support/entities';
import { emptyTables } from '../support/world';

const { JSON: JSON_TYPE, JSONB } = types.builtins;
const keepingJson = {
  getTypeParser: (oid: number) => ([JSON_TYPE, JSONB].includes(oid) ? String : types.getTypeParser(oid)),
};

describe('under a type parser that keeps JSON as text', () => {
  const db = useDatabase({ entities, extra: { types: keepingJson } });
  beforeEach(() => emptyTables(db.dataSource));

  test('counters and metadata are objects, however they are loaded', async () => {
    const { manager } = db.dataSource;
    const [user, book] = [await manager.save(new User()), await manager.save(new Book())];
    expect(book.favoritableScore).toEqual({});
    await user.favorite(book, { metadata: { stars: 5 } });

    const books = [
      book,
      ...(await manager.find(Book)),
      ...(await user.favoritedByType(Book)),
      (await mostFavorited(Book))[0]!.entity,
    ];
    expect(books.map((each) => [each.favoritableCache(), each.favoritableTotal])).toEqual(
      Array(4).fill([1, { favorite: 1 }]),
    );
    const favorites = [
      await Favorite.all(),
      await manager.find(Favorite),
      await Favorite.all().query('f').getMany(),
    ];
    expect(favorites.flat().map(({ metadata }) => metadata)).toEqual(Array(3).fill({ stars: 5 }));
  });

  test('every read gives the same answers, and doctor finds nothing', async () => {
    const { manager } = db.dataSource;
    await addEntities(manager);
    await addFavorites(manager);
    expect(await readEverything(manager)).toEqual(ANSWERS);
    expect(await run(db.dataSource, { name: 'doctor' })).toMatchObject({ status: 0 });
  });
});

import { Favorite, onFavoriteChange } from 'typeorm-favoritor';
import { Book, User } from '../guides/testing/entities';
import { useDatabase } from '../support/database';

const db = useDatabase({ entities: [User, Book, Favorite] });

afterEach(() => jest.restoreAllMocks());

test('the first example of docs/events.md logs a favorite, and nothing once it has stopped', async () => {
  const { dataSource } = db;
  const { manager } = dataSource;
  const user = await manager.save(manager.create(User, { name: 'Fox' }));
  const book = await manager.save(manager.create(Book, { title: 'Long Nights' }));
  const log = jest.spyOn(console, 'log').mockImplementation(() => undefined);

  const stop = await onFavoriteChange(dataSource, ({ kind, favoritor, favoritable }) => {
    console.log(favoritor.type, kind, favoritable.type);
  });
  await user.favorite(book); // logs "User favorited Book"
  await stop(); // ends the subscription

  await user.unfavorite(book);
  expect(log.mock.calls).toEqual([['User', 'favorited', 'Book']]);
});

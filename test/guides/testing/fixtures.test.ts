import { type AnyFavoritor, type Favoritable, Favorite, type Favoritor, ref } from 'typeorm-favoritor';
import { useDatabase } from '../../support/database';
import { expectRefusal } from '../../support/world';
import { Book, User } from './entities';

const db = useDatabase({ entities: [User, Book, Favorite] });

test('a saved instance has the methods, and a ref stands for its row', async () => {
  const { manager } = db.dataSource;

  const user = await manager.save(manager.create(User, { name: 'Fox' }));
  const book = await manager.save(manager.create(Book, { title: 'Long Nights' }));
  await user.favorite(book);

  const hasRead = (reader: AnyFavoritor) => book.favoritedBy(reader);
  expect([await hasRead(user), await hasRead(ref(User, user.id))]).toEqual([true, true]);
});

test('a plain object that was saved compiles as an entity, but is none', async () => {
  const { manager } = db.dataSource;
  const book = await manager.save(manager.create(Book, { title: 'Short Days' }));

  const user: User = await manager.getRepository(User).save({ name: 'Owl' });

  expect(user.favorite).toBeUndefined();
  await expectRefusal(book.favoritedBy(user), 'NOT_FAVORITOR');
});

test('an instance can be made without a database', () => {
  // @ts-expect-error An object literal lacks the injected methods.
  const literal: User = { id: 1, name: 'Fox' };
  const user: User = Object.assign(new User(), { id: 1, name: 'Fox' });

  expect([typeof literal.favorite, typeof user.favorite]).toEqual(['undefined', 'function']);
});

test('Plain keeps the columns and leaves out the injected members', () => {
  type Plain<T> = Omit<T, keyof Favoritor | keyof Favoritable>;

  const data: Plain<User> = { id: 1, name: 'Fox' };

  // @ts-expect-error The entity's own columns are still required.
  const incomplete: Plain<Book> = { id: 1 };
  const user = db.dataSource.manager.create(User, data);
  expect([user instanceof User, { ...user }, incomplete]).toEqual([true, data, { id: 1 }]);
});

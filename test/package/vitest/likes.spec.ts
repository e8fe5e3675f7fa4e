import { afterAll, beforeAll, expect, test } from 'vitest';
import { dataSource } from './data-source';
import { Book, User } from './entities';
import { rollBackEachTest } from './roll-back-each-test';

beforeAll(() => dataSource.initialize(), 60_000); // PGlite can take some seconds to start
afterAll(() => dataSource.destroy());
rollBackEachTest(dataSource);

test('a favorite is counted', async () => {
  const { manager } = dataSource;
  const user = await manager.save(manager.create(User, { name: 'Fox' }));
  const book = await manager.save(manager.create(Book, { title: 'Long Nights' }));
  await user.favorite(book);
  expect(book.favoritableCache()).toBe(1);
});

test('the next test starts with empty tables', async () => {
  expect(await dataSource.manager.count(Book)).toBe(0);
});

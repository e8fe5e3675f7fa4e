import { ref } from 'typeorm-favoritor';
import { Book, User } from './entities';

afterEach(() => jest.restoreAllMocks());

const newUser = (): User => Object.assign(new User(), { id: 1 });

test('a method is mocked on the class, with no data source', async () => {
  jest.spyOn(User.prototype, 'hasFavorited').mockResolvedValue(true as never);
  const book = Object.assign(new Book(), { id: 1, favoritableScore: { like: 3 } });

  expect([await newUser().hasFavorited(book), book.favoritableCache('like')]).toEqual([true, 3]);
  await expect(ref(User, 1).hasFavorited(book)).rejects.toMatchObject({ code: 'MISCONFIGURED' });
});

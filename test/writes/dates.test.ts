import { Favorite } from 'typeorm-favoritor';
import { Book, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { useWorld } from '../support/world';

const world = useWorld();
const createdAt = new Date('2019-05-01T12:00:00.123Z');
let user: User;
let book: Book;

beforeEach(async () => {
  user = await world.make(User);
  book = await world.make(Book);
});

test('a new favorite gets the date, and its place in lists by it', async () => {
  const recent = await world.make(Book);
  await user.favorite(recent);
  await user.favorite(book, { createdAt: new Date('2019-05-01T12:00:00Z') });

  const date = new Date('2019-05-01T12:00:00Z');
  expect((await user.allFavorites())[0]).toMatchObject({ createdAt: date, updatedAt: date, metadata: null });
  expect((await user.favoritedByType(Book)).map(({ id }) => id)).toEqual([book.id, recent.id]);
  expect(await user.favoritedByType(Book, { since: new Date('2020-01-01') }).count()).toBe(1);
  expect(user.favoritorCache()).toBe(2);
});

test('a repeat keeps its date, and its metadata unless that is given', async () => {
  const first = await user.favorite(book, { createdAt, metadata: { note: 'good' } });
  expect(first).toMatchObject({ createdAt, metadata: { note: 'good' } });

  const later = new Date('2021-01-01');
  expect(await user.favorite(book, { createdAt: later })).toEqual(first);
  expect(await user.favorite(book, { createdAt: later, metadata: null })).toMatchObject({
    createdAt,
    metadata: null,
  });
});

test('with scopes, only the new favorites get the date', async () => {
  const read = await user.favorite(book, { scope: 'read' });
  expect(await user.favorite(book, { scopes: ['read', 'own', 'lend'], createdAt })).toMatchObject({
    read,
    own: { createdAt },
    lend: { createdAt },
  });
});

test('calls that share a statement each get their own date', async () => {
  const other = await world.make(User);
  const earlier = new Date('2001-02-03T04:05:06Z');
  const statements = await statementsOf(world.dataSource, () =>
    Promise.all([user.favorite(book, { createdAt }), other.favorite(book, { createdAt: earlier })]),
  );
  expect(statements).toHaveLength(1);
  expect(await world.dataSource.manager.find(Favorite, { order: { createdAt: 'ASC' } })).toMatchObject([
    { favoritorId: String(other.id), createdAt: earlier },
    { favoritorId: String(user.id), createdAt },
  ]);
});

test('the date is read when the call is made', async () => {
  const changing = new Date(createdAt);
  const call = user.favorite(book, { createdAt: changing });
  changing.setTime(NaN);
  expect(await call).toMatchObject({ createdAt });
});

test('a block stops a dated favorite too', async () => {
  await book.block(user);
  expect(await user.favorite(book, { createdAt })).toBeNull();
});

test.each(['UTC', 'America/New_York', 'Asia/Tokyo'])(
  'very old and late dates come back in %s',
  async (zone) => {
    const dates = ['0001-01-01T00:00:00Z', '1850-06-01T00:00:00.5Z', '9999-12-31T23:59:59.999Z'].map(
      (text) => new Date(text),
    );
    const books = await world.makeMany(Book, dates.length);
    await world.dataSource.transaction(async (manager) => {
      await manager.query(`SET LOCAL TIME ZONE '${zone}'`);
      for (const [n, date] of dates.entries()) {
        expect(await user.favorite(books[n]!, { createdAt: date, manager })).toMatchObject({
          createdAt: date,
        });
      }
      const list = user.allFavorites({ manager });
      const first = await list.page({ limit: 1 });
      const rest = await list.page({ after: first.next });
      expect([...first.items, ...rest.items].map((favorite) => favorite.createdAt)).toEqual(dates);
    });
  },
);

import * as typeorm from 'typeorm';
import * as library from 'typeorm-favoritor';
import { describeConcurrent, testConcurrent, useDatabase } from '../../support/database';
import { expectRefusal } from '../../support/world';
import type { database } from './database';
import { Book, User } from './entities';

const { Favorite, ref } = library;
const db = useDatabase({ entities: [User, Book, Favorite] });
const shared = globalThis as { database?: ReturnType<typeof database> };
const { DATABASE_URL } = process.env;

/** Evaluates the application's modules anew, and keeps the packages, as Next.js does with external ones. */
function reload() {
  jest.resetModules();
  jest.doMock('typeorm', () => typeorm);
  jest.doMock('typeorm-favoritor', () => library);
  return { ...require('./entities'), ...require('./database'), ...require('./route') };
}

function post(app: ReturnType<typeof reload>, ids: { userId: unknown; bookId: unknown }): Promise<Response> {
  return app.POST(new Request('http://localhost/', { method: 'POST', body: JSON.stringify(ids) }));
}

async function like(app: ReturnType<typeof reload>, userId: number) {
  return (await post(app, { userId, bookId: 1 })).json();
}

testConcurrent(
  'a second data source for the same classes is refused with a pointer to the page',
  async () => {
    const second = await db.open();
    await expectRefusal(
      ref(User, 1).favorite(ref(Book, 1)),
      'MISCONFIGURED',
      /2 data sources.*docs\/nextjs\.md/,
    );
    await second.destroy();
  },
);

describeConcurrent("the page's set-up", () => {
  beforeAll(async () => {
    await db.dataSource.manager.save([new User(), new User(), new User(), new Book()]);
    await db.dataSource.destroy();
  });
  beforeEach(() => void (process.env.DATABASE_URL = db.url));
  afterEach(async () => {
    await (await shared.database)?.dataSource.destroy();
    delete shared.database;
    if (DATABASE_URL === undefined) delete process.env.DATABASE_URL;
    else process.env.DATABASE_URL = DATABASE_URL;
  });

  test('serves old and new copies of the modules from one data source', async () => {
    const [first, second] = [reload(), reload()];
    expect(second.User).not.toBe(first.User);
    await Promise.all([like(first, 1), like(second, 2)]);
    expect(await like(reload(), 3)).toEqual({ count: 3 });
    expect(await Favorite.all().count()).toBe(3);
  });

  test.each([
    ['abc', 400, 'INVALID_ID'],
    [99, 404, 'NOT_FOUND'],
  ])('answers the book id %s with %i, also from a later copy', async (bookId, status, code) => {
    await reload().database();
    const response = await post(reload(), { userId: 1, bookId });
    expect(response.status).toBe(status);
    expect(await response.json()).toEqual({ code, message: expect.stringContaining(String(bookId)) });
  });

  test('leaves a mistake in the set-up to Next.js', async () => {
    const app = reload();
    await app.database();
    const second = await db.open({ entities: [app.User, app.Book, Favorite] });
    await expectRefusal(post(app, { userId: 1, bookId: 1 }), 'MISCONFIGURED');
    await second.destroy();
  });

  test('refuses a class that was imported from a later copy, with a pointer to the page', async () => {
    await reload().database();
    await expectRefusal(
      ref<User>(reload().User, 1).allFavorites().count(),
      'MISCONFIGURED',
      /docs\/nextjs\.md/,
    );
  });

  test('connects again after a failure', async () => {
    const app = reload();
    const missing = new URL(db.url);
    missing.pathname = '/missing';
    process.env.DATABASE_URL = missing.href;
    await expect(app.database()).rejects.toThrow(/missing/);
    process.env.DATABASE_URL = db.url;
    expect((await app.database()).dataSource.isInitialized).toBe(true);
  });
});

import type { FavoriteList } from 'typeorm-favoritor';
import { Book, Post, User } from '../support/entities';
import { testLayout } from '../support/layout';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

const world = useWorld();
/** On Citus, the entities are loaded by a statement of their own. */
const STATEMENTS_A_PAGE = testLayout === 'citus' ? 2 : 1;
let user: User;

beforeEach(async () => {
  user = await world.make(User);
});

async function pagesOf(list: FavoriteList<unknown>, limit: number) {
  const pages = [];
  let after: string | null = null;
  do {
    const page: { items: unknown[]; next: string | null } = await list.page({ limit, after });
    pages.push(label(page.items));
    after = page.next;
  } while (after);
  return pages;
}

test('pages cover a list of mixed types in either order, and the last is never empty', async () => {
  const [books, posts] = [await world.makeMany(Book, 2), await world.makeMany(Post, 2)];
  await user.favoriteMany([books[1]!, posts[0]!, books[0]!, posts[1]!]);
  expect(await pagesOf(user.allFavorited(), 2)).toEqual([
    ['Book:2', 'Post:1'],
    ['Book:1', 'Post:2'],
  ]);
  expect(await pagesOf(user.allFavorited({ order: 'newest' }), 3)).toEqual([
    ['Post:2', 'Book:1', 'Post:1'],
    ['Book:2'],
  ]);
  expect(await pagesOf(user.allFavorited({ limit: 3 }), 2)).toEqual([['Book:2', 'Post:1'], ['Book:1']]);
  expect(await user.allFavorited({ scope: 'none' }).page()).toEqual({ items: [], next: null });
});

test('a page holds 50 unless told otherwise, and soft-deleted entities take no place on it', async () => {
  await user.favoriteMany(await world.makeMany(Post, 120));
  await world.dataSource.query('UPDATE posts SET "deletedAt" = now() WHERE id <= 60');
  const sent = await statementsOf(world.dataSource, async () => {
    const { items } = await user.favoritedByType(Post).page();
    expect([items.length, items[0]!.id]).toEqual([50, 61]);
  });
  expect(sent).toHaveLength(STATEMENTS_A_PAGE);
});

test('writes between pages neither repeat nor skip what kept its place', async () => {
  const books = await world.makeMany(Book, 6);
  await user.favoriteMany(books.slice(0, 5));
  const first = await user.allFavorited().page({ limit: 2 });
  await user.unfavoriteMany(books.slice(0, 3));
  await user.favorite(books[5]!);
  expect(label((await user.allFavorited().page({ after: first.next })).items)).toEqual([
    'Book:4',
    'Book:5',
    'Book:6',
  ]);
});

test('favorites a microsecond apart keep their places', async () => {
  await user.favoriteMany(await world.makeMany(Book, 3));
  await world.dataSource.query(
    `UPDATE favorites SET created_at = CASE favoritable_id WHEN '1' THEN timestamptz '2020-01-01 00:00:00.000003Z'
       WHEN '2' THEN timestamptz '2020-01-01 00:00:00.000002Z' ELSE timestamptz '2020-01-01 00:00:00.000001Z' END`,
  );
  expect(await pagesOf(user.allFavorited(), 1)).toEqual([['Book:3'], ['Book:2'], ['Book:1']]);
});

test('a cursor that is damaged, or of another list, is refused', async () => {
  await user.favoriteMany(await world.makeMany(Book, 3));
  const next = (await user.allFavorited().page({ limit: 1 })).next!;
  expect(next).toMatch(/^[\w-]+$/);
  const changed = [...next].map(
    (letter, n) => next.slice(0, n) + (letter === 'A' ? 'B' : 'A') + next.slice(n + 1),
  );
  for (const after of ['', 'x', next.slice(0, -1), `${next}A`, 'A'.repeat(1e6), 7, {}, ...changed]) {
    await expectRefusal(user.allFavorited().page({ after: after as string }), 'INVALID_OPTION', /"after"/);
  }
  for (const other of [
    user.allFavorited({ order: 'newest' }),
    user.allFavorited({ scope: 'x' }),
    user.blockers(),
  ]) {
    await expectRefusal(other.page({ after: next }), 'INVALID_OPTION');
  }
});

test('for await gives every item, a page at a time, and may write as it goes', async () => {
  await world.dataSource.query('INSERT INTO books (name) SELECT n FROM generate_series(1, 2100) n');
  await user.favoriteMany(await world.dataSource.manager.find(Book, { order: { id: 'ASC' } }));
  const ids: number[] = [];
  const sent = await statementsOf(world.dataSource, async () => {
    for await (const book of user.favoritedByType(Book)) {
      if (ids.push(book.id) === 1000) await user.unfavorite(book);
    }
  });
  expect(ids).toEqual(Array.from({ length: 2100 }, (_, n) => n + 1));
  expect(sent).toHaveLength(11 * STATEMENTS_A_PAGE + 1);

  let count = 0;
  for await (const favorite of user.allFavorites({ limit: 1500 })) count += Number(!favorite.blocked);
  expect(count).toBe(1500);
});

test('cursors keep their text, since applications hold on to them', async () => {
  await user.favoriteMany(await world.makeMany(Post, 3));
  await world.dataSource.query(`UPDATE favorites SET created_at = '2020-01-01 00:00:00.000001Z'`);
  const cursors = await world.dataSource.transaction(async (manager) => {
    await manager.query(`SET LOCAL TIME ZONE 'UTC'`);
    const lists = [user.favoritedByType(Post, { manager }), user.favoritesFeed(Post, { manager })];
    return Promise.all(lists.map(async (list) => (await list.page({ limit: 2 })).next));
  });
  expect(cursors).toEqual([
    'Tbub4JAyAstWyIyMDIwLTAxLTAxVDAwOjAwOjAwLjAwMDAwMSswMDowMCIsIjIiLDJd',
    '-i6-vLnjNTpWyIyMDIwLTAxLTAxVDAwOjAwOjAwLjAwMDAwMSswMDowMCIsInYwMDAwMDAwMDAwMDAwMDAwMDAyIiwyXQ',
  ]);
});

import { ALL_SCOPES, clearFavorites, Favorite, importFavorites, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { run } from './in-process';

const bench = useWorkbench();

async function release(scopes?: string[]): Promise<any[]> {
  const User = entity('User', { name: 'users', favoritor: {} });
  const Book = entity('Book', { name: 'books', favoritable: { scopes } });
  await bench.open({ entities: [User, Book, Favorite], synchronize: true });
  await bench.sql(
    'INSERT INTO users VALUES (1), (2) ON CONFLICT DO NOTHING; INSERT INTO books VALUES (1) ON CONFLICT DO NOTHING',
  );
  return [ref(User, 1), ref(User, 2), ref(Book, 1)];
}

test.each(['doctor', 'repair'] as const)(
  '%s lists the scopes that a class does not take, and keeps them',
  async (name) => {
    const [one, two, book] = await release();
    await one.favorite(book, { scopes: ['like', 'lkie', 'old'] });
    await two.favorite(book, { scope: 'old' });
    // A block takes any scope.
    await book.block(two, { scope: 'mention' });
    await expectSettled(bench);

    await release(['like']);
    expect(await run(bench.dataSource, { name })).toMatchObject({
      status: 0,
      printed: [
        'Note: Book has favorites outside its "scopes": "old" (2), "lkie" (1). They are kept.',
        'There is nothing to repair, but see the notes above.',
      ],
    });
    expect(await bench.sql('SELECT FROM favorites')).toHaveLength(5);
  },
);

test('doctor sums up the scopes beyond the fifty most used', async () => {
  const [user, , book] = await release();
  for (let n = 0; n < 53; n++) await user.favorite(book, { scope: `scope ${n}` });
  await release(['like']);
  expect((await run(bench.dataSource, { name: 'doctor' })).printed[0]).toMatch(/\(1\), and 3 more\. They/);
});

test('doctor names a row whose counters hold very many scopes, until the cure in the manual', async () => {
  const User = entity('User', { name: 'users', favoritor: { cache: true } });
  const Book = entity('Book', { name: 'books', favoritable: {} });
  await bench.open({ entities: [User, Book, Favorite], synchronize: true });
  await bench.sql('INSERT INTO users VALUES (1), (2); INSERT INTO books VALUES (1)');
  const sql = `SELECT u AS favoritor_id, 1 AS favoritable_id, 'list ' || n AS scope
    FROM generate_series(1, 2) u, generate_series(u, 501) n`;
  await importFavorites(User, Book, { sql });
  await clearFavorites(ref(User, 1), { scope: ALL_SCOPES });
  expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
    status: 0,
    printed: [
      expect.stringMatching(
        /^Note: User has rows with very many scopes in favoritor_total, such as "1" \(501\)\. /,
      ),
      'There is nothing to repair, but see the notes above.',
    ],
  });

  await bench.sql(`UPDATE users SET favoritor_total = '{}' WHERE id = 1`);
  await run(bench.dataSource, { name: 'repair' });
  await expectSettled(bench);
});

import { Favorite, ref } from 'typeorm-favoritor';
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

import { ALL_SCOPES, Favorite, mergeFavorites, ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { describeConcurrent } from '../support/database';
import { useRoles } from '../support/roles';
import { label } from '../support/world';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';

// Logical replication copies no sequence, so after a cut-over the ids of favorites start again.

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: { cache: true } });
const bookAs = (type: string) =>
  entity('Book', { name: 'books', favoritable: { cache: true, type, max: { pin: 2 } } });
const Book = bookAs('Book');
const entities = [User, Book, Favorite];
const user = (id: number): any => ref(User, id);
const book = (id: number): any => ref(Book, id);
const restart = () => bench.sql('ALTER TABLE favorites ALTER id RESTART');
const createdAt = new Date('2020-01-01Z');

/** Each gets the id 1, and the same time. */
async function favoriteAsTwins(favoritor: any, bookIds: number[], scope = 'favorite') {
  for (const id of bookIds) {
    await restart();
    await favoritor.favorite(book(id), { createdAt, scope });
  }
}

beforeEach(async () => {
  await bench.open({ entities, synchronize: true });
  await bench.sql('INSERT INTO users VALUES (1), (2), (3); INSERT INTO books SELECT generate_series(1, 5)');
});

test('a change of type merges its duplicates, and touches no other row that has their ids', async () => {
  await user(1).favorite(book(1));
  await bench.sql(`INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, blocked)
    VALUES ('User', '1', 'Novel', '1', 'favorite', true)`);
  await restart();
  await user(2).favoriteMany([book(2), book(3)]);

  await bench.open({ entities: [User, bookAs('Novel'), Favorite], synchronize: true });
  expect(label(await Favorite.all())).toEqual([
    'User:1 favorite Novel:1 blocked',
    'User:2 favorite Novel:2',
    'User:2 favorite Novel:3',
  ]);
});

test.each([1, 2, 3])('pages of %i skip no favorite that has the time and id of another', async (limit) => {
  await user(1).favorite(book(1), { createdAt: new Date('2019-01-01Z') });
  await favoriteAsTwins(user(1), [2, 3, 4]);
  await user(1).favorite(book(5));

  for (const list of [user(1).allFavorited(), user(1).favoritesFeed(Book)]) {
    const ids = [];
    for (let page = await list.page({ limit }); ; page = await list.page({ limit, after: page.next })) {
      ids.push(...page.items.map((item: any) => (item.entity ?? item).id));
      if (!page.next) break;
    }
    expect(ids.sort()).toEqual([1, 2, 3, 4, 5]);
  }
});

test('a list in all scopes names an entity once', async () => {
  for (const scope of ['a', 'b']) await favoriteAsTwins(user(1), [1], scope);
  expect(label(await user(1).allFavorited({ scope: ALL_SCOPES }))).toEqual(['Book:1']);
});

test('a merge fills the room that a limit leaves', async () => {
  await favoriteAsTwins(user(1), [1, 2], 'pin');
  await user(2).favorite(book(3), { scope: 'pin' });
  expect(await mergeFavorites(user(1), user(2))).toEqual({ moved: 1, dropped: 1 });
});

test('repair deletes all the favorites of a deleted row in one run', async () => {
  await favoriteAsTwins(user(1), [1, 2, 3]);
  await bench.sql(
    'ALTER TABLE users DISABLE TRIGGER USER; DELETE FROM users; ALTER TABLE users ENABLE TRIGGER USER',
  );
  await run(bench.dataSource, { name: 'repair' }, { batchSize: 1 });
  await expectSettled(bench);
});

describe('a sequence that is behind', () => {
  const BEHIND = /^The sequence public.favorites_id_seq is behind the stored ids/;
  const statementIn = (printed: string[]) => /SELECT setval.*;/.exec(printed.join('\n'))![0];
  const nextId = async () => Number((await user(3).favorite(book(5))).id);

  beforeEach(async () => {
    await user(1).favoriteMany([book(1), book(2)]);
    await expectSettled(bench);
    await bench.sql('ALTER TABLE favorites ALTER id RESTART WITH 2');
  });

  test('fails doctor, and is moved by repair', async () => {
    expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
      status: 1,
      printed: [expect.stringMatching(BEHIND)],
    });
    expect(await run(bench.dataSource, { name: 'repair' })).toMatchObject({
      status: 0,
      printed: ['Moved the sequence public.favorites_id_seq past the stored ids.'],
    });
    await expectSettled(bench);
    expect(await nextId()).toBe(3);
  });

  test('is never moved back by the statement that doctor prints', async () => {
    const { printed } = await run(bench.dataSource, { name: 'doctor' });
    await bench.sql('ALTER TABLE favorites ALTER id RESTART WITH 50');
    await bench.sql(statementIn(printed));
    expect(await nextId()).toBeGreaterThanOrEqual(50);
  });

  describeConcurrent('for a role that may not move it', () => {
    const [app] = useRoles(bench, 'app');

    test.each([
      ['may read it', `GRANT SELECT ON favorites_id_seq TO ${app}`, 1],
      ['may not read it either', '', 0],
    ])('and %s, repair prints the statement and carries on', async (_, grant, status) => {
      await bench.sql(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${app}; ${grant};
        UPDATE books SET favoritable_score = '{}' WHERE id = 1`);
      await bench.open({ entities, extra: { options: `-c role=${app}` } });
      const outcome = await run(bench.dataSource, { name: 'repair' });
      expect(outcome).toMatchObject({
        status,
        printed: expect.arrayContaining(['Corrected 1 wrong score of Book.']),
      });

      await bench.open({ entities });
      await bench.sql(statementIn(outcome.printed));
      expect(await nextId()).toBe(3);
    });
  });
});

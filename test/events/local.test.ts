import { AbstractLogger, type DataSource, type LogLevel, type LogMessage, type QueryRunner } from 'typeorm';
import { ALL_SCOPES, type FavoriteChange, onFavoriteChange, ref } from 'typeorm-favoritor';
import { outcomeOf, together, until } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { Book, Post, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';
import { rolledBack } from '../connections/rolled-back';
import { useListening } from './heard';

const warnings: string[] = [];
class WarningLogger extends AbstractLogger {
  protected writeLog(
    _level: LogLevel,
    message: LogMessage | string | number | (LogMessage | string | number)[],
  ) {
    warnings.push(JSON.stringify(message));
  }
}

const world = useWorld({ logger: new WarningLogger(['warn']) });
const listen = useListening();
let dataSource: DataSource;
let user: User;
let book: Book;
let heard: string[];
beforeEach(async () => {
  ({ dataSource } = world);
  [user, book] = [await world.make(User), await world.make(Book)];
  heard = await listen(dataSource);
  warnings.length = 0;
});

test('a listener gets each change until its subscription ends', async () => {
  const changes: FavoriteChange[] = [];
  const stop = await onFavoriteChange(dataSource, (change) => changes.push(change));
  await user.favorite(book);
  await stop();
  await user.unfavorite(book);
  expect(changes).toEqual([
    {
      kind: 'favorited',
      favoritor: { type: 'User', id: '1' },
      favoritable: { type: 'Book', id: '1' },
      scope: 'favorite',
      remote: false,
    },
  ]);
});

describe('one event for each real change', () => {
  test('and none for repeats, metadata, refusals or deletes', async () => {
    await user.favorite(book);
    await user.favorite(book, { metadata: { note: 'new' } });
    await user.favorite(user);
    await user.unfavorite(book, { scope: 'other' });
    await book.unblock(user);
    await expectRefusal(user.favoriteMany([book, ref(Book, 99)], { scope: 'other' }), 'NOT_FOUND');
    await dataSource.manager.delete(Book, book.id);
    expect(heard).toEqual(['favorited User:1 favorite Book:1']);
  });

  test('of a vote that replaces another', async () => {
    const post = await world.make(Post);
    await user.favorite(post, { scope: 'up' });
    await user.toggleFavorite(post, { scope: 'down' });
    expect(heard.slice(1)).toEqual(['unfavorited User:1 up Post:1', 'favorited User:1 down Post:1']);
  });

  test('of blocks, where a block in all scopes is one change', async () => {
    await user.favorite(book, { scopes: ['a', 'b'] });
    await book.block(user, { scope: ALL_SCOPES });
    await book.block(user, { scope: ALL_SCOPES });
    await user.favorite(book, { scope: 'c' });
    await user.unfavorite(book, { scope: 'a' });
    await book.unblock(user, { scope: ALL_SCOPES });
    expect(heard.slice(2)).toEqual([
      'blocked User:1 * Book:1',
      'unfavorited User:1 a Book:1',
      'unblocked User:1 * Book:1',
    ]);
  });

  test('of batched calls', async () => {
    const users = await world.makeMany(User, 10);
    await together(20, (n) => users[n % 10]!.favorite(book));
    expect(heard).toEqual(users.map(({ id }) => `favorited User:${id} favorite Book:1`));
  });

  test('of bulk calls', async () => {
    const [second, third] = (await world.makeMany(Book, 2)) as [Book, Book];
    await user.favoriteMany([second, book, second]);
    await user.setFavorites(Book, [book.id, third.id]);
    await user.unfavoriteMany([second, third]);
    expect(heard.map((line) => line.replace(' User:1 favorite Book:', ' '))).toEqual([
      'favorited 2',
      'favorited 1',
      'unfavorited 2',
      'favorited 3',
      'unfavorited 3',
    ]);
  });
});

describe('in a transaction', () => {
  const scopesHeard = () => heard.map((line) => line.split(' ')[2]);

  test('events wait for the outermost commit, and leave out savepoints that were rolled back', async () => {
    await dataSource.transaction(async (manager) => {
      await user.favorite(book, { scope: 'first', manager });
      await manager.transaction(() => user.favoriteMany([book], { scope: 'kept', manager }));
      await rolledBack(manager, () =>
        manager.transaction(() => user.favorite(book, { scope: 'undone', manager })),
      );
      await user.favorite(book, { scope: 'last', manager });
      expect(heard).toEqual([]);
    });
    expect(scopesHeard()).toEqual(['first', 'kept', 'last']);
  });

  /** A step is SQL, a call on the runner, or `+scope` for a favorite. */
  type Step = string | ((runner: QueryRunner) => Promise<unknown>);
  const start: Step = (runner) => runner.startTransaction();
  const commit: Step = (runner) => runner.commitTransaction();
  const rollback: Step = (runner) => runner.rollbackTransaction();

  test.each<[string, Step[], string[]]>([
    ['a rollback', [start, '+a', rollback, start, '+b', commit], ['b']],
    ['a COMMIT that the server turns into ROLLBACK', [start, '+a', 'SELECT 1 / 0', commit], []],
    ['a failure inside a savepoint', [start, '+a', start, '+b', 'SELECT 1 / 0', rollback, commit], ['a']],
    [
      'a COMMIT that fails',
      [
        start,
        '+a',
        'CREATE TEMP TABLE t (n int UNIQUE INITIALLY DEFERRED)',
        'INSERT INTO t VALUES (1), (1)',
        commit,
        rollback,
      ],
      [],
    ],
    ['plain SQL', ['BEGIN', '+a', 'ABORT', 'begin', '+b', 'END', '+c'], ['b', 'c']],
    [
      'savepoints in plain SQL',
      [
        start,
        'SAVEPOINT One',
        '+a',
        'SAVEPOINT "to b"',
        '+b',
        'ROLLBACK TO one',
        '+c',
        'rollback to savepoint ONE;',
        '+d',
        commit,
      ],
      ['d'],
    ],
    [
      'savepoints of one name',
      [start, 'SAVEPOINT s', '+a', 'SAVEPOINT s', '+b', 'RELEASE s', 'ROLLBACK TO s', '+c', commit],
      ['c'],
    ],
    [
      'several commands in one query',
      ["BEGIN; SET LOCAL application_name = 'a;b'", '+a', 'ROLLBACK; BEGIN', '+b', 'SELECT 1; COMMIT'],
      ['b'],
    ],
    [
      'chained transactions',
      ['BEGIN', '+a', 'COMMIT AND CHAIN', '+b', 'ROLLBACK AND CHAIN', '+c', 'ROLLBACK'],
      ['a'],
    ],
    [
      'comments',
      [
        'BEGIN',
        '+a',
        'SAVEPOINT s /* trace */',
        '+b',
        'ROLLBACK TO s -- undo',
        'COMMIT',
        'BEGIN',
        '+c',
        'ROLLBACK -- to be safe',
        '+d',
      ],
      ['a', 'd'],
    ],
    ["a plain COMMIT inside TypeORM's transaction", [start, '+a', 'COMMIT', commit], ['a']],
  ])('events match the table after %s', async (_, steps, scopes) => {
    const runner = dataSource.createQueryRunner();
    for (const step of steps) {
      if (typeof step === 'function') await outcomeOf(step(runner));
      else if (step.startsWith('+'))
        await user.favorite(book, { scope: step.slice(1), manager: runner.manager });
      else await outcomeOf(runner.query(step));
    }
    await runner.release();
    expect(await world.rows()).toEqual(scopes.map((scope) => `User:1 ${scope} Book:1`));
    expect(scopesHeard()).toEqual(scopes);
  });

  testConcurrent('a listener finds the change from another connection', async () => {
    const { manager: elsewhere } = await world.open();
    let seen: Promise<boolean> | undefined;
    const stop = await onFavoriteChange(
      dataSource,
      () => (seen = user.hasFavorited(book, { manager: elsewhere })),
    );
    await dataSource.transaction((manager) => user.favorite(book, { manager }));
    await stop();
    expect(await seen).toBe(true);
  });
});

describe('a listener', () => {
  test.each<[string, () => unknown, RegExp]>([
    ['throws', () => JSON.parse('{'), /SyntaxError/],
    ['rejects', () => Promise.reject(new Error('Too late')), /Too late/],
    [
      'throws what cannot be made a string',
      () => {
        throw Object.assign(Object.create(null), { why: 'odd' });
      },
      /odd/,
    ],
  ])('that %s is logged, and harms neither the write nor other listeners', async (_, listener, logged) => {
    const stop = await onFavoriteChange(dataSource, listener);
    const later = await listen(dataSource);
    await user.favorite(book);
    await dataSource.transaction((manager) => user.unfavorite(book, { manager }));
    await stop();
    expect(later).toHaveLength(2);
    await until(() => warnings.length >= 2);
    expect(warnings).toEqual([expect.stringMatching(logged), expect.stringMatching(logged)]);
  });

  test('is not awaited, and cannot change what the next one gets', async () => {
    const stop = await onFavoriteChange(dataSource, (change) => {
      change.favoritor.id = 'changed';
      return new Promise(() => undefined);
    });
    const later = await listen(dataSource);
    await user.favorite(book);
    await stop();
    expect(later).toEqual(['favorited User:1 favorite Book:1']);
  });

  test('can write to the same pair', async () => {
    const stop = await onFavoriteChange(
      dataSource,
      ({ kind }) => kind === 'blocked' && user.unfavorite(book),
    );
    await user.favorite(book);
    await dataSource.transaction((manager) => book.block(user, { manager }));
    await until(() => heard.length === 3);
    await stop();
    expect(heard[2]).toBe('unfavorited User:1 favorite Book:1');
  });
});

test('the guide: a listener that notifies whoever is followed', async () => {
  const inbox: string[] = [];
  const stop = await onFavoriteChange(dataSource, ({ kind, scope, favoritor, favoritable, remote }) => {
    if (kind === 'favorited' && scope === 'follow' && !remote) {
      inbox.push(`${favoritor.type} ${favoritor.id} now follows ${favoritable.type} ${favoritable.id}`);
    }
  });
  await user.favorite(book, { scope: 'follow' });
  await stop();
  expect(inbox).toEqual(['User 1 now follows Book 1']);
});

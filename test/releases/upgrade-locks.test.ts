import type { DataSource } from 'typeorm';
import { sqlOfRecipe } from '../recipes/sql';
import { expectSettled, schemaOf, useWorkbench } from '../schema/workbench';
import { outcomeOf, until } from '../support/concurrency';
import { describeConcurrent, openDataSource } from '../support/database';
import { dumpOf } from './dump';
import { entities } from './schema-1-entities';

const bench = useWorkbench();

beforeEach(async () => {
  await bench.open({});
  await bench.sql(dumpOf(1));
  await bench.open({ entities });
});

describeConcurrent('beside a running server', () => {
  const WRITES: Record<string, string> = {
    users: `UPDATE users SET "deletedAt" = NULL WHERE id = 1`,
    books: `UPDATE books SET title = 'Other' WHERE id = 1`,
    favorites: 'UPDATE favorites SET metadata = NULL WHERE id = 1',
  };
  let server: DataSource;

  beforeEach(async () => void (server = await openDataSource(bench.url)));
  afterEach(() => server.destroy());

  const someoneWaits = () =>
    until(async () => {
      const waiting = await server.query(
        `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
      );
      return waiting.length > 0;
    });

  describe.each(['up', 'down'] as const)('the migration %s', (direction) => {
    test.each([
      ['books', 'favorites'],
      ['favorites', 'books'],
      ['users', 'books'],
      ['books', 'users'],
    ])('does not deadlock with a transaction that writes %s and then %s', async (first, second) => {
      const { migration } = await bench.generate();
      if (direction === 'down') await bench.migrate(migration);

      let migrated!: Promise<string>;
      const written = await outcomeOf(
        server.transaction(async (manager) => {
          await manager.query(WRITES[first]!);
          migrated = outcomeOf(bench.migrate(migration, direction));
          await someoneWaits();
          await manager.query(WRITES[second]!);
        }),
      );
      expect([written, await migrated]).toEqual(['ok', 'ok']);
      if (direction === 'up') await expectSettled(bench);
    });
  });

  test("the session's lock_timeout ends the migration's wait, and nothing has changed", async () => {
    const { migration } = await bench.generate();
    const before = await schemaOf(bench);
    await bench.open({ entities, extra: { options: '-c lock_timeout=300' } });

    await server.transaction(async (manager) => {
      await manager.query(WRITES.favorites!);
      expect(await outcomeOf(bench.migrate(migration))).toBe('55P03');
    });
    expect(await schemaOf(bench)).toEqual(before);
  });
});

test('the migration takes the locks that the manual names, and leaves lock_timeout as it was', async () => {
  const { migration } = await bench.generate();
  await bench.dataSource.transaction(async (manager) => {
    await manager.query(`SET LOCAL lock_timeout = '7s'`);
    await migration!.up(manager.queryRunner!);

    expect(await manager.query('SHOW lock_timeout')).toEqual([{ lock_timeout: '7s' }]);
    const locks =
      await manager.query(`SELECT relname || ' ' || mode AS lock FROM pg_locks JOIN pg_class c ON c.oid = relation
      WHERE pid = pg_backend_pid() AND relkind = 'r' AND mode IN ('AccessExclusiveLock', 'ShareRowExclusiveLock') ORDER BY 1`);
    expect(locks.map(({ lock }: any) => lock)).toEqual([
      'books ShareRowExclusiveLock',
      'favorites AccessExclusiveLock',
      'favorites_stamps ShareRowExclusiveLock',
      'tags ShareRowExclusiveLock',
      'users ShareRowExclusiveLock',
    ]);
  });
});

test("after the manual's concurrent builds, the migration builds no index", async () => {
  const statements = sqlOfRecipe('On a large table', 'upgrading.md').split(';');
  for (const statement of statements.filter((text) => text.trim())) await bench.sql(statement);

  const indexes = () =>
    bench.sql(`SELECT indexrelid FROM pg_index WHERE indrelid = 'favorites'::regclass ORDER BY 1`);
  const before = await indexes();
  await bench.migrate((await bench.generate()).migration);
  expect(await indexes()).toEqual(before);
  expect(before).toHaveLength(6);
  await expectSettled(bench);
});

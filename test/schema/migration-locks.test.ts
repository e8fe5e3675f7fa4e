import { setTimeout as sleep } from 'node:timers/promises';
import { Column, type DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { outcomeOf, underTraffic, until } from '../support/concurrency';
import { describeConcurrent, openDataSource, type Options } from '../support/database';
import { view } from '../views/view';
import { entity, type Shape } from './entity';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from './workbench';

const bench = useWorkbench();

function release(user: Shape['favoritor'], book: Shape['favoritable'], options: Options = {}) {
  const entities = [
    entity('User', { name: 'users', favoritor: user }),
    entity('Book', { name: 'books', favoritable: book }),
    Favorite,
  ];
  return bench.open({ entities, ...options });
}

type Release = [Shape['favoritor'], Shape['favoritable']];
const [PLAIN, CACHED]: Release[] = [
  [{}, {}],
  [{ cache: true }, { cache: true }],
] as const;

describeConcurrent('a migration beside a running server', () => {
  let server: DataSource;
  beforeAll(async () => void (server = await openDataSource(bench.url, { poolSize: 12 })));
  afterAll(() => server.destroy());

  const write = (table: string) => `DELETE FROM ${table} WHERE false`;
  const someoneWaits = () =>
    until(async () => {
      const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
      return (await server.query(waiting)).length > 0;
    });

  /** The outcomes of a transaction of two statements, and of a migration that starts between the two. */
  async function between(first: string, second: string, migrate: () => Promise<unknown>) {
    let migrated!: Promise<string>;
    const written = await outcomeOf(
      server.transaction(async (manager) => {
        await manager.query(first);
        migrated = outcomeOf(migrate());
        await someoneWaits();
        await manager.query(second);
      }),
    );
    return [written, await migrated];
  }

  describe.each<[string, Release, Release, string[]]>([
    ['decorates two entities', [undefined, undefined], CACHED!, ['users', 'books']],
    ['adds counters', PLAIN!, CACHED!, ['users', 'books']],
    ['drops counters', CACHED!, PLAIN!, ['books', 'favorites_stamps']],
    ['renames a type', CACHED!, [{ cache: true }, { cache: true, type: 'Tome' }], ['users', 'favorites']],
  ])('that %s', (_, before, after, [one, other]) => {
    test.each(['generate', 'migration:generate', 'synchronize'])(
      'by %s, does not deadlock',
      async (route) => {
        for (const [first, second] of [
          [write(one!), write(other!)],
          [write(other!), write(one!)],
        ] as const) {
          await bench.reset();
          await release(...before, { synchronize: true });
          await release(...after);
          let migration: Awaited<ReturnType<(typeof ROUTES)[string]>>;
          const up = async () => void (migration = await ROUTES[route]!(bench));
          expect(await between(first, second, up)).toEqual(['ok', 'ok']);
          if (migration)
            expect(await between(first, second, () => bench.migrate(migration, 'down'))).toEqual([
              'ok',
              'ok',
            ]);
        }
      },
    );
  });

  test('that changes or drops a view, does not deadlock with a writer that then reads it', async () => {
    const [User, Book] = [entity('User', { favoritor: {} }), entity('Book', { favoritable: {} })];
    const open = (...views: any[]) => bench.open({ entities: [User, Book, Favorite, ...views] });
    await (await open()).synchronize();
    await open(view(User, Book));
    const adding = await ROUTES.generate!(bench);
    await open(view(User, Book, {}, { columns: { scope: Column('text') } }));
    const { migration: changing } = await bench.generate();

    const amidRead = (migrate: () => Promise<unknown>) =>
      between(write('favorites'), 'SELECT FROM likes', migrate);
    expect(await amidRead(() => bench.migrate(changing))).toEqual(['ok', 'ok']);
    expect(await amidRead(() => bench.migrate(adding, 'down'))).toEqual(['ok', 'ok']);
  });

  test('that takes a count column over, does not deadlock with a move that has locked a row', async () => {
    const columns = { count: Column({ type: 'integer', default: 99 }) };
    const open = (countColumns = {}) =>
      bench.open({
        entities: [entity('Book', { favoritable: { cache: true, countColumns }, columns }), Favorite],
      });
    await (await open()).synchronize();
    await bench.sql('INSERT INTO book DEFAULT VALUES');
    await open({ count: 'like' });
    const outcomes = between('SELECT FROM book FOR NO KEY UPDATE', write('book'), () =>
      ROUTES.generate!(bench),
    );
    expect(await outcomes).toEqual(['ok', 'ok']);
  });

  /** Runs the migration that adds counters, while six connections make one transaction after another. */
  async function amid(tablesOf: (connection: number) => string[], options: Options) {
    await release(...PLAIN!, { synchronize: true });
    await release(...CACHED!, options);
    const { migration } = await bench.generate();
    const transact = (connection: number) =>
      server.transaction(async (manager) => {
        const [first, ...others] = tablesOf(connection);
        await manager.query(write(first!));
        await sleep(150 + 30 * connection);
        for (const table of others) await manager.query(write(table));
      });
    // A transaction that was rolled back would reject this.
    return underTraffic(6, transact, () => bench.migrate(migration));
  }

  test.each<[string, (connection: number) => string[]]>([
    ['each on one table', (n) => [n % 2 ? 'users' : 'books']],
    ['on both tables', () => ['books', 'users']],
  ])('finishes amid long transactions, %s', async (_, tablesOf) => {
    await amid(tablesOf, {});
    await expectSettled(bench);
  });

  test('gives up at lock_timeout amid transactions in opposite orders, and fails none of them', async () => {
    const migrated = amid((n) => (n % 2 ? ['users', 'books'] : ['books', 'users']), {
      extra: { lock_timeout: 600 },
    });
    await expect(migrated).rejects.toMatchObject({ code: '55P03' });
    expect((await schemaOf(bench)).join()).not.toContain('books favoritable_score');
  });

  test('meets lock_timeout on whichever table stays locked', async () => {
    await release(...PLAIN!, { synchronize: true });
    await release(...CACHED!, { extra: { lock_timeout: 150 } });
    const { migration } = await bench.generate();
    for (const table of ['users', 'books', 'favorites_stamps']) {
      await server.transaction(async (manager) => {
        await manager.query(write(table));
        expect(await outcomeOf(bench.migrate(migration))).toBe('55P03');
      });
    }
  });
});

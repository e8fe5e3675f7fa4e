import { Socket } from 'node:net';
import { useListening } from '../../events/heard';
import { outcomeOf, together, underTraffic, until, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { useWorld } from '../../support/world';
import { Ledger, WRITERS } from './ledger';

describeConcurrent('when connections are killed', () => {
  const world = useWorld();
  const stage = useStage(world, 1, { applicationName: 'victim', poolErrorHandler: () => undefined });
  const listen = useListening();
  const { on } = stage;

  const VICTIMS = `pg_stat_activity WHERE datname = current_database() AND application_name = 'victim'`;

  /** Ends the server's connections, and waits until they are gone. */
  async function kill() {
    const rows = await world.dataSource.query(`SELECT pid, pg_terminate_backend(pid) FROM ${VICTIMS}`);
    const pids = rows.map(({ pid }: { pid: number }) => pid);
    await until(
      async () =>
        (await world.dataSource.query(`SELECT FROM ${VICTIMS} AND pid = ANY ($1)`, [pids])).length === 0,
    );
  }

  test('the calls of a batch get the error, are not sent again, and raise no event', async () => {
    const [users, book] = [await world.makeMany(User, 5), await world.make(Book)];
    const heard = await listen(stage.servers[0]!);
    const holder = await stage.lock(book);
    const outcomes = together(5, (n) => outcomeOf(users[n]!.toggleFavorite(book, on(0))));
    await stage.waiters(1);
    await kill();
    await holder.commit();
    expect(await outcomes).toEqual(Array(5).fill('57P01'));
    expect([await world.rows(), heard]).toEqual([[], []]);

    expect(await together(5, (n) => users[n]!.toggleFavorite(book, on(0)))).toEqual(Array(5).fill(true));
  });

  test('a timeout that ends the session fails only the call that was waiting', async () => {
    const [user, [locked, free]] = [await world.make(User), await world.makeMany(Book, 2)];
    // PostgreSQL 17 brought the setting. Before that, only another session can end one that waits.
    const hasSetting =
      (await world.dataSource.query(`SELECT FROM pg_settings WHERE name = 'transaction_timeout'`)).length > 0;
    const server = await world.open({
      poolSize: 1,
      applicationName: 'victim',
      poolErrorHandler: () => undefined,
      extra: { options: `-c ${hasSetting ? 'transaction_timeout=500' : 'lock_timeout=60000'}` },
    });
    await stage.lock(locked!);
    const call = outcomeOf(user.favorite(locked!, { manager: server.manager }));
    await stage.waiters(1);
    const others = together(3, () => outcomeOf(server.query('SELECT 1')));
    if (!hasSetting) await kill();
    expect(await call).toBe(hasSetting ? '25P04' : '57P01');
    expect(await others).toEqual(['ok', 'ok', 'ok']);
    await user.favorite(free!, { manager: server.manager });
    await server.destroy();
  });

  test('a call that waited its turn goes ahead on a new connection', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    const holder = await stage.lock(book);
    const first = outcomeOf(user.favorite(book, { scope: 'first', ...on(0) }));
    const second = outcomeOf(user.favorite(book, { scope: 'second', ...on(0) }));
    const [pid] = await stage.waiters(1);
    await world.dataSource.query('SELECT pg_terminate_backend($1)', [pid]);
    expect(await first).toBe('57P01');
    await holder.commit();
    expect(await second).toBe('ok');
    expect(await world.rows()).toEqual(['User:1 second Book:1']);
  });

  test("a transaction's later calls fail, and do not fall back to the pool", async () => {
    const { id } = await world.make(User);
    const book = await world.make(Book);
    const heard = await listen(stage.servers[0]!);
    const { manager } = await stage.begin(undefined, stage.servers[0]);
    const user = await manager.findOneByOrFail(User, { id });
    await user.favorite(book, { scope: 'before' });
    await kill();
    await until(() => manager.queryRunner!.isReleased);
    const outcomes = [
      await outcomeOf(user.favorite(book, { scope: 'given', manager })),
      await outcomeOf(user.favorite(book, { scope: 'found' })),
    ];
    expect(outcomes).not.toContain('ok');
    expect([await world.rows(), heard]).toEqual([[], []]);

    await manager.queryRunner!.release();
    await user.favorite(book, { scope: 'afterwards' });
    expect(await world.rows()).toEqual(['User:1 afterwards Book:1']);
  });

  test('just as the pool hands a new one out, the call fails and the process lives', async () => {
    const [user, book] = [await world.make(User), await world.make(Book)];
    let held: Socket | undefined;
    const server = await world.open({
      poolSize: 2,
      applicationName: 'latecomer',
      extra: { stream: () => held ?? new Socket() },
    });
    await user.hasFavorited(book, { manager: server.manager });
    await stage.begin(undefined, server);

    // Not read until the server has sent both its greeting and its goodbye, so that pg meets them in one go.
    held = new Socket().pause();
    const outcome = outcomeOf(user.favorite(book, { manager: server.manager }));
    const greeted = `pg_stat_activity WHERE datname = current_database() AND application_name = 'latecomer' AND wait_event = 'ClientRead' AND state = 'idle'`;
    await until(
      async () =>
        (await world.dataSource.query(`SELECT pg_terminate_backend(pid, 30000) FROM ${greeted}`)).length,
    );
    held.resume();
    held = undefined;

    expect(await outcome).not.toBe('ok');
    expect(await outcomeOf(user.favorite(book, { manager: server.manager }))).toBe('ok');
  });

  test('in the middle of writes, nothing acknowledged is lost and nothing is half written', async () => {
    await Promise.all([world.makeMany(User, WRITERS), world.makeMany(Book, 2)]);
    const ledger = new Ledger(stage.servers[0]!);
    await underTraffic(
      WRITERS,
      (writer) => ledger.write(writer),
      async () => {
        for (let round = 0; round < 6; round++) {
          await kill();
          const { length } = ledger.acknowledged;
          await until(() => ledger.acknowledged.length >= length + 15);
        }
      },
    );
    expect(ledger.failed).not.toEqual([]);
    await ledger.audit();
  });
});

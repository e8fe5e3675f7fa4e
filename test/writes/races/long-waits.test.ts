import timers from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import { clearFavoritors, importFavorites } from 'typeorm-favoritor';
import { run } from '../../cli/in-process';
import { pairs } from '../../moves/rows';
import { outcomeOf, together, until, useStage } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, entities, Post, User } from '../../support/entities';
import { useWorld } from '../../support/world';
import { Club, doorman } from '../batching/guarded';

describeConcurrent('a write that waits for long', () => {
  const world = useWorld({ entities: [...entities, Club] });
  const stage = useStage(world, 0);
  let warnings: string[];

  beforeEach(() => {
    warnings = [];
    jest.spyOn(process, 'emitWarning').mockImplementation((warning) => void warnings.push(String(warning)));
  });
  afterEach(() => void jest.restoreAllMocks());

  const naming = (rows: string) => expect.stringMatching(new RegExp(`${rows}.*"manager" option`));

  test('for the transaction that made it, warns once, keeps waiting, and keeps no process alive', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 20)];
    const started = jest.spyOn(timers, 'setTimeout');
    let calls!: Promise<unknown>;
    await world.dataSource.transaction(async (manager) => {
      await manager.update(User, user.id, { name: 'Ann' });
      calls = together(20, (n) => user.favorite(books[n]!));
      await until(() => warnings.length > 0);
    });
    await calls;
    expect(warnings).toEqual([naming('for User "1", ')]);
    expect(await world.rows()).toHaveLength(20);
    const long = started.mock.results.filter((_, n) => started.mock.calls[n]![1]! > 1000);
    expect(new Set(long.map(({ value }) => value.hasRef()))).toEqual(new Set([false]));
  });

  test('names its row, whichever way it waits', async () => {
    const [users, books] = [await world.makeMany(User, 6), await world.makeMany(Book, 7)];
    const [runner, small] = [world.dataSource.createQueryRunner(), await world.open({ poolSize: 1 })];
    const holder = await stage.lock(...books.slice(0, 6));
    const calls = Promise.all([
      users[0]!.favorite(books[0]!, { manager: small.manager }),
      users[1]!.favoriteMany([books[1]!, books[6]!]),
      users[2]!.setFavorites(Book, [books[2]!.id]),
      users[3]!.favorite(books[3]!, { manager: runner.manager }),
      world.dataSource.transaction((manager) => users[4]!.favorite(books[4]!, { manager })),
      world.dataSource.transaction((manager) => users[5]!.setFavorites(Book, [books[5]!.id], { manager })),
    ]);
    await until(() => warnings.length >= 6);
    await holder.commit();
    await calls;
    await runner.release();
    await small.destroy();
    expect(warnings.sort()).toEqual([
      ...[1, 2, 3, 4].map((id) => naming(`for Book "${id}", `)),
      ...[5, 6].map((id) => naming(`to User "${id}", Book "${id}" has`)),
    ]);
    expect(await world.rows()).toHaveLength(7);
  });

  test('for the only connection, which its transaction has, warns too', async () => {
    const small = await world.open({ poolSize: 1 });
    const [user, book] = [await world.make(User), await world.make(Book)];
    let call!: Promise<unknown>;
    await small.transaction(async () => {
      call = user.favorite(book, { manager: small.manager });
      await until(() => warnings.length > 0);
    });
    await call;
    await small.destroy();
    expect(warnings).toEqual([naming('User "1", Book "1" has.*connections')]);
  });

  test('so does any other call, whatever it waits for', async () => {
    const [[ann, bob], book, club] = [
      await world.makeMany(User, 2),
      await world.make(Book),
      await world.make(Club),
    ];
    await bob!.favorite(book);
    const servers = await together(5, (n) => world.open({ poolSize: n === 0 ? 1 : 4 }));
    const on = (n: number) => ({ manager: servers[n]!.manager });
    const inTheWay = [await stage.begin(undefined, servers[0]), await stage.lock(bob!), await stage.begin()];
    await inTheWay[2]!.manager.query('LOCK TABLE clubs IN EXCLUSIVE MODE; LOCK TABLE posts');
    doorman.allow = () => until(() => warnings.length >= 6);

    const calls = Promise.all([
      ann!.hasFavorited(book, on(0)),
      clearFavoritors(book, on(1)),
      importFavorites(User, Club, { ...pairs([ann!.id, club.id]), ...on(2) }),
      ann!.favoritedByType(Post, on(3)),
      run(servers[4]!, { name: 'doctor' }),
      ann!.favorite(club),
    ]);
    await until(() => warnings.length >= 6);
    for (const holder of inTheWay) await holder.commit();
    await calls;
    await together(5, (n) => servers[n]!.destroy());
    expect(warnings.map((warning) => /: (.*?) (has|have) /.exec(warning)![1]).sort()).toEqual([
      'a read',
      'a read',
      'a write',
      'an import, a merge or a clear',
      'the "allow" rule of Club',
      'the command',
    ]);
  });

  test('for a save() on its own query runner, warns too', async () => {
    const dataSource = await world.open();
    const runner = dataSource.createQueryRunner();
    const [{ id }, book] = [await world.make(User), await world.make(Book)];
    const user = await runner.manager.findOneByOrFail(User, { id });
    dataSource.subscribers.push({ afterUpdate: () => until(() => warnings.length > 0) });
    const saving = runner.manager.save(Object.assign(user, { name: 'Ann' }));
    await until(() => runner.isTransactionActive);
    await Promise.all([user.favorite(book), saving]);
    await runner.release();
    await dataSource.destroy();
    expect(warnings).toEqual([
      expect.stringMatching(/by User "1" has waited .* save\(\) .* in the listener/),
    ]);
    expect(await world.rows()).toHaveLength(1);
  });

  test('is the only kind that warns: not one that ended, nor one that is in line on its connection', async () => {
    const [user, books] = [await world.make(User), await world.makeMany(Book, 5)];
    const impatient = await world.open({ extra: { lock_timeout: 100 } });
    const runner = world.dataSource.createQueryRunner();
    const holder = await stage.lock(books[0]!);
    expect(await outcomeOf(user.favorite(books[0]!, { manager: impatient.manager }))).toBe('55P03');
    const calls = Promise.all([
      user.favorite(books[0]!),
      user.favorite(books[0]!, { manager: runner.manager }),
    ]);
    await stage.waiters(2);
    await holder.commit();
    await calls;
    await Promise.all([runner.release(), impatient.destroy()]);

    // Five statements of a second each outlast every clock that was started above.
    const slow = await world.open();
    slow.subscribers.push({ afterQuery: ({ parameters }) => (parameters?.length ? sleep(1000) : undefined) });
    await slow.transaction((manager) => together(5, (n) => user.favorite(books[n]!, { manager })));
    await slow.destroy();
    expect(warnings).toEqual([]);
  });
});

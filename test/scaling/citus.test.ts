import { randomBytes } from 'node:crypto';
import type { Client } from 'pg';
import { ALL_SCOPES, ref } from 'typeorm-favoritor';
import { Book, entities, User } from '../support/entities';
import { SHARDS } from '../support/layout';
import { expectRefusal, label, useWorld } from '../support/world';
import { view } from '../views/view';
import { DistributeFavorites1800000000000 } from './distribute-favorites';
import { plansOf } from './reach';
import { ANSWERS, readEverything } from './reads';
import { testSplitTable } from './split-table';

// Not `describeIf`: no package has Citus, so CI has none either.
const describeCitus = process.env.CITUS_URL ? describe : describe.skip;

describeCitus(`on Citus${process.env.CITUS_URL ? '' : ' [skipped: CITUS_URL is not set]'}`, () => {
  const world = useWorld({}, 'citus');
  testSplitTable(world, new DistributeFavorites1800000000000(), SHARDS);

  test('the shards lie on several workers', async () => {
    const workers = await world.dataSource.query(
      `SELECT DISTINCT nodename, nodeport FROM citus_shards WHERE table_name = 'favorites'::regclass`,
    );
    expect(workers.length).toBeGreaterThan(1);
  });

  test("a role writes and then deletes in one transaction only if the clean-up has the role's own rights", async () => {
    const role = `favoritor_tmp_${randomBytes(8).toString('hex')}`;
    const sql = (text: string) => world.dataSource.query(text);
    const book = await world.make(Book);
    await sql(`CREATE ROLE ${role} LOGIN; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}`);
    const dataSource = await world.open({ extra: { options: `-c role=${role}` } });
    const writeAndDelete = () =>
      dataSource.transaction(async (manager) => {
        await ref(User, 1).favorite(ref(Book, book.id), { manager });
        await manager.delete(Book, book.id);
      });
    try {
      await expect(writeAndDelete()).rejects.toThrow(/by a different user/);
      await sql('ALTER FUNCTION favorites_forget SECURITY INVOKER');
      await writeAndDelete();
      expect(await readEverything(world.dataSource.manager)).toEqual(ANSWERS);
    } finally {
      await dataSource.destroy();
      await sql('ALTER FUNCTION favorites_forget SECURITY DEFINER');
      await sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
    }
  });

  test('every route refuses a view, and a count column needs nothing', async () => {
    const dataSource = await world.open({ entities: [...entities, view(User, Book)] });
    const refusal = /Like cannot be a view, since Citus has distributed "favorites"/;
    await expectRefusal(dataSource.synchronize(), 'MISCONFIGURED', refusal);
    await expectRefusal(dataSource.driver.createSchemaBuilder().log(), 'MISCONFIGURED', refusal);
    await dataSource.destroy();

    const [me, other] = await world.makeMany(User, 2);
    await me!.favorite(other!, { scope: 'follow' });
    expect((await world.reload(other!)).followerCount).toBe(1);
  });

  test("every read has the same answer under Citus's default join policy", async () => {
    const { manager } = await world.open({ extra: { options: '-c citus.local_table_join_policy=auto' } });
    expect(await readEverything(manager)).toEqual(ANSWERS);
  });

  test("with the migration's join policy, a list looks its entities up and does not ship their table", async () => {
    const { dataSource } = world;
    await dataSource.query(
      'INSERT INTO users (name) SELECT n FROM generate_series(1, 5000) n; ANALYZE users',
    );
    const { manager } = dataSource;
    const plans = await plansOf(dataSource, () =>
      ref(User, 1).favoritedByType(User, { scope: 'follow', manager }),
    );
    expect(plans).not.toMatch(/Distributed Subplan \S+\n.*Scan .*on users/);
    expect(plans).toMatch(/Distributed Subplan \S+\n.*Citus/);
  });

  test('query() on a list of entities in ALL_SCOPES needs the default join policy', async () => {
    const { dataSource } = world;
    const user = ref(User, 1);
    const refused = user
      .favoritedByType(Book, { scope: ALL_SCOPES, manager: dataSource.manager })
      .query('book');
    await expect(refused.getMany()).rejects.toMatchObject({ code: '0A000' });

    const books = await dataSource.transaction(async (manager) => {
      await manager.query(`SET LOCAL citus.local_table_join_policy = 'auto'`);
      return user.favoritedByType(Book, { scope: ALL_SCOPES, manager }).query('book').getMany();
    });
    expect(label(books)).toEqual(['Book:2']);
  });

  test('a removal that fails to commit on the coordinator is undone on the shard', async () => {
    const [first, second] = [world.dataSource.createQueryRunner(), world.dataSource.createQueryRunner()];
    try {
      // Each reads what the other writes, which PostgreSQL finds out only as the later one commits.
      for (const runner of [first, second]) await runner.startTransaction('SERIALIZABLE');
      await first.query('SELECT FROM teams');
      await second.query('SELECT FROM bots');
      await ref(User, 1).unfavorite(ref(Book, 2), { manager: first.manager });
      await first.query('INSERT INTO bots DEFAULT VALUES');
      await second.query('INSERT INTO teams DEFAULT VALUES');
      await second.commitTransaction();
      await expect(first.commitTransaction()).rejects.toMatchObject({ code: '40001' });
    } finally {
      await Promise.all([first.release(), second.release()]);
    }
    expect(await world.rows()).toContain('User:1 favorite Book:2');
  });

  test('an open delete holds up neither a batch over several shards nor another delete', async () => {
    const { manager } = await world.open({ extra: { options: '-c lock_timeout=5s' } });
    const users = await world.makeMany(User, 20);
    const [book, first, second] = await world.makeMany(Book, 3);
    await world.dataSource.transaction(async (deleting) => {
      await deleting.delete(Book, first!.id);
      await Promise.all(users.map((user) => user.favorite(book!, { manager })));
      await manager.delete(Book, second!.id);
    });
    expect(book!.favoritableCache()).toBe(20);
  });

  test('a batch over several shards tells new pairs from old', async () => {
    const users = await world.makeMany(User, 20);
    const [popular, other] = await world.makeMany(Book, 2);
    await users[0]!.favorite(popular!);
    await popular!.block(users[1]!);
    const added = await Promise.all(users.map((user, n) => user.toggleFavorite(n < 10 ? popular! : other!)));
    expect(added).toEqual(users.map((_, n) => n > 1));
  });

  test('a batch over many shards commits once on each worker', async () => {
    const users = await world.makeMany(User, 40);
    const book = await world.make(Book);
    const dataSource = await world.open({
      poolSize: 1,
      extra: { options: '-c citus.log_remote_commands=on' },
    });
    const commands: string[] = [];
    const runner = dataSource.createQueryRunner();
    const client: Client = await runner.connect();
    client.on('notice', ({ message = '' }) => commands.push(message));
    await runner.release();

    const metadata = { note: `100% of 'it' \\ $1` };
    const { manager } = dataSource;
    const added = await Promise.all(users.map((user) => user.favorite(book, { metadata, manager })));
    expect(added).toMatchObject(users.map(({ id }) => ({ favoritorId: String(id), metadata })));
    const [{ workers }] = await world.dataSource.query(
      `SELECT count(DISTINCT (nodename, nodeport))::integer AS workers FROM citus_shards`,
    );
    expect(commands.filter((command) => command.includes('PREPARE TRANSACTION'))).toHaveLength(workers);
  });

  test('a write that comes as the coordinator commits the last one sees it on the shard', async () => {
    const { manager } = world.dataSource;
    const elsewhere = (await world.open()).manager;
    const user = ref(User, 1);
    const followers = [
      (book: Book) => user.favorite(book, { manager }),
      (book: Book) => book.block(user, { scope: ALL_SCOPES, manager }),
      (book: Book) => manager.delete(Book, book.id),
    ];
    for (const [n, book] of (await world.makeMany(Book, 450)).entries()) {
      const first = user.favorite(ref(Book, book.id), { manager: elsewhere });
      const counted = `SELECT FROM books WHERE id = $1 AND favoritable_score <> '{}'`;
      while ((await manager.query(counted, [book.id])).length === 0);
      await Promise.all([first, followers[n % 3]!(book)]);
    }
    expect(await user.favoritedByType(Book, { manager }).count()).toBe(1 + 150);
  });
});

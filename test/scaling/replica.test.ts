import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Client } from 'pg';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  configureFavorites,
  Favoritable,
  type FavoriteChange,
  onFavoriteChange,
  ref,
} from 'typeorm-favoritor';
import { Cluster } from '../../scripts/database/cluster';
import { findPostgres } from '../../scripts/database/programs';
import { run } from '../cli/in-process';
import { describeIf } from '../support/database';
import { Book, entities as common, User } from '../support/entities';
import { emptyTables, expectRefusal, label } from '../support/world';
import { addEntities, addFavorites, ANSWERS, readEverything } from './reads';

@Entity('polls')
@Favoritable({ allow: ({ favoritable }) => (favoritable as Poll).open })
class Poll {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: true }) open!: boolean;
}
interface Poll extends Favoritable {}

@Entity('clubs')
@Favoritable({ allow: ({ manager }) => manager.exists(Poll) })
class Club {
  @PrimaryGeneratedColumn() id!: number;
}
interface Club extends Favoritable {}

const entities = [...common, Poll, Club];

describeIf(findPostgres(), 'needs an installed PostgreSQL')('with a streaming replica', () => {
  let primary: Cluster;
  let replica: Cluster;
  let onReplica: Client;
  let dataSource: DataSource;

  async function until(condition: string, values?: unknown[]) {
    while (!(await onReplica.query(`SELECT ${condition} AS met`, values)).rows[0].met) await sleep(5);
  }

  async function catchUp() {
    await onReplica.query('SELECT pg_wal_replay_resume()');
    const [{ lsn }] = await dataSource.query('SELECT pg_current_wal_flush_lsn() AS lsn');
    await until('pg_last_wal_replay_lsn() >= $1', [lsn]);
  }

  /** Whatever is written after this is on the primary alone. */
  async function holdReplicaBack() {
    await catchUp();
    await onReplica.query('SELECT pg_wal_replay_pause()');
    await until(`pg_get_wal_replay_pause_state() = 'paused'`);
  }

  async function withDataSource(defaultMode: 'master' | 'slave', work: (other: DataSource) => Promise<void>) {
    const replication = { master: { url: primary.url }, slaves: [{ url: replica.url }], defaultMode };
    const other = await new DataSource({ type: 'postgres', entities, replication }).initialize();
    try {
      await work(other);
    } finally {
      await other.destroy();
    }
  }

  beforeAll(async () => {
    // Without autovacuum, nothing holds a lock on the replica while its replay is paused.
    primary = await Cluster.create({ settings: { fsync: 'off', autovacuum: 'off' } });
    replica = await Cluster.create({ settings: { fsync: 'off' }, replicaOf: primary });
    onReplica = new Client(replica.url);
    await onReplica.connect();

    dataSource = new DataSource({
      type: 'postgres',
      entities,
      replication: { master: { url: primary.url }, slaves: [{ url: replica.url }] },
    });
    await dataSource.initialize();
    await dataSource.synchronize();
  });

  beforeEach(async () => {
    await emptyTables(dataSource);
    await addEntities(dataSource.manager);
    await holdReplicaBack();
  });

  afterAll(async () => {
    await Promise.allSettled([dataSource?.destroy(), onReplica?.end()]);
    await Promise.all([replica?.destroy(), primary?.destroy()]);
  });

  test('writes go to the primary, and every kind of read to the replica', async () => {
    const before = await readEverything(dataSource.manager);
    expect(Object.keys(before).filter((name) => isDeepStrictEqual(before[name], ANSWERS[name]))).toEqual([]);

    await addFavorites(dataSource.manager);
    expect(await readEverything(dataSource.manager)).toEqual(before);
    await catchUp();
    expect(await readEverything(dataSource.manager)).toEqual(ANSWERS);
  });

  test("a list's entities, and those that a favorite loads, come from the replica too", async () => {
    const favorite = await ref(User, 1).favorite(ref(Book, 1));
    await holdReplicaBack();
    await dataSource.manager.update(Book, 1, { name: 'Renamed' });
    await dataSource.manager.update(User, 1, { name: 'Renamed' });

    const loaded = [favorite!.loadFavoritor(), favorite!.loadFavoritable(), ref(User, 1).allFavorited()];
    expect(await Promise.all(loaded)).toMatchObject([{ name: '' }, { name: '' }, [{ name: '' }]]);
  });

  test('an entity that was read on the replica writes to the primary, and shows its new score', async () => {
    const user = await dataSource.manager.findOneByOrFail(User, { id: 1 });
    const book = await dataSource.manager.findOneByOrFail(Book, { id: 1 });
    expect(label(await user.favorite(book))).toBe('User:1 favorite Book:1');
    expect(book.favoritableCache()).toBe(1);
    expect(await user.hasFavorited(book)).toBe(false);
  });

  test("a runner on the primary reads one's own write", async () => {
    const [user, book] = [ref(User, 1), ref(Book, 1)];
    let favorited: boolean;

    await user.favorite(book);
    const runner = dataSource.createQueryRunner('master');
    try {
      favorited = await user.hasFavorited(book, { manager: runner.manager });
    } finally {
      await runner.release();
    }

    expect(favorited).toBe(true);
    expect(await user.hasFavorited(book)).toBe(false);
  });

  test('every read in a transaction goes to the primary', async () => {
    await addFavorites(dataSource.manager);
    expect(await dataSource.transaction(readEverything)).toEqual(ANSWERS);
  });

  test('every read goes to the primary if that is the defaultMode', async () => {
    await addFavorites(dataSource.manager);
    await withDataSource('master', async ({ manager }) =>
      expect(await readEverything(manager)).toEqual(ANSWERS),
    );
  });

  test('a ref is loaded from the primary for "allow"', async () => {
    const poll = await dataSource.manager.save(new Poll());
    expect(await ref(User, 1).favorite(ref(Poll, poll.id))).not.toBeNull();

    await holdReplicaBack();
    await dataSource.manager.update(Poll, poll.id, { open: false });
    await expectRefusal(ref(User, 2).favorite(ref(Poll, poll.id)), 'NOT_ALLOWED');
  });

  test("a rule's own query goes to the replica, unless the call is in a transaction", async () => {
    const [club] = await dataSource.manager.save([new Club(), new Poll()]);
    await expectRefusal(ref(User, 1).favorite(club!), 'NOT_ALLOWED');
    expect(
      await dataSource.transaction((manager) => ref(User, 1).favorite(club!, { manager })),
    ).not.toBeNull();
  });

  test('setFavorites and toggleFavorite go by what the primary holds', async () => {
    const user = ref(User, 1);
    await user.favorite(ref(Book, 1));
    expect(await user.setFavorites(Book, [2])).toEqual({ added: 1, removed: 1 });
    expect(await user.toggleFavorite(ref(Book, 2))).toBe(false);
  });

  test("a write on a replica's runner fails with PostgreSQL's own error", async () => {
    const runner = dataSource.createQueryRunner('slave');
    const write = ref(User, 1).favorite(ref(Book, 1), { manager: runner.manager });
    await expect(write.finally(() => runner.release())).rejects.toMatchObject({ code: '25006' });
  });

  test('doctor looks at the primary', async () => {
    await dataSource.query(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    expect((await run(dataSource, { name: 'doctor' })).status).toBe(1);
  });

  test('broadcast listens on the primary, so a change may arrive before the replica has it', async () => {
    configureFavorites({ broadcast: true });
    await withDataSource('slave', async (other) => {
      let listener!: (change: FavoriteChange) => void;
      const heard = new Promise<FavoriteChange>((resolve) => (listener = resolve));
      await onFavoriteChange(other, listener);
      await ref(User, 1).favorite(ref(Book, 1), { manager: dataSource.manager });

      expect(await heard).toMatchObject({ kind: 'favorited', remote: true });
      expect(await ref(User, 1).hasFavorited(ref(Book, 1), { manager: other.manager })).toBe(false);
    }).finally(() => configureFavorites({ broadcast: false }));
  });
});

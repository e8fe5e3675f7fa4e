import { RLSConnection } from '@avallone-io/rls/dist/common';
import { Column, type DataSource, Entity, EntityMetadata, PrimaryGeneratedColumn } from 'typeorm';
import {
  clearFavoritors,
  configureFavorites,
  Favoritable,
  Favorite,
  FavoritedBy,
  Favoritor,
  importFavorites,
  mergeFavorites,
  mostFavorited,
  ref,
} from 'typeorm-favoritor';
import { PostgresDriver } from 'typeorm/driver/postgres/PostgresDriver';
import { useListening } from '../events/heard';
import { outcomeOf, together, useStage } from '../support/concurrency';
import { describeConcurrent, useDatabase } from '../support/database';
import { statementsOf } from '../support/statements';
import { label } from '../support/world';
import { rolledBack } from './rolled-back';

// The wrapper assigns to `connection`, which TypeORM 1 has made a read-only alias. This lets it run there too.
for (const { prototype } of [EntityMetadata, PostgresDriver]) {
  if (!('connection' in prototype)) continue;
  Object.defineProperty(prototype, 'connection', {
    set(dataSource) {
      this.dataSource = dataSource;
    },
  });
}

const CURRENT_TENANT = `current_setting('rls.tenant_id', true)`;

@Entity('readers')
@Favoritor({ cache: true })
class Reader {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: () => CURRENT_TENANT }) tenant!: string;
}
interface Reader extends Favoritor {}

@Entity('notes')
@Favoritable<Note>({
  cache: true,
  allow: ({ manager, favoritable, scope }) =>
    scope !== 'checked' || manager.existsBy(Note, { id: favoritable.id }),
})
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column() tenant!: string;
}
interface Note extends Favoritable {}

describeConcurrent('a data source that @avallone-io/rls wraps', () => {
  // Declared first, so that it runs while the database is still there.
  afterAll(async () => {
    await dataSource.destroy();
    await db.dataSource.query(`DROP OWNED BY "${role}"; DROP ROLE "${role}"`);
  });
  const db = useDatabase({ entities: [Reader, Note, Favorite] }, 'plain');
  const stage = useStage(db, 0);
  const listen = useListening();
  let role: string;
  let dataSource: DataSource;
  let a: DataSource;
  let b: DataSource;
  const wrap = (tenantId: string) => new RLSConnection(dataSource, { tenantId, actorId: 0 });

  beforeAll(async () => {
    role = `tenants_${new URL(db.url).pathname.slice(1)}`;
    await db.dataSource.query(`
      CREATE ROLE "${role}";
      GRANT ALL ON ALL TABLES IN SCHEMA public TO "${role}";
      GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO "${role}";
      ALTER TABLE favorites ADD tenant text DEFAULT ${CURRENT_TENANT}`);
    for (const table of ['readers', 'notes', 'favorites']) {
      await db.dataSource.query(`
        ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON ${table} USING (tenant = ${CURRENT_TENANT})`);
    }
    dataSource = await db.open({ poolSize: 4, extra: { options: `-c role=${role}` } });
  });
  beforeEach(async () => {
    await db.dataSource.query(`
      TRUNCATE readers, notes, favorites RESTART IDENTITY;
      INSERT INTO readers (tenant) VALUES ('a'), ('b');
      INSERT INTO notes (tenant) VALUES ('a'), ('a'), ('b'), ('b')`);
    [a, b] = [wrap('a'), wrap('b')];
  });
  afterEach(() => configureFavorites({ manager: null }));

  async function stored(): Promise<string[]> {
    const rows = await db.dataSource.query(
      `SELECT concat(tenant, ' ', favoritable_id) AS line FROM favorites ORDER BY 1`,
    );
    return rows.map(({ line }: { line: string }) => line);
  }
  const readerOf = (tenant: DataSource) => tenant.manager.findOneOrFail(Reader, { where: {} });

  test("keeps the tenant in the wrapper's own repositories, transactions and saves", async () => {
    expect(label(await a.getRepository(Reader).find())).toEqual(['Reader:1']);
    expect(label(await b.transaction((manager) => manager.find(Reader)))).toEqual(['Reader:2']);
    expect(await a.manager.save(new Reader())).toMatchObject({ tenant: 'a' });
    expect(await dataSource.manager.find(Reader)).toEqual([]);
  });

  const ways: Record<string, () => Promise<unknown>> = {
    'the "manager" option': () => ref(Reader, 1).favorite(ref(Note, 1), { manager: a.manager }),
    "the configured function, which comes before the entity's wrapper": async () => {
      configureFavorites({ manager: () => a.manager });
      return Object.assign(await readerOf(b), { id: 1 }).favorite(ref(Note, 1));
    },
    'an entity that it loaded': async () => (await readerOf(a)).favorite(ref(Note, 1)),
    'an entity that it saved': async () => (await a.manager.save(new Reader())).favoriteMany([ref(Note, 1)]),
    'its transaction': () =>
      a.transaction(async (manager) =>
        (await manager.findOneByOrFail(Reader, { id: 1 })).favorite(ref(Note, 1)),
      ),
    'an entity from its transaction that is over': async () =>
      (await a.transaction((manager) => manager.findOneByOrFail(Reader, { id: 1 }))).favorite(ref(Note, 1)),
    'its runner': async () => {
      const runner = a.createQueryRunner();
      const reader = await runner.manager.findOneByOrFail(Reader, { id: 1 });
      await reader.favorite(ref(Note, 1)).finally(() => runner.release());
    },
    'the manager that "allow" gets': async () =>
      (await readerOf(a)).favorite(ref(Note, 1), { scope: 'checked' }),
  };

  test.each(Object.keys(ways))('a write has the tenant through %s', async (way) => {
    const heard = await listen(dataSource);
    await ways[way]!();
    expect(await stored()).toEqual(['a 1']);
    expect(heard).toHaveLength(1);
  });

  test("another tenant's row is not found", async () => {
    expect(await outcomeOf((await readerOf(a)).favorite(ref(Note, 3)))).toBe('NOT_FOUND');
  });

  test('a rollback undoes the write and its event', async () => {
    const heard = await listen(a);
    await rolledBack(a.manager, (manager) => ref(Reader, 1).favorite(ref(Note, 1), { manager }));
    await ref(Reader, 1).favorite(ref(Note, 2), { manager: a.manager });
    expect(await stored()).toEqual(['a 2']);
    expect(heard).toEqual(['favorited Reader:1 favorite Note:2']);
  });

  test('reads have the tenant, and so has what they load', async () => {
    const reader = await readerOf(a);
    const row = (await reader.favorite(ref(Note, 1)))!;
    const loaded = await together(2, () => row.loadFavoritable());
    const listed = await reader.favoritedByType(Note);
    const built = await reader.favoritedByType(Note).query('n').getMany();
    const found = await a.manager.findBy(Note, { id: FavoritedBy(reader, Note) });
    const [top] = await mostFavorited(Note, { manager: a.manager });
    const notes = [...loaded, ...listed, ...built, ...found, top!.entity] as Note[];
    expect(await together(6, (n) => notes[n]!.favoritors().count())).toEqual([1, 1, 1, 1, 1, 1]);
  });

  test('calls made together share a statement only with those of their own tenant', async () => {
    const readers = [await readerOf(a), await readerOf(b)];
    const notes = [...(await a.manager.find(Note)), ...(await b.manager.find(Note))];
    const sent = await statementsOf(dataSource, () =>
      together(4, (n) => readers[n >> 1]!.favorite(notes[n]!)),
    );
    expect(await stored()).toEqual(['a 1', 'a 2', 'b 3', 'b 4']);
    expect(sent.filter(({ parameters }) => parameters?.length)).toHaveLength(2);
    const check = ({ manager }: DataSource) => ref(Reader, 1).hasFavorited(ref(Note, 1), { manager });
    expect(await Promise.all([a, b, dataSource].map(check))).toEqual([true, false, false]);
  });

  test('writes of many wrappers on a locked row leave connections for other calls', async () => {
    const note = await a.manager.findOneByOrFail(Note, { id: 1 });
    const holder = await stage.lock(note);
    const waiting = together(6, (n) =>
      ref(Reader, 1).favorite(note, { scope: `s${n}`, manager: wrap('a').manager }),
    );
    await stage.waiters(1);
    await (await readerOf(b)).favorite(ref(Note, 3));
    await holder.commit();
    await waiting;
    expect(await stored()).toHaveLength(7);
  });

  test('as the guide shows', async () => {
    const userId = 1;
    const tenant = new RLSConnection(dataSource, { tenantId: 'a', actorId: userId });
    const reader = await tenant.manager.findOneByOrFail(Reader, { id: userId });
    await reader.favorite(ref(Note, 1)); // as tenant a: the wrapper loaded the reader
    await ref(Reader, userId).favorite(ref(Note, 2), { manager: tenant.manager });
    expect(await stored()).toEqual(['a 1', 'a 2']);
  });

  test('imports, merges and clears as the tenant', async () => {
    const { manager } = a;
    await ref(Reader, 2).favorite(ref(Note, 3), { manager: b.manager });
    const sql = 'SELECT readers.id AS favoritor_id, notes.id AS favoritable_id FROM readers, notes';
    expect(await importFavorites(Reader, Note, { sql, manager })).toEqual({ added: 2, skipped: 0 });
    expect(await clearFavoritors(ref(Note, 2), { manager })).toBe(1);
    expect(await mergeFavorites(ref(Note, 1), ref(Note, 2), { manager })).toEqual({ moved: 1, dropped: 0 });
    expect(await stored()).toEqual(['a 2', 'b 3']);
  });
});

import type { MigrationInterface } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { Book, User } from '../support/entities';
import { emptyTables, type World } from '../support/world';
import { partsIn, plansOf, reaches } from './reach';
import { addEntities, addFavorites, ANSWERS, readEverything } from './reads';

export function migrate({ dataSource }: World, migration: MigrationInterface, direction: 'up' | 'down') {
  return dataSource.transaction(({ queryRunner }) => migration[direction](queryRunner!));
}

/** What must hold of a favorites table that `migration` has split into `parts`, by partitions or by shards alike. */
export function testSplitTable(world: World, migration: MigrationInterface, parts: number): void {
  const schemaDiff = async () => (await world.dataSource.driver.createSchemaBuilder().log()).upQueries;
  const table = () => world.dataSource.query('SELECT f::text FROM favorites f ORDER BY id');
  const partsOfTable = async () => partsIn(await plansOf(world.dataSource, table)).size;

  beforeEach(async () => {
    await addEntities(world.dataSource.manager);
    await addFavorites(world.dataSource.manager);
  });

  test('the migration and its reversal keep every row, go on counting ids and leave no schema diff', async () => {
    const { manager } = world.dataSource;
    const [user, book] = [ref(User, 3), ref(Book, 1)];
    const newId = async () => {
      await user.favorite(book, { manager });
      return Number((await user.unfavorite(book, { manager }))!.id);
    };
    await ref(User, 1).favorite(ref(Book, 2), { metadata: { note: 'Kept' }, manager });
    const rows = await table();
    expect(rows).toHaveLength(6);

    for (const direction of ['down', 'up'] as const) {
      // The highest id is no longer in the table, and must not be given out again.
      const last = await newId();
      await migrate(world, migration, direction);
      expect(await partsOfTable()).toBe(direction === 'up' ? parts : 0);
      expect(await table()).toEqual(rows);
      expect(await newId()).toBeGreaterThan(last);
      expect(await schemaDiff()).toEqual([]);
      expect(await readEverything(manager)).toEqual(ANSWERS);
    }
  });

  test.each(reaches(parts))('$name touches $touched of the parts', async ({ call, touched }) => {
    const { dataSource } = world;
    expect(partsIn(await plansOf(dataSource, () => call(dataSource.manager))).size).toBe(touched);
  });

  test.each(['INDEX favorites_by_favoritable', 'FUNCTION favorites_write'])(
    'synchronize puts back the %s',
    async (object) => {
      await world.dataSource.query(`DROP ${object}`);
      expect(await schemaDiff()).not.toEqual([]);
      await world.dataSource.synchronize();
      expect(await schemaDiff()).toEqual([]);
    },
  );

  test('it runs in one transaction with the migration that makes the table, and with later ones', async () => {
    const { dataSource } = world;
    await emptyTables(dataSource);
    await dataSource.query('DROP TABLE favorites');
    await dataSource.query('DROP FUNCTION favorites_write');
    const statements = (await schemaDiff()).map(({ query }) => query);
    const later = statements.filter((query) => query.includes('FUNCTION'));
    await dataSource.transaction(async ({ queryRunner }) => {
      for (const query of statements) await queryRunner!.query(query);
      await migration.up(queryRunner!);
      for (const query of later) await queryRunner!.query(query);
    });
    expect([await partsOfTable(), await schemaDiff()]).toEqual([parts, []]);
  });

  test('counters that are turned on are filled', async () => {
    for (const column of ['favoritable_score', 'favoritable_total'])
      await world.dataSource.query(`ALTER TABLE books DROP COLUMN ${column}`);
    await world.dataSource.query(
      'DROP TRIGGER favorites_on_delete ON books; DROP TRIGGER favorites_on_truncate ON books',
    );
    await world.dataSource.synchronize();
    expect(await world.dataSource.manager.findOneBy(Book, { id: 2 })).toMatchObject({
      favoritableScore: { favorite: 2 },
      favoritableTotal: { favorite: 2 },
    });
  });

  test('favorites follow a type to its new name', async () => {
    const { dataSource } = world;
    const [{ sql }] = await dataSource.query(`SELECT string_agg(
        format('DROP TRIGGER %s ON %s; %s', tgname, tgrelid::regclass, replace(pg_get_triggerdef(oid), '"Book"', '"Novel"')), '; ') AS sql
      FROM pg_trigger WHERE 'books'::regclass IN (tgrelid, tgconstrrelid) AND NOT tgisinternal`);
    await dataSource.query(sql);
    await dataSource.query(`UPDATE favorites SET favoritable_type = 'Novel' WHERE favoritable_type = 'Book'`);
    await dataSource.synchronize();
    expect(await readEverything(dataSource.manager)).toEqual(ANSWERS);
  });

  test('doctor finds wrong scores and favorites of deleted rows, and repair mends them', async () => {
    const { dataSource } = world;
    await dataSource.query(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    await dataSource.query(`INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      VALUES ('User', '1', 'Book', '77', 'favorite'), ('User', '88', 'Book', '1', 'favorite')`);
    expect((await run(dataSource, { name: 'doctor' })).status).toBe(1);
    await run(dataSource, { name: 'repair' });
    expect((await run(dataSource, { name: 'doctor' })).status).toBe(0);
    expect(await readEverything(dataSource.manager)).toEqual(ANSWERS);
  });
}

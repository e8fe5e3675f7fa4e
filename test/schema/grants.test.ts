import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Favorite } from 'typeorm-favoritor';
import { run } from '../cli/in-process';
import { describeConcurrent } from '../support/database';
import { expectRefusal } from '../support/world';
import { entity } from './entity';
import { exercise } from './exercise';
import { useWorkbench } from './workbench';

describeConcurrent('a role that cannot run DDL', () => {
  const bench = useWorkbench();
  const role = `favoritor_tmp_${randomBytes(8).toString('hex')}`;
  const User = entity('User', { name: 'users', favoritor: {} });
  const Book = entity('Book', { name: 'books', favoritable: { cache: true } });
  const entities = [User, Book, Favorite];
  const assumeRole = () => bench.open({ entities, extra: { options: `-c role=${role}` } });

  beforeEach(async () => {
    await bench.open({ entities, synchronize: true });
    await bench.sql(
      `CREATE ROLE ${role}; GRANT ${role} TO CURRENT_USER; GRANT USAGE ON SCHEMA public TO ${role}`,
    );
  });
  afterEach(async () => {
    await bench.open({});
    await bench.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
  });

  test('does everything with the grants in the docs', async () => {
    const docs = readFileSync(join(__dirname, '../../docs/schema.md'), 'utf8');
    await bench.sql(/```sql\n(GRANT[^`]*)```/.exec(docs)![1]!.replaceAll('TO app', `TO ${role}`));
    await bench.sql(
      `GRANT INSERT, DELETE ON users, books TO ${role}; GRANT USAGE ON users_id_seq, books_id_seq TO ${role}`,
    );

    await assumeRole();
    await expect(bench.sql('CREATE TABLE other ()')).rejects.toMatchObject({ code: '42501' });
    await exercise(bench.dataSource, [User], [Book]);
    await bench.sql(`UPDATE books SET favoritable_score = '{"favorite": 9}'`);
    expect(await run(bench.dataSource, { name: 'repair' })).toMatchObject({
      status: 0,
      printed: expect.arrayContaining(['Corrected 1 wrong score of Book.']),
    });
    expect((await bench.generate()).migration).toBeUndefined();
  });

  test('is refused a row that a security policy lets it read but not lock, in a transaction or not', async () => {
    await bench.sql(`INSERT INTO users DEFAULT VALUES; INSERT INTO books DEFAULT VALUES;
      GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}; ALTER TABLE books ENABLE ROW LEVEL SECURITY;
      CREATE POLICY reading ON books FOR SELECT USING (true)`);
    await assumeRole();
    const { manager } = bench.dataSource;
    const [user, book] = [
      await manager.findOneByOrFail<any>(User, { id: 1 }),
      await manager.findOneByOrFail(Book, { id: 1 }),
    ];
    await expectRefusal(user.favorite(book), 'NOT_FOUND');
    await expectRefusal(
      manager.transaction((manager) => user.favorite(book, { manager })),
      'NOT_FOUND',
    );
  });

  test('runs doctor with SELECT alone', async () => {
    await bench.sql(
      `GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${role}; INSERT INTO books (favoritable_score) VALUES ('{"a": 1}')`,
    );
    await assumeRole();
    expect((await run(bench.dataSource, { name: 'doctor' })).printed).toContain(
      'Found 1 wrong score of Book.',
    );
  });

  test('cannot have repair take rows that a security policy hides for deleted', async () => {
    const { manager } = bench.dataSource;
    await (await manager.save(new User())).favorite(await manager.save(new Book()));
    await bench.sql(
      `GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}; ALTER TABLE users ENABLE ROW LEVEL SECURITY`,
    );
    await assumeRole();
    await expect(run(bench.dataSource, { name: 'repair' })).rejects.toMatchObject({ code: '42501' });
    expect(await Favorite.all().count()).toBe(1);
  });
});

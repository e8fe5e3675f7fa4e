import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Column } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { findPostgres } from '../../scripts/database/programs';
import { run } from '../cli/in-process';
import { describeIf, onPglite } from '../support/database';
import { runAs, useRoles } from '../support/roles';
import { label } from '../support/world';
import { view } from '../views/view';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';

const bin = onPglite ? undefined : findPostgres();

describeIf(bin, 'pg_dump is not installed')('a dump that is restored without its grants and owners', () => {
  const bench = useWorkbench();
  const [app] = useRoles(bench, 'app');
  const User = entity('User', { name: 'users', favoritor: { cache: true } });
  const Book = entity('Book', {
    name: 'books',
    favoritable: { cache: true, countColumns: { count: 'favorite' } },
    columns: { count: Column('integer') },
  });
  const entities = [User, Book, view(User, Book), Favorite];

  beforeEach(async () => {
    await bench.open({ entities, synchronize: true });
    await bench.sql('INSERT INTO users VALUES (1); INSERT INTO books VALUES (1), (2)');
    await ref<any>(User, 1).favoriteMany([ref(Book, 1), ref(Book, 2)]);

    const file = join(bench.folder(), 'dump');
    execFileSync(join(bin!, 'pg_dump'), ['--format=custom', `--file=${file}`, bench.url]);
    await bench.sql('DROP TABLE users, books, favorites, favorites_stamps CASCADE');
    const options = ['--no-acl', '--no-owner', '--clean', '--if-exists', '--exit-on-error'];
    execFileSync(join(bin!, 'pg_restore'), [...options, `--dbname=${bench.url}`, file]);
    await bench.sql(`GRANT ALL ON SCHEMA public TO ${app}`);
    await bench.open({ entities });
  });

  test('lets everyone execute the clean-up, which still serves only the decorated tables', async () => {
    await runAs(
      bench,
      app,
      `CREATE TABLE mine AS SELECT 1 AS id; CREATE TRIGGER mine BEFORE TRUNCATE ON mine
        EXECUTE FUNCTION favorites_forget('{"type":"User","key":"id","cast":"integer","cached":[]}')`,
    );
    await expect(runAs(bench, app, 'TRUNCATE mine')).rejects.toThrow(/does not know/);
    await bench.sql('DELETE FROM books WHERE id = 1');
    expect(label(await Favorite.all())).toEqual(['User:1 favorite Book:2']);
  });

  test('fails doctor until a migration has taken that right back', async () => {
    expect(await run(bench.dataSource, { name: 'doctor' })).toMatchObject({
      status: 1,
      printed: [
        expect.stringMatching(/Every role may execute.*favorites_forget/),
        expect.stringMatching(/migration/),
      ],
    });
    await bench.dataSource.synchronize();
    await expectSettled(bench);
  });
});

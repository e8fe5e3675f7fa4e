import type { EntityManager } from 'typeorm';
import { ALL_SCOPES, clearFavorites, importFavorites, mergeFavorites, ref } from 'typeorm-favoritor';
import { Book, entities, User } from '../support/entities';
import { beforeAndAfterVacuum, usePlanDatabase } from '../support/plans';

const db = usePlanDatabase(entities);

// Five books have 6,000 fans each. The users and books 1 and 2 have one favorite.
beforeAll(() =>
  db.dataSource.query(`
    INSERT INTO users SELECT FROM generate_series(1, 6010);
    INSERT INTO books SELECT FROM generate_series(1, 5000);
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
      SELECT 'User', u, 'Book', b, 'favorite' FROM generate_series(11, 6010) u, generate_series(11, 15) b
      UNION ALL VALUES ('User', 1, 'Book', 1, 'favorite'), ('User', 2, 'Book', 2, 'favorite');
    ANALYZE`),
);

/** What a query of the transaction's statistics rises by during `work`, which is then rolled back. */
async function riseOf(
  statistic: string,
  work: (manager: EntityManager) => Promise<unknown>,
): Promise<number> {
  const runner = db.dataSource.createQueryRunner();
  const read = async () => Number((await runner.query(`SELECT (${statistic}) AS n`))[0].n);
  await runner.startTransaction();
  try {
    const before = await read();
    await work(runner.manager);
    return (await read()) - before;
  } finally {
    await runner.rollbackTransaction();
    await runner.release();
  }
}

/** Of the tables, and of their indexes. */
const ROWS_READ = `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relnamespace = current_schema()::regnamespace`;

beforeAndAfterVacuum(db, () => {
  test.each<[string, (manager: EntityManager) => Promise<unknown>]>([
    ['a merge of users', (manager) => mergeFavorites(ref(User, 1), ref(User, 2), { manager })],
    ['a merge of books', (manager) => mergeFavorites(ref(Book, 1), ref(Book, 2), { manager })],
    ['a clear', (manager) => clearFavorites(ref(User, 1), { scope: ALL_SCOPES, manager })],
    [
      'an import',
      (manager) =>
        importFavorites(User, Book, { sql: 'SELECT 1 AS favoritor_id, 11 AS favoritable_id', manager }),
    ],
  ])('%s with one favorite reads a few rows, although other books are popular', async (_, move) => {
    const rows = await riseOf(ROWS_READ, move);
    expect(rows).toBeGreaterThan(0);
    expect(rows).toBeLessThan(100);
  });
});

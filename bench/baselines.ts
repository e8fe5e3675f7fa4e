import type { Pool } from 'pg';
import type { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import type { Pair } from './calls/pairs';

// The second baseline, on the library's own table: TypeORM written by hand, and bare inserts without counters.

function keyOf([user, book]: Pair, scope: string) {
  return {
    favoritorType: 'User',
    favoritorId: String(user),
    favoritableType: 'Book',
    favoritableId: String(book),
    scope,
  };
}

function increment(table: string, side: string): string {
  const raise = (column: string) =>
    `${column} = jsonb_set(${column}, ARRAY[$2::text], to_jsonb(coalesce((${column} ->> $2)::integer, 0) + 1))`;
  return `UPDATE ${table} SET ${raise(`${side}_score`)}, ${raise(`${side}_total`)} WHERE id = $1`;
}

const INCREMENT_USER = increment('users', 'favoritor');
const INCREMENT_BOOK = increment('books', 'favoritable');

/** The popular row is updated last, so that its lock is held as briefly as can be. */
export function favoriteByHand(dataSource: DataSource, pair: Pair, scope: string): Promise<void> {
  return dataSource.transaction(async (manager) => {
    if (await manager.findOneBy(Favorite, keyOf(pair, scope))) return;
    await manager.insert(Favorite, keyOf(pair, scope));
    await manager.query(INCREMENT_USER, [pair[0], scope]);
    await manager.query(INCREMENT_BOOK, [pair[1], scope]);
  });
}

export function checkByHand(dataSource: DataSource, pair: Pair, scope: string): Promise<boolean> {
  return dataSource.manager.existsBy(Favorite, { ...keyOf(pair, scope), blocked: false });
}

const INSERT =
  'INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)';

export function bareInsert(pool: Pool, [user, book]: Pair, scope: string): Promise<unknown> {
  return pool.query({
    name: 'bare',
    text: `${INSERT} VALUES ('User', $1, 'Book', $2, $3)`,
    values: [user, book, scope],
  });
}

export function bareBulkInsert(pool: Pool, user: number, books: number[], scope: string): Promise<unknown> {
  return pool.query(`${INSERT} SELECT 'User', $1, 'Book', id, $3 FROM unnest($2::text[]) id`, [
    user,
    books,
    scope,
  ]);
}

import type { EntityManager } from 'typeorm';

/** A query that gives these rows. Each column's entry is its name, or its name and type, as in `'created_at date'`. */
export function rowsOf(columns: string[], rows: unknown[][]): { sql: string; parameters: unknown[] } {
  const names = columns.map((column) => column.split(' ')[0]);
  const arrays = columns.map((column, n) => `$${n + 1}::${column.replace(/^\w+ ?/, '') || 'text'}[]`);
  return {
    sql: `SELECT * FROM unnest(${arrays.join(', ')}) given (${names.join(', ')})`,
    parameters: columns.map((_, n) => rows.map((row) => row[n] ?? null)),
  };
}

export const IDS = ['favoritor_id integer', 'favoritable_id integer'];

/** A query of pairs of integer ids. */
export const pairs = (...rows: (number | null)[][]) => rowsOf(IDS, rows);

export const day = (n: number) => new Date(Date.UTC(2020, 0, n));

/** Adds rows with the ids 1 to `count` to each table. */
export async function addRows(manager: EntityManager, count: number, ...tables: string[]) {
  for (const table of tables) {
    await manager.query(`INSERT INTO ${table} (id) SELECT generate_series(1, ${count})`);
  }
}

import type { EntityTable, Row } from '../model/store';
import { toKey } from './columns';
import { type Statement, statement } from './statement';

// A key with a case-insensitive collation finds the row 'Fox' under 'fox' too. Favorites hold the row's own
// spelling and are compared byte for byte, so an id in another spelling would find none of them.

/** A subquery of the key, as text, of the row that `id` finds. */
function lookUp(id: string, table: EntityTable): string {
  const key = `"spelt".${table.key}`;
  return `(SELECT CAST(${key} AS text) COLLATE "C" FROM ${table.path} "spelt" WHERE ${key} = ${toKey(id, table)})`;
}

/** Turns the SQL expression `id` into the spelling that its row's favorites hold. Most keys have only one. */
export function asStored(id: string, table: EntityTable): string {
  if (!table.foundKey?.hasManySpellings) return id;
  const text = `CAST(${id} AS text)`;
  return `coalesce(${lookUp(text, table)}, ${text})`;
}

/** Answers with a row's own spelling of its key, if there is such a row. */
export function selectSpelling({ table, id }: Row): Statement {
  return statement(
    (bind) => `SELECT to_json(own)::text AS answer FROM ${lookUp(`${bind(id)}::text`, table)} found (own)`,
  );
}

import type { EntityTable, Row } from '../model/store';
import { toKey } from './columns';
import { type Statement, statement } from './statement';

// A key with a case-insensitive collation finds the row 'Fox' under 'fox' too. Favorites hold the row's own spelling.

function lookUp(id: string, table: EntityTable): string {
  const key = `"spelt".${table.key}`;
  return `(SELECT CAST(${key} AS text) COLLATE "C" FROM ${table.path} "spelt" WHERE ${key} = ${toKey(id, table)})`;
}

/** The SQL expression `id`, as the favorites of the row that it names have it. */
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

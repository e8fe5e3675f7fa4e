// The SQL of a view, and of what makes it fast. It names the favorites' columns without an alias, as an index must.

import { SIDES } from '../model/side';
import type { SchemaNames, ViewModel } from '../model/store';
import { castOrNull, type ColumnType } from './casts';
import { quoteName, quoteText } from './quote';

export function readOnlyMessage(view: string): string {
  return `${view} is a read-only view of the favorites. Write with favorite() and unfavorite() instead.`;
}

/** A version 4 uuid that ends with the favorite's id. */
export const ID_AS_UUID = `CAST('00000000000040008' || lpad(to_hex(id), 15, '0') AS uuid)`;

/** The metadata's value under a key, or NULL where it does not fit the type. An enum is given as its values. */
export function metadataValue(key: string, type: ColumnType | string[]): string {
  const value = `metadata -> ${quoteText(key)}`;
  const text = `(metadata ->> ${quoteText(key)})`;
  if (Array.isArray(type)) return `CASE WHEN ${isOneOf(text, type)} THEN ${text} END`;
  if (type.name === 'boolean')
    return `CASE WHEN jsonb_typeof(${value}) = 'boolean' THEN (${value})::boolean END`;
  const cast = castOrNull(`(${text} COLLATE "C")`, type);
  return `CASE WHEN jsonb_typeof(${value}) IN ('string', 'number') THEN ${cast} END`;
}

/** A revert has this as PostgreSQL prints it. With `IN` that would be in square brackets, which `--pretty` may garble. */
function isOneOf(value: string, texts: readonly string[]): string {
  return `(${texts.map((text) => `${value} = ${quoteText(text)}`).join(' OR ')})`;
}

export function selectView({ table }: SchemaNames, view: ViewModel): string {
  const columns = [...view.columns].map(([name, value]) => `${value} AS ${quoteName(name)}`);
  return `SELECT ${columns.join(',\n  ')}
FROM ${table} WHERE ${[isInIndexes(view), ...subclassTests(view)].join(' AND ')}`;
}

function isInView({ ends, scopes }: ViewModel): string {
  const tests = SIDES.map((side) => `${side}_type = ${quoteText(ends[side].model.table.type)}`);
  if (scopes) tests.push(isOneOf('scope', scopes));
  return [...tests, 'NOT blocked'].join(' AND ');
}

/**
 * `IS TRUE` makes the tests one expression to the planner. So it can have statistics, and the view's indexes serve the
 * view's queries alone. `id > 0` is true of every row, and opens the index by time to them.
 */
function isInIndexes(view: ViewModel): string {
  return `(${isInView(view)}) IS TRUE AND id > 0`;
}

/** A subclass is stored under its parent's type, so only the entity's own row can tell it from its siblings. */
export function subclassTests({ ends }: ViewModel): string[] {
  return Object.values(ends).flatMap(({ key, model: { table, discriminatorValues } }) => {
    if (!table.discriminator || !discriminatorValues) return [];
    const isOfClass = isOneOf(`e.${table.discriminator}`, discriminatorValues);
    return `${key} IN (SELECT e.${table.key} FROM ${table.path} e WHERE ${isOfClass})`;
  });
}

/**
 * The definitions of a view's indexes: one for pairs, and one for each side's favorites by time. PostgreSQL only reads
 * an index alone if it also has the columns of its expressions. With both ids, the second would be picked for pairs.
 */
export function viewIndexes(view: ViewModel): string[] {
  const { favoritor, favoritable } = view.ends;
  return [
    `(${favoritor.key}, ${favoritable.key}) INCLUDE (favoritor_id, favoritable_id)`,
    `(${favoritable.key}, created_at) INCLUDE (favoritable_id)`,
    `(${favoritor.key}, created_at)`,
  ].map((columns) => `${columns} WHERE ${isInIndexes(view)}`);
}

/** The expressions that need statistics, since the planner uses none of a partial index's. */
export function viewStatistics(view: ViewModel): string[] {
  return [...SIDES.map((side) => view.ends[side].key), isInView(view)];
}

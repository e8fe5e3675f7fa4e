import { SIDES } from '../model/side';
import type { SchemaNames } from '../model/store';
import { quoteText } from '../sql/quote';
import type { PlannedTable, Step } from './step';

interface Rename {
  from: string;
  to: string;
}

const INTERIM_SUFFIX = ' (being renamed)';

/** Moves favorites to their table's new type name. Under the old one, no call would find them. */
export function renameSteps(names: SchemaNames, tables: readonly PlannedTable[]): Step[] {
  const renames = tables.flatMap(({ mapped: { decorated }, stored }): Rename[] => {
    const from = stored?.trigger?.argument.type;
    return decorated && from !== undefined && from !== decorated.type ? [{ from, to: decorated.type }] : [];
  });
  if (renames.length === 0) return [];

  const reversed = renames.map(({ from, to }) => ({ from: to, to: from }));
  const listed = renames.map(({ from, to }) => `${from} is now ${to}`).join(', ');
  return [
    {
      problem: `Favorites are stored under former type names: ${listed}.`,
      up: renameTypes(names, renames),
      down: renameTypes(names, reversed),
    },
  ];
}

/** Favorites may be stored under the new name already. They are merged with those that move there. */
function renameTypes({ table, stamps }: SchemaNames, renames: readonly Rename[]): string[] {
  const oldNames = renames.map(({ from }) => from);
  const newNames = renames.map(({ to }) => to);
  // The primary key is checked row by row, so a name that one table takes from another must be vacated first.
  const moves = newNames.some((name) => oldNames.includes(name))
    ? [
        renames.map(({ from }) => ({ from, to: from + INTERIM_SUFFIX })),
        renames.map(({ from, to }) => ({ from: from + INTERIM_SUFFIX, to })),
      ]
    : [renames];
  return [
    mergeTwins(table, renames),
    ...moves.map((move) => moveRows(table, move)),
    hideUnderBlocks(table, newNames),
    `DELETE FROM ${stamps} WHERE type IN (${oldNames.map(quoteText).join(', ')})`,
  ];
}

function hasTypeAmong(types: readonly string[]): string {
  const list = types.map(quoteText).join(', ');
  return `(favoritor_type IN (${list}) OR favoritable_type IN (${list}))`;
}

function renamed(column: string, renames: readonly Rename[]): string {
  const cases = renames.map(({ from, to }) => `WHEN ${quoteText(from)} THEN ${quoteText(to)}`);
  return `CASE ${column} ${cases.join(' ')} ELSE ${column} END`;
}

/** Of the rows that will have one key, the earliest favorite stays. It is blocked if any of them was a block. */
function mergeTwins(table: string, renames: readonly Rename[]): string {
  const newKey = SIDES.map((side) => `${renamed(`${side}_type`, renames)}, ${side}_id`).join(', ');
  return `WITH twins AS (
  SELECT * FROM (
    SELECT id, count(*) OVER same_key AS copies, bool_or(blocked AND NOT covered) OVER same_key AS is_block,
      row_number() OVER (same_key ORDER BY favorited DESC, created_at, id) AS place
    FROM ${table} WHERE ${hasTypeAmong(renames.flatMap(({ from, to }) => [from, to]))}
    WINDOW same_key AS (PARTITION BY ${newKey}, scope)
  ) ranked WHERE copies > 1
), dropped AS (DELETE FROM ${table} WHERE id IN (SELECT id FROM twins WHERE place > 1))
UPDATE ${table} SET blocked = true, covered = false WHERE id IN (SELECT id FROM twins WHERE place = 1 AND is_block)`;
}

function moveRows(table: string, renames: readonly Rename[]): string {
  const assignments = SIDES.map((side) => `${side}_type = ${renamed(`${side}_type`, renames)}`);
  return `UPDATE ${table} SET ${assignments.join(', ')} WHERE ${hasTypeAmong(renames.map(({ from }) => from))}`;
}

/** A block in every scope that was stored under one name must hide the favorites that came from the other. */
function hideUnderBlocks(table: string, types: readonly string[]): string {
  const pair = 'favoritor_type, favoritor_id, favoritable_type, favoritable_id';
  return `UPDATE ${table} SET blocked = true, covered = true
WHERE NOT blocked AND (${pair}) IN (SELECT ${pair} FROM ${table} WHERE scope = '*' AND ${hasTypeAmong(types)})`;
}

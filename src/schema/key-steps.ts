import { type Side, SIDES } from '../model/side';
import type { EntityTable, SchemaNames } from '../model/store';
import { PAIR_COLUMNS } from '../sql/columns';
import { quoteText } from '../sql/quote';
import { asStored } from '../sql/spelling';
import type { PlannedTable, Step } from './step';

// The steps that change the type or the id under which favorites are stored.

interface Rename {
  from: string;
  to: string;
}

/** A change to the keys of the favorites that name one of `types`, as SQL for each side's new type and id. */
interface KeyChange {
  types: readonly string[];
  newType: (side: Side) => string;
  newId: (side: Side) => string;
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
      locks: [names.table, names.stamps].map((path) => ({ path, stops: 'writes' })),
    },
  ];
}

/** Version 1 stored a case-insensitive key as each caller spelt it. Calls look only for the row's own spelling. */
export function respellSteps({ table }: SchemaNames, tables: readonly PlannedTable[]): Step[] {
  return tables.flatMap(({ mapped: { decorated } }): Step | Step[] => {
    if (!decorated?.foundKey?.hasManySpellings) return [];
    const change = respelling(decorated);
    return {
      problem: `Favorites of ${decorated.type} may be stored in other spellings than their rows have.`,
      up: [mergeTwins(table, change), changeKeys(table, change), hideUnderBlocks(table, change.types)],
      down: [],
      locks: [{ path: table, stops: 'writes' }],
    };
  });
}

function respelling(entities: EntityTable): KeyChange {
  return {
    types: [entities.type],
    newType: (side) => `f.${side}_type`,
    newId: (side) =>
      `CASE f.${side}_type WHEN ${quoteText(entities.type)} THEN ${asStored(`f.${side}_id`, entities)} ELSE f.${side}_id END`,
  };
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
    mergeTwins(table, { ...renaming(renames), types: [...oldNames, ...newNames] }),
    ...moves.map((move) => changeKeys(table, renaming(move))),
    hideUnderBlocks(table, newNames),
    `DELETE FROM ${stamps} WHERE type IN (${oldNames.map(quoteText).join(', ')})`,
  ];
}

function renaming(renames: readonly Rename[]): KeyChange {
  const cases = renames.map(({ from, to }) => `WHEN ${quoteText(from)} THEN ${quoteText(to)}`).join(' ');
  return {
    types: renames.map(({ from }) => from),
    newType: (side) => `CASE f.${side}_type ${cases} ELSE f.${side}_type END`,
    newId: (side) => `f.${side}_id`,
  };
}

const KEY = `${PAIR_COLUMNS}, scope`;

function newPair({ newType, newId }: KeyChange): string {
  return SIDES.map((side) => `${newType(side)}, ${newId(side)}`).join(', ');
}

function hasTypeAmong(types: readonly string[]): string {
  const list = types.map(quoteText).join(', ');
  return `(favoritor_type IN (${list}) OR favoritable_type IN (${list}))`;
}

/**
 * Of the rows that will have one key, the earliest favorite stays. It is blocked if any of them was a block. Rows are
 * named by their primary key, since `id` may repeat.
 */
function mergeTwins(table: string, change: KeyChange): string {
  return `WITH twins AS (
  SELECT * FROM (
    SELECT ${KEY}, count(*) OVER same_key AS copies, bool_or(blocked AND NOT covered) OVER same_key AS is_block,
      row_number() OVER (same_key ORDER BY favorited DESC, created_at, id) AS place
    FROM ${table} f WHERE ${hasTypeAmong(change.types)}
    WINDOW same_key AS (PARTITION BY ${newPair(change)}, scope)
  ) ranked WHERE copies > 1
), dropped AS (DELETE FROM ${table} WHERE (${KEY}) IN (SELECT ${KEY} FROM twins WHERE place > 1))
UPDATE ${table} SET blocked = true, covered = false
WHERE (${KEY}) IN (SELECT ${KEY} FROM twins WHERE place = 1 AND is_block)`;
}

function changeKeys(table: string, change: KeyChange): string {
  return `UPDATE ${table} f SET (${PAIR_COLUMNS}) = (${newPair(change)})
WHERE ${hasTypeAmong(change.types)} AND (${PAIR_COLUMNS}) <> (${newPair(change)})`;
}

/** A block in every scope that was stored under one key must hide the favorites that came from the other. */
function hideUnderBlocks(table: string, types: readonly string[]): string {
  return `UPDATE ${table} SET blocked = true, covered = true
WHERE NOT blocked AND (${PAIR_COLUMNS}) IN (SELECT ${PAIR_COLUMNS} FROM ${table} WHERE scope = '*' AND ${hasTypeAmong(types)})`;
}

// An import and a merge both bring rows to pairs that may have some already. This file says what becomes of them.

import type { Store } from '../model/store';
import { keyColumns, PAIR_COLUMNS } from '../sql/columns';
import type { Bind } from '../sql/statement';
import type { RoomUnderMax } from './max-rules';
import { groupsOf, shareAGroup } from './rules';

/** The columns of the favorites table that `settle` writes by itself. */
export const SETTLED_COLUMNS = `${PAIR_COLUMNS}, scope, favorited, blocked, covered, created_at, updated_at, metadata`;

interface Settling {
  /** What a stored block does to a favorite that comes in. */
  underStoredBlock: 'skip' | 'hide';
  /** More columns for a new row, whose values come in as `carried_0`, `carried_1` and so on. */
  carried?: readonly string[];
  /** A query of rows that are known to meet no other, and are inserted as they are: `SETTLED_COLUMNS` and `place`. */
  uncontested?: string;
  /** Set if the rule `max` is to hold. */
  roomUnderMax?: RoomUnderMax;
}

/**
 * The steps of a statement that store the rows of its earlier, materialized step `favoritor_incoming`. That has:
 * - the five columns of a favorite's key, `created_at`, `updated_at` and `metadata`;
 * - `is_favorite` and `is_block`, of which a row may be both;
 * - `place`, which orders rows of one date, and `model`, the number of the favoritable's class (see rules.ts).
 *
 * Later steps can read `favoritor_written`, with the key of each row that was inserted or changed. It says whether that
 * `adds_favorite` and `adds_block`, and what to add to the `score`.
 *
 * The steps compare rows with windows and not with joins, whose plans a wrong estimate could make quadratic.
 */
export function settle(store: Store, settling: Settling, bind: Bind): string {
  const { underStoredBlock, carried = [], uncontested, roomUnderMax } = settling;
  const { table } = store.names;
  const carriedValues = carried.map((_, n) => `, carried_${n}`).join('');
  const data = `created_at, updated_at, metadata${carriedValues}, place`;

  const modelOfPair = `max(model) OVER (PARTITION BY ${PAIR_COLUMNS})`;

  // prettier-ignore
  return `
-- 1. Put the incoming rows beside those that their pairs have already.
favoritor_stored AS MATERIALIZED (
  SELECT ${PAIR_COLUMNS}, scope, favorited, blocked, covered FROM ${table} WHERE ${ofPairs('favoritor_incoming')}),
favoritor_together AS (
  SELECT ${PAIR_COLUMNS}, scope, true AS is_new, is_favorite, is_block, false AS is_shown, model, ${data} FROM favoritor_incoming
  UNION ALL
  SELECT ${PAIR_COLUMNS}, scope, false, favorited, blocked AND NOT covered, NOT blocked, NULL, ${data.replace(/\w+/g, 'NULL')}
  FROM favoritor_stored),

-- 2. Make one row of each pair and scope. Of duplicates, the earliest gives the date and the metadata.
favoritor_by_scope AS (
  SELECT DISTINCT ON (${PAIR_COLUMNS}, scope) ${PAIR_COLUMNS}, scope, ${data}, ${modelOfPair} AS model,
    ${groupsOf(store, modelOfPair, 'scope', bind)} AS groups,
    bool_or(NOT is_new) OVER same_scope AS has_row,
    bool_or(is_shown) OVER same_scope AS was_shown,
    bool_or(is_favorite AND NOT is_new) OVER same_scope AS had_favorite,
    bool_or(is_block AND NOT is_new) OVER same_scope AS had_block,
    bool_or(is_favorite AND is_new) OVER same_scope AS gets_favorite,
    bool_or(is_block AND is_new) OVER same_scope AS gets_block,
    max(ARRAY[extract(epoch FROM created_at), place]) FILTER (WHERE is_favorite AND is_new) OVER same_scope AS latest
  FROM favoritor_together
  WINDOW same_scope AS (PARTITION BY ${PAIR_COLUMNS}, scope)
  ORDER BY ${PAIR_COLUMNS}, scope, is_new DESC, is_favorite DESC, created_at, place),

-- 3. A stored favorite stays, in the same scope or in a rival one.
favoritor_against_stored AS (
  SELECT *, bool_or(scope = '*') OVER same_pair AS is_blocked_in_all,
    gets_favorite
      ${underStoredBlock === 'skip' ? `AND NOT had_block AND NOT bool_or(scope = '*' AND had_block) OVER same_pair` : ''}
      AS competes,
    had_favorite OR ${shareAGroup('groups', 'bit_or(groups) FILTER (WHERE had_favorite) OVER same_pair')} AS loses_to_stored
  FROM favoritor_by_scope WINDOW same_pair AS (PARTITION BY ${PAIR_COLUMNS})),

-- 4. An incoming favorite also loses to any later rival, as if they had been made in that order. That holds even if the
-- rival loses too. Else, where groups overlap, a second import could add what the first left out.
favoritor_against_rivals AS (
  SELECT *, gets_block AND NOT had_block AS adds_block, gets_block OR had_block AS has_block,
    competes AND NOT loses_to_stored
      AND NOT ${shareAGroup('groups', 'bit_or(groups) FILTER (WHERE competes) OVER later')} AS wins
  FROM favoritor_against_stored
  WINDOW later AS (PARTITION BY ${PAIR_COLUMNS} ORDER BY latest DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)),
${roomUnderMax?.steps ?? ''}
favoritor_within_max AS (
  SELECT *, wins AND ${roomUnderMax?.hasRoom ?? 'true'} AS adds_favorite FROM favoritor_against_rivals),

-- 5. The rows that change. A block hides the favorite in its scope, and a block in all scopes covers the others.
favoritor_settled AS MATERIALIZED (
  SELECT ${PAIR_COLUMNS}, scope, ${data}, has_row, was_shown, adds_favorite, adds_block, had_favorite OR adds_favorite AS favorited,
    has_block OR is_blocked_in_all AS blocked, is_blocked_in_all AND NOT has_block AS covered
  FROM favoritor_within_max WHERE adds_favorite OR adds_block OR (was_shown AND is_blocked_in_all)),

-- 6. Write them. New rows get their ids in the order of their places, which is then their order in lists.
favoritor_to_update AS MATERIALIZED (SELECT * FROM favoritor_settled WHERE has_row),
favoritor_updated AS (
  UPDATE ${table} f SET favorited = s.favorited, blocked = s.blocked, covered = s.covered, updated_at = statement_timestamp(),
    created_at = CASE WHEN s.adds_favorite THEN s.created_at ELSE f.created_at END,
    metadata = CASE WHEN s.adds_favorite THEN s.metadata ELSE f.metadata END
  FROM favoritor_to_update s WHERE (${keyColumns('f')}) = (${keyColumns('s')}) RETURNING f.id),
favoritor_to_insert AS (
  SELECT ${PAIR_COLUMNS}, scope, favorited, blocked, covered, created_at, updated_at,
    CASE WHEN favorited THEN metadata END AS metadata${carriedValues}, place
  FROM favoritor_settled WHERE NOT has_row
  ${uncontested ? `UNION ALL ${uncontested}` : ''}),
favoritor_inserted AS (
  INSERT INTO ${table} (${[SETTLED_COLUMNS, ...carried].join(', ')}) OVERRIDING SYSTEM VALUE
  SELECT ${SETTLED_COLUMNS}${carriedValues} FROM favoritor_to_insert ORDER BY place
  RETURNING ${PAIR_COLUMNS}, scope, favorited, blocked, covered),
favoritor_written AS NOT MATERIALIZED (
  SELECT ${PAIR_COLUMNS}, scope, adds_favorite, adds_block, (NOT blocked)::integer - was_shown::integer AS score FROM favoritor_to_update
  UNION ALL SELECT ${PAIR_COLUMNS}, scope, favorited, blocked AND NOT covered, (NOT blocked)::integer FROM favoritor_inserted)`;
}

/** SQL for whether a security policy kept a row out of the update of step 6. */
export const IS_HELD_BACK =
  '(SELECT count(*) FROM favoritor_updated) < (SELECT count(*) FROM favoritor_to_update)';

/**
 * True for the favorites of the pairs in a materialized step. It compares no column with a constant, not even the types.
 * With old statistics the planner would expect one such favorite, and read the whole step again for each.
 */
export function ofPairs(step: string): string {
  return `(${PAIR_COLUMNS}) IN (SELECT ${PAIR_COLUMNS} FROM ${step})`;
}

// An import and a merge both bring rows to pairs that may have some already. This file says what becomes of them.

import type { Store } from '../model/store';
import { byPrimaryKey } from '../sql/columns';
import type { Bind } from '../sql/statement';
import { groupsOf, shareAGroup } from './rules';

export const PAIR = 'favoritor_type, favoritor_id, favoritable_type, favoritable_id';

export interface Settling {
  /** What a stored block does to a favorite that comes in. */
  underStoredBlock: 'skip' | 'hide';
  /** The columns that a new row takes from `carried_0`, `carried_1` and so on, beside those that all rows have. */
  carried: readonly string[];
}

/**
 * The steps of a statement that store the rows of its earlier step `favoritor_incoming`. That has these columns:
 * - the five of a favorite's key, `created_at`, `updated_at` and `metadata`;
 * - `is_favorite` and `is_block`, of which a row may be both;
 * - `place`, which orders rows of one date, and `model`, the number of the favoritable's class (see rules.ts).
 *
 * Later steps can read `favoritor_settled`, with a row for each key that was inserted or changed. It says whether that
 * `adds_favorite` and `adds_block`, and what to add to the `score`.
 */
export function settle(store: Store, { underStoredBlock, carried }: Settling, bind: Bind): string {
  const { table } = store.names;
  const each = (sql: (name: string, column: string) => string): string =>
    carried.map((column, n) => `, ${sql(`carried_${n}`, column)}`).join('');
  const data = `created_at, updated_at, metadata, place${each((name) => name)}`;

  // prettier-ignore
  return `
-- 1. Put the incoming rows beside those that their pairs have already.
favoritor_stored AS MATERIALIZED (
  SELECT ${PAIR}, scope, favorited, blocked, covered, created_at, updated_at FROM ${table} f WHERE ${ofPairs('favoritor_incoming')}),
favoritor_together AS MATERIALIZED (
  SELECT *, count(*) OVER (PARTITION BY favoritable_id, favoritor_id, favoritable_type, favoritor_type) = 1 AS is_alone FROM (
    SELECT ${PAIR}, scope, true AS is_new, is_favorite, is_block, false AS is_shown, model, ${data} FROM favoritor_incoming
    UNION ALL
    SELECT ${PAIR}, scope, false, favorited, blocked AND NOT covered, NOT blocked, NULL, created_at, updated_at, NULL, NULL${each(() => 'NULL')}
    FROM favoritor_stored) both_kinds),

-- 2. Make one row of each pair and scope. Of duplicates the earliest gives the date and metadata. Most rows are alone in
-- their pair, and need none of this.
favoritor_by_scope AS (
  SELECT DISTINCT ON (${PAIR}, scope) ${PAIR}, scope, ${data},
    ${groupsOf(store, `max(model) OVER (PARTITION BY ${PAIR})`, 'scope', bind)} AS groups,
    bool_or(NOT is_new) OVER same_scope AS has_row,
    bool_or(is_shown) OVER same_scope AS was_shown,
    bool_or(is_favorite AND NOT is_new) OVER same_scope AS had_favorite,
    bool_or(is_block AND NOT is_new) OVER same_scope AS had_block,
    bool_or(is_favorite AND is_new) OVER same_scope AS gets_favorite,
    bool_or(is_block AND is_new) OVER same_scope AS gets_block,
    max(ARRAY[extract(epoch FROM created_at), place]) FILTER (WHERE is_favorite AND is_new) OVER same_scope AS latest
  FROM favoritor_together WHERE NOT is_alone
  WINDOW same_scope AS (PARTITION BY ${PAIR}, scope)
  ORDER BY ${PAIR}, scope, is_new DESC, is_favorite DESC, created_at, place),

-- 3. A stored favorite stays, in the same scope or in a rival one.
favoritor_against_stored AS (
  SELECT *, bool_or(scope = '*') OVER same_pair AS is_blocked_in_all,
    gets_favorite AND NOT had_favorite
      AND NOT ${shareAGroup('groups', 'bit_or(groups) FILTER (WHERE had_favorite) OVER same_pair')}
      ${underStoredBlock === 'skip' ? `AND NOT had_block AND NOT bool_or(scope = '*' AND had_block) OVER same_pair` : ''} AS may_add
  FROM favoritor_by_scope WINDOW same_pair AS (PARTITION BY ${PAIR})),

-- 4. Of the rivals that are left, the latest wins. A rule that counts across pairs would follow this step.
favoritor_against_rivals AS (
  SELECT *, gets_block AND NOT had_block AS adds_block, gets_block OR had_block AS has_block,
    may_add AND NOT ${shareAGroup('groups', 'bit_or(groups) FILTER (WHERE may_add) OVER later')} AS adds_favorite
  FROM favoritor_against_stored
  WINDOW later AS (PARTITION BY ${PAIR} ORDER BY latest DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)),

-- 5. The rows to write. A block hides the favorite in its scope, and a block in all scopes covers the others.
favoritor_settled AS MATERIALIZED (
  SELECT *, (NOT blocked)::integer - was_shown::integer AS score FROM (
    SELECT ${PAIR}, scope, ${data}, false AS has_row, false AS was_shown, is_favorite AS adds_favorite, is_block AS adds_block,
      is_favorite AS favorited, is_block AS blocked, false AS covered
    FROM favoritor_together WHERE is_alone
    UNION ALL
    SELECT ${PAIR}, scope, ${data}, has_row, was_shown, adds_favorite, adds_block,
      had_favorite OR adds_favorite, has_block OR is_blocked_in_all, is_blocked_in_all AND NOT has_block
    FROM favoritor_against_rivals) outcomes
  WHERE adds_favorite OR adds_block OR (was_shown AND blocked)),

-- 6. Write them. New rows get their ids in the order of their places, which is their order in lists.
favoritor_inserted AS (
  INSERT INTO ${table} (${PAIR}, scope, favorited, blocked, covered, created_at, updated_at, metadata${each((_, column) => column)})
  OVERRIDING SYSTEM VALUE
  SELECT ${PAIR}, scope, favorited, blocked, covered, created_at, updated_at,
    CASE WHEN favorited THEN metadata END${each((name) => name)}
  FROM favoritor_settled WHERE NOT has_row ORDER BY place),
favoritor_to_update AS MATERIALIZED (
  SELECT ${PAIR}, scope, favorited, blocked, covered, adds_favorite, created_at, metadata FROM favoritor_settled WHERE has_row),
favoritor_updated AS (
  UPDATE ${table} f SET favorited = s.favorited, blocked = s.blocked, covered = s.covered, updated_at = statement_timestamp(),
    created_at = CASE WHEN s.adds_favorite THEN s.created_at ELSE f.created_at END,
    metadata = CASE WHEN s.adds_favorite THEN s.metadata ELSE f.metadata END
  FROM favoritor_to_update s WHERE (${OWN_PAIR}, f.scope) = (${pairOf('s')}, s.scope) RETURNING f.id)`;
}

/** SQL for whether a security policy kept a row out of the update of step 6. */
export const IS_HELD_BACK =
  '(SELECT count(*) FROM favoritor_updated) < (SELECT count(*) FROM favoritor_to_update)';

const OWN_PAIR = 'f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id';

function pairOf(row: string): string {
  return `${byPrimaryKey(`${row}.favoritor_type`)}, ${row}.favoritor_id, ${byPrimaryKey(`${row}.favoritable_type`)}, ${row}.favoritable_id`;
}

/**
 * True for the favorites `f` of the pairs in a materialized step. It compares no column with a constant, not even the
 * types. With old statistics the planner would expect one such favorite, and read the whole step again for each.
 */
function ofPairs(step: string): string {
  return `(${OWN_PAIR}) IN (SELECT ${pairOf('p')} FROM ${step} p)`;
}

import type { SchemaNames } from '../../model/store';
import { byPrimaryKey, detailJson, keyColumns } from '../columns';
import { quoteText } from '../quote';
import { ENTER_SHARDS, ON_CITUS } from '../shards';
import type { SqlFunction } from '../statement';
import { MAX_VARIABLES, type OVER_MAX, refuseOverMax } from './max';
import { recoverSearchPath } from './search-path';
import {
  type Action,
  anyHasAction,
  isPlain,
  NUMBERED_REQUESTS,
  OF_PAIR,
  ofPair,
  OPEN_REQUESTS,
  requestFields,
} from './write-request';

/** The outcomes that listeners are told of. */
export const CHANGE_KINDS = ['favorited', 'unfavorited', 'blocked', 'unblocked'] as const;

export type ChangeKind = (typeof CHANGE_KINDS)[number];

/** The outcome for a favorite that a block in all scopes hid or gave back. It moves scores, but is no event. */
export const COVER_CHANGED = 'veiled';

/**
 * - `found`: the row was already as the request wants it.
 * - `busy`, `missing`: the request is refused, since the row of one of its entities could not be locked, or is gone.
 * - `over_max`: the call is refused by the rule `max`.
 * - `stale`: what an `expect` request states is no longer true.
 */
export type Outcome =
  ChangeKind | typeof COVER_CHANGED | typeof OVER_MAX | 'found' | 'busy' | 'missing' | 'stale';

/** The ids that `expect` compares, as an aggregate over `f`. */
export const FAVORITED_IDS = `coalesce(jsonb_agg(f.favoritable_id ORDER BY f.favoritable_id), '[]')`;

/**
 * The write function says what favoriting and blocking do to the favorites table. The write statement
 * (writes/statement.ts) calls it once it has locked the rows of both entities of every pair.
 *
 * A favorite cannot slip past a racing block. Both lock the same two rows, so one of them runs only after the other
 * has committed. But a statement sees the database as it was when the statement began, before it got its locks, and
 * could miss that commit. That is why this is a function: each statement in a volatile function sees all that has
 * been committed by then. So a favorite that comes second sees the block and adds nothing (`favorite` below), and a
 * block that comes second sees the favorite and hides it (`block`). Under REPEATABLE READ and SERIALIZABLE a
 * function sees nothing newer either, so the write statement makes the second one fail with 40001. Outside a
 * transaction it is then tried again. On Citus, `ENTER_SHARDS` first waits until the shards have committed too.
 *
 * Its parameters and result columns must stay, since the previous release calls it during a rolling deployment.
 * - `a_type`: the type of every request's favoritor.
 * - `requests`: a JSON array of `WriteRequest`s.
 * - `trouble`: null, or why rows were not locked or cannot be favorited, each under its quoted type and its id.
 * - `bulk`: the requests are one favoritor's, one refusal stops them all, and no row's details are wanted.
 *
 * It returns a row for each favorite that it changed or found, and for each request that it refused. `delta` is
 * what to add to both entities' scores. `detail` has the favorite's other columns, or the side that caused a refusal.
 *
 * The functions below and in max.ts give the parts of its body, and share the variables that it declares. Every
 * statement that changes existing rows names one favoritor, so that it meets one partition or shard. A shard can
 * neither read the clock in an update nor a variable in RETURNING, so the time is read first and answers built after.
 */
export function defineWriteFunction(names: SchemaNames): SqlFunction {
  const { table } = names;
  return {
    name: names.writeFunction,
    parameters: 'a_type text, requests jsonb, trouble jsonb, bulk boolean',
    // - `plan_cache_mode`: once the table is partitioned, PostgreSQL would otherwise plan anew at every call.
    // - `enable_seqscan`: a plan lasts as long as the connection, so one made while the table was tiny must not scan it.
    // - `jit`: without scans, the plans of an application's triggers look so costly that each write would compile them.
    header: `RETURNS TABLE (favoritor_type text, favoritor_id text, favoritable_type text, favoritable_id text,
  scope text, outcome text, delta integer, detail json) LANGUAGE plpgsql VOLATILE ROWS 1
  SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan`,
    body: `
#variable_conflict use_column
DECLARE
  -- A column wins over a variable of the same name, and applications may add columns. So give a variable no likely name.
  this_favoritor_type ALIAS FOR a_type;
  lock_failures ALIAS FOR trouble;
  -- By a request's index: it has been refused or carried out, and needs no new row.
  settled boolean[];
  -- The request at hand.
  i integer; request jsonb; this_action text; this_favoritor_id text; this_favoritable_type text; this_favoritable_id text;
  this_scope text;
  -- For refusing requests.
  favoritor_failure text; favoritable_failure text; refused_side text;
  ${MAX_VARIABLES}
  -- What the pair's rows say. blocked_in_scope is null if the pair has no row in the request's scope.
  blocked_in_all_scopes boolean; blocked_in_any_scope boolean; blocked_in_scope boolean;
  has_policies boolean;
  -- For looking up many pairs at once.
  requests_with_rows integer[]; favoritor_ids text[]; favoritable_types text[]; favoritable_ids text[];
  -- What is left to do, and the time to write.
  excluded_prefixes text[]; scopes_to_remove jsonb; rows_to_insert text; moment timestamptz;
BEGIN
  ${recoverSearchPath(names)}
  ${addOnlyRequest(table)}
  ${ENTER_SHARDS}
  ${refuseRequests(names)}
  ${expect(table)}
  ${refuseOverMax(table)}
  ${findPairsWithRows(table)}

  FOREACH i IN ARRAY requests_with_rows LOOP
    CONTINUE WHEN settled[i];
    settled[i] := true;
    request := requests -> i;
    this_action := ${REQUEST.action}; this_favoritor_id := ${REQUEST.favoritorId};
    this_favoritable_type := ${REQUEST.favoritableType}; this_favoritable_id := ${REQUEST.favoritableId};
    this_scope := ${REQUEST.scope};
    ${readBlocks(table)}

    IF this_action = 'unfavorite' OR (this_action IN ('toggle', 'untoggle') AND NOT blocked_in_scope) THEN
      scopes_to_remove := jsonb_build_array(this_scope);
    ELSIF this_action IN ('favorite', 'toggle') THEN ${favorite(table)}
      ${findExcludedScopes(table)}
    ELSIF this_action = 'block' THEN ${block(table)}
      CONTINUE;
    ELSIF this_action = 'unblock' AND blocked_in_any_scope THEN ${unblock(table)}
      CONTINUE;
    ELSE
      CONTINUE;
    END IF;

    CONTINUE WHEN scopes_to_remove IS NULL;
    ${removeFavorites(table)}
  END LOOP;
  ${insertNewRows(table)}
END
`,
  };
}

const REQUEST = requestFields('request');
const FIRST_REQUEST = requestFields('requests -> 0');
const LAST_REQUEST = requestFields('requests -> -1');
/** In a query over many requests, each of which is `r`. */
const EACH_REQUEST = requestFields('r');

const ADDING: Action[] = ['favorite', 'toggle', 'block'];
const ADDING_ACTIONS = `(${ADDING.map(quoteText).join(', ')})`;
const REQUESTS_TO_INSERT = `${OPEN_REQUESTS} AND ${EACH_REQUEST.action} IN ${ADDING_ACTIONS}`;

/** Only for speed: the commonest call has one request, which adds the first row of its pair. It needs no other part. */
function addOnlyRequest(table: string): string {
  return `
  IF jsonb_array_length(requests) = 1 AND ${FIRST_REQUEST.action} IN ${ADDING_ACTIONS} AND ${isPlain('requests -> 0')}
    AND lock_failures IS NULL AND NOT bulk AND NOT ${ON_CITUS} THEN
    PERFORM FROM ${table} f WHERE ${ofPair(FIRST_REQUEST)};
    IF NOT FOUND THEN
      moment := clock_timestamp();
      RETURN QUERY ${insertRows(table, '(SELECT requests -> 0) e (r)', detailJson('f'))};
      RETURN;
    END IF;
  END IF;`;
}

/**
 * Answers each request that cannot go ahead with `busy` or `missing`, and marks it as settled. A row's failure is:
 * - `busy`: it exists, but could not be locked. No request may go ahead without the lock.
 * - `unseen`: it is gone or hidden by a security policy, and its table has counters. Nothing may be added, and a
 *   removal is skipped too, since it could not lower those counters.
 * - `deleted`: the same in a table without counters, or it is soft-deleted. Nothing may be added, but removals go ahead.
 */
function refuseRequests({ table, derive }: SchemaNames): string {
  return `
  IF lock_failures IS NOT NULL THEN
    FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
      request := requests -> i;
      favoritor_failure := lock_failures ->> (quote_literal(this_favoritor_type) || ${REQUEST.favoritorId});
      favoritable_failure := lock_failures ->> (quote_literal(${REQUEST.favoritableType}) || ${REQUEST.favoritableId});
      refused_side := CASE
        WHEN favoritor_failure = 'busy' THEN 'favoritor'
        WHEN favoritable_failure = 'busy' THEN 'favoritable'
        WHEN ${REQUEST.action} NOT IN ${ADDING_ACTIONS} THEN NULL
        WHEN favoritor_failure IS NOT NULL THEN 'favoritor'
        WHEN favoritable_failure IS NOT NULL THEN 'favoritable'
      END;
      -- A row that is gone has no favorites, so skipping their removal is right. But a row that a policy hides may
      -- still have one, and the caller must hear that it stays. Only setFavorites passes over it in silence.
      IF refused_side IS NULL AND 'unseen' IN (favoritor_failure, favoritable_failure)
        AND ${FIRST_REQUEST.action} <> 'expect' THEN
        IF EXISTS (SELECT FROM pg_trigger WHERE tgname = ${quoteText(derive('on_delete'))} AND row_security_active(tgrelid)) THEN
          this_favoritor_id := ${REQUEST.favoritorId};
          this_favoritable_type := ${REQUEST.favoritableType}; this_favoritable_id := ${REQUEST.favoritableId};
          PERFORM FROM ${table} f WHERE ${OF_PAIR} AND ${REQUEST.scope} IN (f.scope, '*');
          IF FOUND THEN
            refused_side := CASE favoritor_failure WHEN 'unseen' THEN 'favoritor' ELSE 'favoritable' END;
          END IF;
        END IF;
      END IF;
      IF refused_side IS NOT NULL THEN
        RETURN QUERY SELECT this_favoritor_type, ${REQUEST.favoritorId}, ${REQUEST.favoritableType}, ${REQUEST.favoritableId}, ${REQUEST.scope},
          CASE WHEN 'busy' IN (favoritor_failure, favoritable_failure) THEN 'busy' ELSE 'missing' END,
          0, to_json(refused_side);
        IF bulk THEN RETURN; END IF;
      END IF;
      settled[i] := refused_side IS NOT NULL OR 'unseen' IN (favoritor_failure, favoritable_failure);
    END LOOP;
  END IF;`;
}

/** Ends the whole call with `stale`, unless the favoritor's favorites are still those that `setFavorites` read. */
function expect(table: string): string {
  return `
  IF ${FIRST_REQUEST.action} = 'expect' AND settled[0] IS NOT TRUE THEN
    this_favoritor_id := ${FIRST_REQUEST.favoritorId}; this_favoritable_type := ${FIRST_REQUEST.favoritableType};
    this_scope := ${FIRST_REQUEST.scope};
    IF ${FIRST_REQUEST.data} <> (
      SELECT ${FAVORITED_IDS} FROM ${table} f
      WHERE f.favoritor_type = ${byPrimaryKey('this_favoritor_type')} AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = ${byPrimaryKey('this_favoritable_type')} AND f.scope = this_scope AND f.favorited) THEN
      RETURN QUERY SELECT this_favoritor_type, this_favoritor_id, this_favoritable_type, '', this_scope, 'stale', 0, NULL::json;
      RETURN;
    END IF;
    settled[0] := true;
  END IF;`;
}

/**
 * Most pairs have no row yet, so no block and nothing to remove, and `insertNewRows` is all that they need. This fills
 * `requests_with_rows` with the indexes of the other requests. One too many would only cost time.
 */
function findPairsWithRows(table: string): string {
  const { favoritorId, favoritableType, favoritableId } = EACH_REQUEST;
  return `
  IF NOT ${ON_CITUS} THEN
    -- OFFSET 0 keeps the planner from reading the whole table into a hash.
    SELECT ARRAY(SELECT n - 1 FROM ${OPEN_REQUESTS}
      AND EXISTS (SELECT FROM ${table} f WHERE ${ofPair(EACH_REQUEST)} OFFSET 0))
    INTO requests_with_rows;
  ELSE
    -- For a batch with several favoritors, Citus would open a connection for each shard, which costs several times the
    -- work. A batch never runs in a caller's transaction, so this setting reaches no one else.
    IF ${FIRST_REQUEST.favoritorId} <> ${LAST_REQUEST.favoritorId} THEN
      PERFORM set_config('citus.max_adaptive_executor_pool_size', '1', true);
    END IF;
    SELECT array_agg(n - 1), array_agg(${favoritorId}), array_agg(${favoritableType}), array_agg(${favoritableId})
      INTO requests_with_rows, favoritor_ids, favoritable_types, favoritable_ids FROM ${NUMBERED_REQUESTS};
    requests_with_rows := coalesce(requests_with_rows, '{}');
    -- A query of many shards costs as much as several look-ups in one. The list of ids is what lets Citus pick the
    -- shards, and each shard its index.
    IF cardinality(favoritor_ids) > 8 THEN
      SELECT coalesce(array_agg(DISTINCT p.n), '{}') INTO requests_with_rows
        FROM unnest(requests_with_rows, favoritor_ids, favoritable_types, favoritable_ids) p (n, favoritor, type, id)
        JOIN ${table} f ON ${ofPair({ favoritorId: 'p.favoritor', favoritableType: 'p.type', favoritableId: 'p.id' })}
        WHERE f.favoritor_id = ANY (favoritor_ids);
    END IF;
  END IF;`;
}

/** Learns how the pair is blocked. A block in all scopes is a row in the scope `*`. */
function readBlocks(table: string): string {
  return `
    moment := clock_timestamp();
    has_policies := row_security_active(${quoteText(table)}::regclass);
    SELECT bool_or(f.scope = '*'), bool_or(f.blocked), bool_or(f.blocked) FILTER (WHERE f.scope = this_scope)
      INTO blocked_in_all_scopes, blocked_in_any_scope, blocked_in_scope FROM ${table} f WHERE ${OF_PAIR};`;
}

/** Does nothing under a block. Otherwise adds the favorite, or finds it and gives it the request's metadata. */
function favorite(table: string): string {
  const metadata = `nullif(${REQUEST.data}, 'null')`;
  return `
      CONTINUE WHEN blocked_in_all_scopes OR blocked_in_scope;
      IF ${HAS_NO_ROW_IN_SCOPE} THEN
        ${INSERT_LATER}
      ELSE
        IF ${REQUEST.data} IS NOT NULL THEN
          UPDATE ${table} f SET metadata = ${metadata}, updated_at = moment
          WHERE ${OF_PAIR} AND f.scope = this_scope;
          ${failIfLeft(table, `f.scope = this_scope AND f.metadata IS DISTINCT FROM ${metadata}`)}
        END IF;
        RETURN QUERY SELECT ${answer("'found'", '0')}
          FROM ${table} f WHERE ${OF_PAIR} AND f.scope = this_scope;
      END IF;`;
}

/** Fills `scopes_to_remove` with the rivals of the request's scope. */
function findExcludedScopes(table: string): string {
  return `
      scopes_to_remove := nullif(${REQUEST.excludedScopes}, 'null');
      IF ${REQUEST.excludedPrefixes} IS NOT NULL THEN
        excluded_prefixes := ARRAY(SELECT jsonb_array_elements_text(${REQUEST.excludedPrefixes}));
        SELECT coalesce(jsonb_agg(f.scope), '[]') || coalesce(scopes_to_remove, '[]') INTO scopes_to_remove FROM ${table} f
        WHERE ${OF_PAIR} AND f.favorited AND f.scope <> this_scope AND f.scope ^@ ANY (excluded_prefixes);
      END IF;`;
}

/**
 * A block hides a favorite and keeps it, so that `unblock` can give it back. A favorite that only the block in all
 * scopes hides is marked as `covered`.
 */
function block(table: string): string {
  const toBlock = `f.scope = this_scope AND ${HAS_NO_OWN_BLOCK}`;
  return `
      IF ${HAS_NO_ROW_IN_SCOPE} THEN
        ${INSERT_LATER}
        CONTINUE WHEN this_scope <> '*';
        -- A new block in all scopes covers every visible favorite of the pair.
        RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = true, covered = true, updated_at = moment
          WHERE ${OF_PAIR} AND NOT f.blocked RETURNING f.*)
          SELECT ${answer(quoteText(COVER_CHANGED), '-1')} FROM changed f;
        ${failIfLeft(table, 'NOT f.blocked')}
      ELSE
        -- The favorite's own row becomes the block. If it was covered, it has left the scores already.
        RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = true, covered = false, updated_at = moment
          WHERE ${OF_PAIR} AND ${toBlock} RETURNING f.*)
          SELECT ${answer("'blocked'", 'CASE WHEN blocked_in_scope THEN 0 ELSE -1 END')} FROM changed f;
        CONTINUE WHEN FOUND;
        ${failIfLeft(table, toBlock)}
        RETURN QUERY SELECT ${answer("'found'", '0')}
          FROM ${table} f WHERE ${OF_PAIR} AND f.scope = this_scope;
      END IF;`;
}

/** Lifts the block in the request's scope, or every block of the pair if that scope is `*`. */
function unblock(table: string): string {
  const inScope = `this_scope IN (f.scope, '*')`;
  const toLift = `${inScope} AND f.blocked AND NOT f.covered`;
  return `
      -- A block with no favorite under it is deleted.
      RETURN QUERY WITH changed AS (DELETE FROM ${table} f
        WHERE ${OF_PAIR} AND ${inScope} AND NOT f.favorited RETURNING f.*)
        SELECT ${answer("'unblocked'", '0')} FROM changed f;
      -- Any other gives its favorite back. But if a block in all scopes stays, that now covers the favorite.
      blocked_in_all_scopes := blocked_in_all_scopes AND this_scope <> '*';
      RETURN QUERY WITH changed AS (
        UPDATE ${table} f SET blocked = blocked_in_all_scopes, covered = blocked_in_all_scopes, updated_at = moment
        WHERE ${OF_PAIR} AND ${toLift} RETURNING f.*)
        SELECT ${answer("'unblocked'", 'CASE WHEN f.blocked THEN 0 ELSE 1 END')} FROM changed f;
      ${failIfLeft(table, toLift)}
      CONTINUE WHEN this_scope <> '*';
      -- The block in all scopes is gone, so the favorites that it covered come back.
      RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = false, covered = false, updated_at = moment
        WHERE ${OF_PAIR} AND f.covered RETURNING f.*)
        SELECT ${answer(quoteText(COVER_CHANGED), '1')} FROM changed f;
      ${failIfLeft(table, 'f.covered')}`;
}

/** Removes the pair's favorites, hidden ones too, in `scopes_to_remove`. There, `*` stands for every scope. */
function removeFavorites(table: string): string {
  const inScopes = `scopes_to_remove ?| ARRAY[f.scope, '*']`;
  return `
    RETURN QUERY WITH changed AS (DELETE FROM ${table} f
      WHERE ${OF_PAIR} AND ${inScopes} AND ${HAS_NO_OWN_BLOCK} RETURNING f.*)
      SELECT ${answer("'unfavorited'", 'CASE WHEN f.blocked THEN 0 ELSE -1 END')} FROM changed f;
    IF blocked_in_any_scope THEN
      -- A favorite that is left shares its row with a block. Deleting that would let the favoritor lift the block.
      RETURN QUERY SELECT ${answer("'unfavorited'", '0')}
        FROM ${table} f WHERE ${OF_PAIR} AND ${inScopes} AND f.favorited;
      UPDATE ${table} f SET favorited = false, metadata = NULL, updated_at = moment
      WHERE ${OF_PAIR} AND ${inScopes} AND f.favorited AND f.blocked AND NOT f.covered;
    END IF;
    ${failIfLeft(table, `${inScopes} AND f.favorited`)}`;
}

/** Inserts all new favorites and blocks with one statement, which costs half as much as one for each. */
function insertNewRows(table: string): string {
  return `
  moment := clock_timestamp();
  IF ${ON_CITUS} AND NOT bulk THEN ${insertAsValues(table)}
    requests := '[]';
  END IF;
  -- On Citus this insert runs even with no rows, since it makes Citus commit in two phases. Without that, a shard
  -- could commit a change while the counters are rolled back.
  IF ${ON_CITUS} OR requests @? ${anyHasAction(ADDING)} THEN
    -- The statement is there twice, since a shard cannot read the variable bulk in RETURNING.
    IF bulk THEN RETURN QUERY ${insertRows(table, REQUESTS_TO_INSERT, 'NULL::json')};
    ELSE RETURN QUERY ${insertRows(table, REQUESTS_TO_INSERT, detailJson('f'))};
    END IF;
  END IF;`;
}

/** Inserts a row for each request `r` of `from`, and returns the function's result columns. */
function insertRows(table: string, from: string, detail: string): string {
  return `${insertInto(table)}
        SELECT ${NEW_ROW}, ${NEW_DATE}, ${NEW_DATE} FROM ${from}
        RETURNING ${answerOfNewRow(detail)}`;
}

/**
 * For an insert from a query, Citus opens a connection to each shard and commits each one apart, whatever its settings
 * say. A list of `VALUES` needs only the connection that it keeps to each worker. A bulk call has one shard in any case.
 */
function insertAsValues(table: string): string {
  const beforeRows = `WITH added AS (${insertInto(table)} VALUES `;
  const afterRows = ` RETURNING f.*) SELECT ${answerOfNewRow(detailJson('f'))} FROM added f`;
  return `
    -- The date is written as in JSON, since its plain text depends on the session's DateStyle.
    SELECT string_agg(format('(%L, %L, %L, %L, %L, %L, %L, %L, %9$L, %9$L)',
        ${NEW_ROW}, to_json(${NEW_DATE}) #>> '{}'), ', ')
      INTO rows_to_insert FROM ${REQUESTS_TO_INSERT};
    IF rows_to_insert IS NOT NULL THEN
      RETURN QUERY EXECUTE ${quoteText(beforeRows)} || rows_to_insert || ${quoteText(afterRows)};
    END IF;`;
}

/** The start of an insert of rows `f`. Each takes the values of `NEW_ROW`, and then its date twice. */
function insertInto(table: string): string {
  return `INSERT INTO ${table} AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)`;
}

const NEW_ROW = `this_favoritor_type, ${EACH_REQUEST.favoritorId}, ${EACH_REQUEST.favoritableType}, ${EACH_REQUEST.favoritableId}, ${EACH_REQUEST.scope},
          ${EACH_REQUEST.action} = 'block', ${EACH_REQUEST.action} <> 'block', nullif(${EACH_REQUEST.data}, 'null')`;
const NEW_DATE = `coalesce(${EACH_REQUEST.createdAt}, moment)`;

/** The function's result columns for the row `f` that was just inserted. A trigger may have changed that row. */
function answerOfNewRow(detail: string): string {
  return `${keyColumns('f')}, CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, ${detail}`;
}

// What several parts have in common.

/** Leaves the request's new row to `insertNewRows`. */
const INSERT_LATER = 'settled[i] := false;';

const HAS_NO_ROW_IN_SCOPE = 'blocked_in_scope IS NULL';

/** True for a favorite `f` that is visible, or that only the block in all scopes hides. */
const HAS_NO_OWN_BLOCK = '(f.covered OR NOT f.blocked)';

/** The function's result columns for the row `f`. */
function answer(outcome: string, delta: string): string {
  return `${keyColumns('f')}, ${outcome}, ${delta}, CASE WHEN NOT bulk THEN ${detailJson('f')} END`;
}

/**
 * A security policy keeps rows out of an UPDATE or DELETE without an error, and the call would seem to succeed. So
 * this fails the call if a row of the pair still meets `unchanged`.
 */
function failIfLeft(table: string, unchanged: string): string {
  const message = 'a row-level security policy on the favorites table does not let this role change the row';
  return `IF has_policies THEN
      PERFORM FROM ${table} f WHERE ${OF_PAIR} AND ${unchanged};
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = ${quoteText(message)}; END IF;
    END IF;`;
}

import type { SchemaNames } from '../../model/store';
import { byPrimaryKey, detailJson, keyColumns } from '../columns';
import { quoteText } from '../quote';
import { ENTER_SHARDS, ON_CITUS } from '../shards';
import type { SqlFunction } from '../statement';

/**
 * - `toggle` favorites, or removes a visible favorite; `untoggle` is its second half alone.
 * - `expect` goes first, and stops the call unless the favoritor's favorites of that type are the ids in its data.
 */
export type Action = 'favorite' | 'unfavorite' | 'toggle' | 'untoggle' | 'block' | 'unblock' | 'expect';

export const CHANGE_KINDS = ['favorited', 'unfavorited', 'blocked', 'unblocked'] as const;

export type ChangeKind = (typeof CHANGE_KINDS)[number];

/**
 * Beside the changes: `found` is a row that was as asked already; `veiled` is a favorite that a block in every
 * scope hid or gave back; `busy` and `missing` refuse a request, with the side to blame; `stale` fails `expect`.
 */
export type Outcome = ChangeKind | 'found' | 'veiled' | 'busy' | 'missing' | 'stale';

const KEPT_BY_POLICY =
  'a row-level security policy on the favorites table does not let this role change the row';

/** The ids that `expect` compares, as an aggregate over `f`. */
export const FAVORITED_IDS = `coalesce(jsonb_agg(f.favoritable_id ORDER BY f.favoritable_id), '[]')`;

/**
 * The one implementation of the rules, for lone, batched and bulk writes.
 *
 * The calling statement has locked both rows of every pair, but its own snapshot is older than those locks. A
 * volatile function takes a fresh one for each of its statements, and so sees each pair as it now is.
 *
 * - `requests`: `[action, favoritor id, favoritable type, favoritable id, scope, rival scopes, data]` each.
 * - `trouble`: null, or the rows that are `busy`, `deleted` or `unseen`, each under its quoted type and its id.
 * - `bulk`: the requests are one favoritor's, one refusal stops them all, and no row's details are wanted.
 *
 * Every statement that changes existing rows names one favoritor, so it meets one partition or shard. It
 * builds its answer outside RETURNING and reads the clock beforehand, since a shard can do neither in an update.
 */
export function defineWriteFunction({ table, writeFunction, derive }: SchemaNames): SqlFunction {
  const pair = `f.favoritor_type = ${byPrimaryKey('a_type')} AND f.favoritor_id = a_id
        AND f.favoritable_type = ${byPrimaryKey('b_type')} AND f.favoritable_id = b_id`;
  const answer = (outcome: string, delta: string): string =>
    `${keyColumns('f')}, ${outcome}, ${delta}, CASE WHEN NOT bulk THEN ${detailJson('f')} END`;
  // A security policy keeps rows out of an UPDATE or DELETE without a word, so we look for what should be gone.
  const failIfLeft = (condition: string): string => `IF has_policies THEN
      PERFORM FROM ${table} f WHERE ${pair} AND ${condition};
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = ${quoteText(KEPT_BY_POLICY)}; END IF;
    END IF;`;
  // Written out twice, since a shard cannot read a variable in RETURNING.
  const insert = (detail: string): string => `
      RETURN QUERY INSERT INTO ${table} AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT a_type, r ->> 1, r ->> 2, r ->> 3, r ->> 4,
          r ->> 0 = 'block', r ->> 0 <> 'block', nullif(r -> 6, 'null'), moment, moment
        FROM unnest(additions) r
        RETURNING ${keyColumns('f')},
          CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, ${detail};`;

  return {
    name: writeFunction,
    parameters: 'a_type text, requests jsonb, trouble jsonb, bulk boolean',
    // A plan is kept for the connection's life, so one made while the table was tiny must not scan it. Left to
    // choose, PostgreSQL would plan anew at every call once the table is partitioned. The ban on scans makes the
    // plans of an application's triggers look so costly that PostgreSQL would compile them at every write.
    header: `RETURNS TABLE (favoritor_type text, favoritor_id text, favoritable_type text, favoritable_id text,
  scope text, outcome text, delta integer, detail json) LANGUAGE plpgsql VOLATILE ROWS 1
  SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan`,
    body: `
#variable_conflict use_column
DECLARE
  request jsonb; act text; a_id text; b_type text; b_id text; in_scope text;
  a_state text; b_state text; blamed text; skipped boolean[];
  known boolean; walled boolean; any_blocked boolean; own_blocked boolean; has_policies boolean;
  met jsonb; favoritors text[]; withdrawn jsonb; additions jsonb[]; moment timestamptz;
BEGIN
  ${ENTER_SHARDS}

  IF trouble IS NOT NULL THEN
    FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
      request := requests -> i;
      a_state := trouble ->> (quote_literal(a_type) || (request ->> 1));
      b_state := trouble ->> (quote_literal(request ->> 2) || (request ->> 3));
      blamed := CASE
        WHEN a_state = 'busy' THEN 'favoritor'
        WHEN b_state = 'busy' THEN 'favoritable'
        WHEN request ->> 0 NOT IN ('favorite', 'toggle', 'block') THEN NULL
        WHEN a_state IS NOT NULL THEN 'favoritor'
        WHEN b_state IS NOT NULL THEN 'favoritable'
      END;
      -- A policy may hide a row that still has its favorite. Only setFavorites may pass over that one in silence.
      IF blamed IS NULL AND 'unseen' IN (a_state, b_state) AND requests -> 0 ->> 0 <> 'expect' THEN
        IF EXISTS (SELECT FROM pg_trigger WHERE tgname = ${quoteText(derive('on_delete'))} AND row_security_active(tgrelid)) THEN
          a_id := request ->> 1; b_type := request ->> 2; b_id := request ->> 3;
          PERFORM FROM ${table} f WHERE ${pair} AND request ->> 4 IN (f.scope, '*');
          IF FOUND THEN blamed := CASE a_state WHEN 'unseen' THEN 'favoritor' ELSE 'favoritable' END; END IF;
        END IF;
      END IF;
      IF blamed IS NOT NULL THEN
        RETURN QUERY SELECT a_type, request ->> 1, request ->> 2, request ->> 3, request ->> 4,
          CASE WHEN 'busy' IN (a_state, b_state) THEN 'busy' ELSE 'missing' END, 0, to_json(blamed);
        IF bulk THEN RETURN; END IF;
      END IF;
      -- A removal goes ahead for a deleted row, but not for one whose counters the caller could not change.
      skipped[i] := blamed IS NOT NULL OR 'unseen' IN (a_state, b_state);
    END LOOP;
  END IF;

  -- Reading a row costs a tenth of looking up a pair. Unless the favoritor has many more rows than there are
  -- requests, one pass over them tells which pairs are new.
  IF bulk THEN
    SELECT coalesce(jsonb_object_agg(own.favoritable_id, true), '{}') INTO met FROM (
      SELECT f.favoritable_id FROM ${table} f
      WHERE f.favoritor_type = ${byPrimaryKey('a_type')} AND f.favoritor_id = requests -> 0 ->> 1
      LIMIT 4 * jsonb_array_length(requests)) own
    HAVING count(*) < 4 * jsonb_array_length(requests);
  -- A batch of several favoritors, on shards. Its transaction is ours, so the setting reaches no one else.
  ELSIF ${ON_CITUS} AND requests -> 0 ->> 1 <> requests -> -1 ->> 1 THEN
    -- Citus would open a connection for each shard, which costs several times the work.
    PERFORM set_config('citus.max_adaptive_executor_pool_size', '1', true);
    -- Each look-up is a round trip, so many pairs are asked about at once. The list of ids picks shards and index.
    IF jsonb_array_length(requests) > 8 THEN
      favoritors := ARRAY(SELECT r ->> 1 FROM jsonb_array_elements(requests) r);
      SELECT coalesce(jsonb_object_agg(own.favoritable_id, true), '{}') INTO met FROM (
        SELECT DISTINCT f.favoritable_id FROM jsonb_array_elements(requests) r JOIN ${table} f
          ON f.favoritor_type = ${byPrimaryKey('a_type')} AND f.favoritor_id = r ->> 1
          AND f.favoritable_type = ${byPrimaryKey('r ->> 2')} AND f.favoritable_id = r ->> 3
        WHERE f.favoritor_id = ANY (favoritors)) own;
    END IF;
  END IF;

  FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
    CONTINUE WHEN skipped[i];
    request := requests -> i;
    act := request ->> 0; a_id := request ->> 1; b_type := request ->> 2; b_id := request ->> 3;
    in_scope := request ->> 4;

    IF act = 'expect' THEN
      CONTINUE WHEN request -> 6 = (
        SELECT ${FAVORITED_IDS} FROM ${table} f
        WHERE f.favoritor_type = ${byPrimaryKey('a_type')} AND f.favoritor_id = a_id
          AND f.favoritable_type = ${byPrimaryKey('b_type')} AND f.scope = in_scope AND f.favorited);
      RETURN QUERY SELECT a_type, a_id, b_type, b_id, in_scope, 'stale', 0, NULL::json;
      RETURN;
    END IF;

    -- Most pairs are new, and the cheapest question settles those.
    known := met ? b_id;
    IF known IS NULL THEN SELECT true INTO known FROM ${table} f WHERE ${pair}; END IF;
    IF known IS NOT TRUE THEN
      IF act IN ('favorite', 'toggle', 'block') THEN additions := array_append(additions, request); END IF;
      CONTINUE;
    END IF;
    moment := clock_timestamp();
    has_policies := row_security_active(${quoteText(table)}::regclass);
    -- own_blocked is null when the pair has no row in this scope.
    SELECT bool_or(f.scope = '*'), bool_or(f.blocked), bool_or(f.blocked) FILTER (WHERE f.scope = in_scope)
      INTO walled, any_blocked, own_blocked FROM ${table} f WHERE ${pair};

    IF act = 'unfavorite' OR (act IN ('toggle', 'untoggle') AND NOT own_blocked) THEN
      withdrawn := jsonb_build_array(in_scope);

    ELSIF act IN ('favorite', 'toggle') THEN
      CONTINUE WHEN walled OR own_blocked;
      IF own_blocked IS NULL THEN
        additions := array_append(additions, request);
      ELSE
        IF request -> 6 IS NOT NULL THEN
          UPDATE ${table} f SET metadata = nullif(request -> 6, 'null'), updated_at = moment
          WHERE ${pair} AND f.scope = in_scope;
          ${failIfLeft(`f.scope = in_scope AND f.metadata IS DISTINCT FROM nullif(request -> 6, 'null')`)}
        END IF;
        RETURN QUERY SELECT ${answer("'found'", '0')}
          FROM ${table} f WHERE ${pair} AND f.scope = in_scope;
      END IF;
      withdrawn := nullif(request -> 5, 'null');

    ELSIF act = 'block' THEN
      IF own_blocked IS NULL THEN
        additions := array_append(additions, request);
        CONTINUE WHEN in_scope <> '*';
        RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = true, covered = true, updated_at = moment
          WHERE ${pair} AND NOT f.blocked RETURNING f.*)
          SELECT ${answer("'veiled'", '-1')} FROM changed f;
        ${failIfLeft('NOT f.blocked')}
      ELSE
        RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = true, covered = false, updated_at = moment
          WHERE ${pair} AND f.scope = in_scope AND (f.covered OR NOT f.blocked) RETURNING f.*)
          SELECT ${answer("'blocked'", 'CASE WHEN own_blocked THEN 0 ELSE -1 END')} FROM changed f;
        CONTINUE WHEN FOUND;
        ${failIfLeft('f.scope = in_scope AND (f.covered OR NOT f.blocked)')}
        RETURN QUERY SELECT ${answer("'found'", '0')}
          FROM ${table} f WHERE ${pair} AND f.scope = in_scope;
      END IF;
      CONTINUE;

    ELSIF act = 'unblock' AND any_blocked THEN
      RETURN QUERY WITH changed AS (DELETE FROM ${table} f
        WHERE ${pair} AND in_scope IN (f.scope, '*') AND NOT f.favorited RETURNING f.*)
        SELECT ${answer("'unblocked'", '0')} FROM changed f;
      -- A block in every scope that stays takes over the favorite that this one hid.
      walled := walled AND in_scope <> '*';
      RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = walled, covered = walled, updated_at = moment
        WHERE ${pair} AND in_scope IN (f.scope, '*') AND f.blocked AND NOT f.covered RETURNING f.*)
        SELECT ${answer("'unblocked'", 'CASE WHEN f.blocked THEN 0 ELSE 1 END')} FROM changed f;
      ${failIfLeft(`in_scope IN (f.scope, '*') AND f.blocked AND NOT f.covered`)}
      CONTINUE WHEN in_scope <> '*';
      RETURN QUERY WITH changed AS (UPDATE ${table} f SET blocked = false, covered = false, updated_at = moment
        WHERE ${pair} AND f.covered RETURNING f.*)
        SELECT ${answer("'veiled'", '1')} FROM changed f;
      ${failIfLeft('f.covered')}
      CONTINUE;

    ELSE
      CONTINUE;
    END IF;

    CONTINUE WHEN withdrawn IS NULL;
    RETURN QUERY WITH changed AS (DELETE FROM ${table} f
      WHERE ${pair} AND withdrawn ?| ARRAY[f.scope, '*'] AND (f.covered OR NOT f.blocked) RETURNING f.*)
      SELECT ${answer("'unfavorited'", 'CASE WHEN f.blocked THEN 0 ELSE -1 END')} FROM changed f;
    IF any_blocked THEN
      -- What is left lies under a block of its own scope, whose row must stay.
      RETURN QUERY SELECT ${answer("'unfavorited'", '0')}
        FROM ${table} f WHERE ${pair} AND withdrawn ?| ARRAY[f.scope, '*'] AND f.favorited;
      UPDATE ${table} f SET favorited = false, metadata = NULL, updated_at = moment
      WHERE ${pair} AND withdrawn ?| ARRAY[f.scope, '*'] AND f.favorited AND f.blocked AND NOT f.covered;
    END IF;
    ${failIfLeft(`withdrawn ?| ARRAY[f.scope, '*'] AND f.favorited`)}
  END LOOP;

  -- New rows go in last and at once: one statement for them all costs half as much as one each.
  -- Even with no rows it makes Citus commit in two phases, without which a shard could commit and the counters not.
  IF additions IS NOT NULL OR ${ON_CITUS} THEN
    moment := clock_timestamp();
    IF bulk THEN ${insert('NULL::json')}
    ELSE ${insert(detailJson('f'))}
    END IF;
  END IF;
END
`,
  };
}

-- A database as release 2.0 wrote it (schema version 2), from pg_dump --inserts --no-owner.

CREATE FUNCTION public.favorites_count(counts jsonb, scopes text[], deltas integer[]) RETURNS jsonb
    LANGUAGE plpgsql IMMUTABLE
    AS $$
DECLARE
  n bigint := 0;
BEGIN
  FOR i IN 1 .. cardinality(scopes) LOOP
    n := n + deltas[i];
    CONTINUE WHEN scopes[i] = scopes[i + 1];
    n := n + coalesce((counts -> scopes[i])::bigint, 0);
    counts := CASE WHEN n > 0 THEN coalesce(counts, '{}') || jsonb_build_object(scopes[i], n) ELSE counts - scopes[i] END;
    n := 0;
  END LOOP;
  RETURN counts;
END
$$;

COMMENT ON FUNCTION public.favorites_count(counts jsonb, scopes text[], deltas integer[]) IS 'typeorm-favoritor 3efa62b56295a6cd';

CREATE FUNCTION public.favorites_forget() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    AS $_$
DECLARE
  deleted_from jsonb := TG_ARGV[0];
  deleted_type text := deleted_from ->> 'type';
  own_function oid; own_schema text; favorites text; stamps text; application_path text;
  is_parent boolean; select_ids text; command text; ids text[]; other record; side text;
  lost_sides text[]; lost_types text[]; lost_ids text[]; lost_scopes text[];
BEGIN
  
  SELECT p.oid, p.pronamespace::regnamespace INTO own_function, own_schema
    FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid WHERE t.tgrelid = TG_RELID AND t.tgname = TG_NAME;
  favorites := own_schema || '."favorites"';
  stamps := own_schema || '."favorites_stamps"';
  
  IF TG_OP = 'DELETE' THEN
    select_ids := format('SELECT %s::text AS id FROM deleted_rows', deleted_from ->> 'key');
  ELSE
    is_parent := EXISTS (SELECT FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhparent
      WHERE c.oid = TG_RELID AND c.relkind = 'r');
    select_ids := format('SELECT %s::text COLLATE "C" AS id FROM %s', deleted_from ->> 'key', TG_RELID::regclass);
    IF TG_WHEN = 'AFTER' THEN
      IF NOT is_parent THEN RETURN NULL; END IF;
      select_ids := format('SELECT favoritor_id AS id FROM %1$s WHERE favoritor_type = %2$L
        UNION SELECT favoritable_id FROM %1$s WHERE favoritable_type = %2$L EXCEPT %3$s',
        favorites, deleted_type, select_ids);
    END IF;
  END IF;
  
  EXECUTE format('SELECT %s()', own_schema || '."favorites_search_path"') INTO application_path;
  application_path := concat_ws(', ', nullif(application_path, ''), own_schema, 'pg_temp');

  IF current_setting('citus.version', true) IS NOT NULL THEN
    PERFORM set_config('plan_cache_mode', 'force_custom_plan', true);
    PERFORM set_config('citus.enable_deadlock_prevention', 'off', true);
    DECLARE
      committing xid[] := ARRAY(SELECT l.transactionid FROM pg_locks l, pg_current_xact_id() me (id)
        WHERE l.locktype = 'transactionid' AND l.mode = 'ExclusiveLock'
          AND pg_xact_status((me.id::text::bigint + age(me.id::xid) - age(l.transactionid))::text::xid8) = 'committed');
    BEGIN
      WHILE committing <> '{}' LOOP
        PERFORM pg_sleep(0.001);
        committing := ARRAY(SELECT l.transactionid FROM pg_locks l
          WHERE l.transactionid = ANY (committing) AND l.mode = 'ExclusiveLock');
      END LOOP;
    END;
  END IF;

  FOR ids IN EXECUTE format(
    'SELECT array_agg(id) FROM (SELECT id, row_number() OVER () AS n FROM (%s) s) e GROUP BY n / 100000', select_ids)
  LOOP
    
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
      EXECUTE format('INSERT INTO %s (type, id) SELECT $1, unnest($2) ON CONFLICT DO NOTHING', stamps)
        USING deleted_type, ids;
      IF TG_WHEN = 'BEFORE' THEN
        EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s = ANY ($1::%s[]) FOR UPDATE) e',
          TG_RELID::regclass, deleted_from ->> 'key', deleted_from ->> 'cast') USING ids;
      END IF;
    END IF;
    EXECUTE format('DELETE FROM %s s WHERE s.type = $1 AND s.id = ANY ($2)', stamps) USING deleted_type, ids;
    CONTINUE WHEN TG_WHEN = 'BEFORE' AND is_parent;
    
    command := format('WITH gone AS (
        DELETE FROM %1$s f
        WHERE (f.favoritor_type = $1 AND f.favoritor_id = ANY ($2))
          OR (f.favoritable_type = $1 AND f.favoritable_id = ANY ($2))
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, f.blocked
      )
      SELECT pg_catalog.array_agg(e.side), pg_catalog.array_agg(e.type), pg_catalog.array_agg(e.id),
        pg_catalog.array_agg(gone.scope)
      FROM gone, LATERAL (VALUES (%2$L, gone.favoritor_type, gone.favoritor_id),
        (%3$L, gone.favoritable_type, gone.favoritable_id)) e (side, type, id)
      WHERE NOT gone.blocked AND (e.type = $1 AND e.id = ANY ($2)) IS NOT TRUE', favorites, 'favoritor', 'favoritable');
    PERFORM set_config('search_path', application_path, true);
    EXECUTE command INTO lost_sides, lost_types, lost_ids, lost_scopes USING deleted_type, ids;
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
    CONTINUE WHEN lost_ids IS NULL;
    
    FOR other IN
      SELECT t.tgrelid::regclass AS path, arg ->> 'type' AS type, arg ->> 'key' AS key, arg ->> 'cast' AS key_type,
        arg -> 'cached' AS cached
      FROM (SELECT * FROM pg_trigger WHERE tgfoid = own_function AND tgoldtable IS NOT NULL OFFSET 0) t,
        LATERAL (SELECT convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())::jsonb) a (arg)
      WHERE arg -> 'cached' <> '[]' AND arg ->> 'type' = ANY (lost_types)
      ORDER BY arg ->> 'type' COLLATE "C"
    LOOP
      EXECUTE format('SELECT count(*) FROM (SELECT FROM %1$s e WHERE e.%2$s = ANY (ARRAY(
          SELECT l.id::%3$s FROM unnest($1, $2, $3) l (side, type, id) WHERE l.type = $4 AND $5 ? l.side))
        ORDER BY e.%2$s::text COLLATE "C" FOR NO KEY UPDATE) locked', other.path, other.key, other.key_type)
        USING lost_sides, lost_types, lost_ids, other.type, other.cached;
      FOR side IN SELECT jsonb_array_elements_text(other.cached) LOOP
        command := format('UPDATE %1$s e SET %2$I = %3$s(e.%2$I, d.scopes, d.deltas) FROM (
            SELECT l.id::%4$s AS id, pg_catalog.array_agg(l.scope) AS scopes, pg_catalog.array_agg(-1) AS deltas
            FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = $5 AND l.type = $6 GROUP BY 1) d
          WHERE e.%5$s OPERATOR(pg_catalog.=) d.id',
          other.path, side || '_score', own_schema || '."favorites_count"', other.key_type, other.key);
        PERFORM set_config('search_path', application_path, true);
    EXECUTE command USING lost_sides, lost_types, lost_ids, lost_scopes, side, other.type;
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
      END LOOP;
    END LOOP;
  END LOOP;
  RETURN NULL;
END
$_$;

COMMENT ON FUNCTION public.favorites_forget() IS 'typeorm-favoritor 5cd2a2d50380c9c9';

CREATE FUNCTION public.favorites_search_path() RETURNS text
    LANGUAGE sql STABLE
    SET search_path TO '$user', 'public'
    AS $$SELECT pg_catalog.current_setting('search_path')$$;

COMMENT ON FUNCTION public.favorites_search_path() IS 'typeorm-favoritor 402335292ffd99ac';

CREATE FUNCTION public.favorites_write(a_type text, requests jsonb, trouble jsonb, bulk boolean) RETURNS TABLE(favoritor_type text, favoritor_id text, favoritable_type text, favoritable_id text, scope text, outcome text, delta integer, detail json)
    LANGUAGE plpgsql ROWS 1
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $_$
#variable_conflict use_column
DECLARE
  this_favoritor_type ALIAS FOR a_type;
  lock_failures ALIAS FOR trouble;
  request jsonb; this_action text; this_favoritor_id text; this_favoritable_type text; this_favoritable_id text;
  this_scope text;
  favoritor_failure text; favoritable_failure text; refused_side text; skipped boolean[];
  this_limit jsonb; wanted_ids text[]; held_ids text[]; rise_in_count bigint; favoritors_over_max text[];
  pair_has_rows boolean; blocked_in_all_scopes boolean; blocked_in_any_scope boolean; blocked_in_scope boolean;
  has_policies boolean;
  pairs_with_rows jsonb; favoritor_ids text[]; favoritable_types text[]; favoritable_ids text[];
  excluded_prefixes text[]; scopes_to_remove jsonb; requests_to_insert jsonb[]; rows_to_insert text; moment timestamptz;
BEGIN
  IF current_setting('citus.version', true) IS NOT NULL THEN
    PERFORM set_config('plan_cache_mode', 'force_custom_plan', true);
    PERFORM set_config('citus.enable_deadlock_prevention', 'off', true);
    DECLARE
      committing xid[] := ARRAY(SELECT l.transactionid FROM pg_locks l, pg_current_xact_id() me (id)
        WHERE l.locktype = 'transactionid' AND l.mode = 'ExclusiveLock'
          AND pg_xact_status((me.id::text::bigint + age(me.id::xid) - age(l.transactionid))::text::xid8) = 'committed');
    BEGIN
      WHILE committing <> '{}' LOOP
        PERFORM pg_sleep(0.001);
        committing := ARRAY(SELECT l.transactionid FROM pg_locks l
          WHERE l.transactionid = ANY (committing) AND l.mode = 'ExclusiveLock');
      END LOOP;
    END;
  END IF;
  
  IF lock_failures IS NOT NULL THEN
    FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
      request := requests -> i;
      favoritor_failure := lock_failures ->> (quote_literal(this_favoritor_type) || (request ->> 1));
      favoritable_failure := lock_failures ->> (quote_literal((request ->> 2)) || (request ->> 3));
      refused_side := CASE
        WHEN favoritor_failure = 'busy' THEN 'favoritor'
        WHEN favoritable_failure = 'busy' THEN 'favoritable'
        WHEN (request ->> 0) NOT IN ('favorite', 'toggle', 'block') THEN NULL
        WHEN favoritor_failure IS NOT NULL THEN 'favoritor'
        WHEN favoritable_failure IS NOT NULL THEN 'favoritable'
      END;
      IF refused_side IS NULL AND 'unseen' IN (favoritor_failure, favoritable_failure)
        AND (requests -> 0 ->> 0) <> 'expect' THEN
        IF EXISTS (SELECT FROM pg_trigger WHERE tgname = 'favorites_on_delete' AND row_security_active(tgrelid)) THEN
          this_favoritor_id := (request ->> 1);
          this_favoritable_type := (request ->> 2); this_favoritable_id := (request ->> 3);
          PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND (request ->> 4) IN (f.scope, '*');
          IF FOUND THEN
            refused_side := CASE favoritor_failure WHEN 'unseen' THEN 'favoritor' ELSE 'favoritable' END;
          END IF;
        END IF;
      END IF;
      IF refused_side IS NOT NULL THEN
        RETURN QUERY SELECT this_favoritor_type, (request ->> 1), (request ->> 2), (request ->> 3), (request ->> 4),
          CASE WHEN 'busy' IN (favoritor_failure, favoritable_failure) THEN 'busy' ELSE 'missing' END,
          0, to_json(refused_side);
        IF bulk THEN RETURN; END IF;
      END IF;
      skipped[i] := refused_side IS NOT NULL OR 'unseen' IN (favoritor_failure, favoritable_failure);
    END LOOP;
  END IF;
  
  IF (requests -> 0 ->> 0) = 'expect' AND skipped[0] IS NOT TRUE THEN
    this_favoritor_id := (requests -> 0 ->> 1); this_favoritable_type := (requests -> 0 ->> 2);
    this_scope := (requests -> 0 ->> 4);
    IF nullif(requests -> 0 -> 6, 'false') <> (
      SELECT coalesce(jsonb_agg(f.favoritable_id ORDER BY f.favoritable_id), '[]') FROM "favorites" f
      WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.scope = this_scope AND f.favorited) THEN
      RETURN QUERY SELECT this_favoritor_type, this_favoritor_id, this_favoritable_type, '', this_scope, 'stale', 0, NULL::json;
      RETURN;
    END IF;
    skipped[0] := true;
  END IF;
  
  IF requests @? '$[*][9]' THEN
    FOR this_favoritor_id, this_favoritable_type, this_scope, this_limit, wanted_ids IN
      SELECT (r ->> 1), (r ->> 2), (r ->> 4), (r -> 9), array_agg((r ->> 3))
      FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE skipped[n - 1] IS NOT TRUE AND (r -> 9) IS NOT NULL GROUP BY 1, 2, 3, 4
    LOOP
      rise_in_count := 0;
      FOREACH this_favoritable_id IN ARRAY wanted_ids LOOP
        PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope IN (this_scope, '*');
        IF NOT FOUND THEN rise_in_count := rise_in_count + 1; END IF;
      END LOOP;
      CONTINUE WHEN rise_in_count = 0;
      
      SELECT coalesce(array_agg(f.favoritable_id) FILTER (WHERE f.favoritable_type = this_favoritable_type), '{}')
        INTO held_ids FROM "favorites" f
        WHERE f.favoritor_type <> '' AND (f.favoritor_type <> '' OR to_tsvector('simple', f.scope) IS NULL) AND f.favoritor_type = this_favoritor_type
          AND f.favoritor_id = this_favoritor_id AND f.scope = this_scope AND f.favorited;
      IF (this_limit ->> 1) IS NOT NULL THEN
        EXECUTE (this_limit ->> 1) INTO held_ids USING held_ids;
      END IF;
      IF bulk THEN
        rise_in_count := rise_in_count - (SELECT count(*) FROM (
          SELECT (r ->> 3) FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE skipped[n - 1] IS NOT TRUE AND (r ->> 0) = 'unfavorite'
          INTERSECT SELECT unnest(held_ids)) removed);
      END IF;
      CONTINUE WHEN rise_in_count <= 0 OR cardinality(held_ids) + rise_in_count <= (this_limit ->> 0)::bigint;

      RETURN QUERY SELECT this_favoritor_type, this_favoritor_id, this_favoritable_type, wanted_ids[1], this_scope,
        'over_max', 0, NULL::json;
      IF bulk THEN RETURN; END IF;
      favoritors_over_max := array_append(favoritors_over_max, this_favoritor_id);
    END LOOP;

    FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
      skipped[i] := skipped[i] OR (requests -> i ->> 1) = ANY (favoritors_over_max);
    END LOOP;
  END IF;
  
  IF bulk THEN
    SELECT coalesce(jsonb_object_agg((own.favoritor_id || ' ' || own.favoritable_id), true), '{}') INTO pairs_with_rows FROM (
      SELECT f.favoritor_id, f.favoritable_id FROM "favorites" f
      WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = (requests -> 0 ->> 1)
      LIMIT 4 * jsonb_array_length(requests)) own
    HAVING count(*) < 4 * jsonb_array_length(requests);
  ELSIF current_setting('citus.version', true) IS NOT NULL AND (requests -> 0 ->> 1) <> (requests -> -1 ->> 1) THEN
    PERFORM set_config('citus.max_adaptive_executor_pool_size', '1', true);
    IF jsonb_array_length(requests) > 8 THEN
      SELECT array_agg((r ->> 1)), array_agg((r ->> 2)), array_agg((r ->> 3))
        INTO favoritor_ids, favoritable_types, favoritable_ids FROM jsonb_array_elements(requests) r;
      SELECT coalesce(jsonb_object_agg((f.favoritor_id || ' ' || f.favoritable_id), true), '{}') INTO pairs_with_rows
        FROM unnest(favoritor_ids, favoritable_types, favoritable_ids) p (favoritor, type, id) JOIN "favorites" f
          ON f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = p.favoritor
          AND f.favoritable_type = concat(p.type) AND f.favoritable_id = p.id
        WHERE f.favoritor_id = ANY (favoritor_ids);
    END IF;
  END IF;

  FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
    CONTINUE WHEN skipped[i];
    request := requests -> i;
    this_action := (request ->> 0); this_favoritor_id := (request ->> 1);
    this_favoritable_type := (request ->> 2); this_favoritable_id := (request ->> 3);
    this_scope := (request ->> 4);
    
    pair_has_rows := pairs_with_rows ? (this_favoritor_id || ' ' || this_favoritable_id);
    IF pair_has_rows IS NULL THEN SELECT true INTO pair_has_rows FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id; END IF;
    IF pair_has_rows IS NOT TRUE THEN
      IF this_action IN ('favorite', 'toggle', 'block') THEN requests_to_insert := array_append(requests_to_insert, request); END IF;
      CONTINUE;
    END IF;
    
    moment := clock_timestamp();
    has_policies := row_security_active('"favorites"'::regclass);
    SELECT bool_or(f.scope = '*'), bool_or(f.blocked), bool_or(f.blocked) FILTER (WHERE f.scope = this_scope)
      INTO blocked_in_all_scopes, blocked_in_any_scope, blocked_in_scope FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id;

    IF this_action = 'unfavorite' OR (this_action IN ('toggle', 'untoggle') AND NOT blocked_in_scope) THEN
      scopes_to_remove := jsonb_build_array(this_scope);
    ELSIF this_action IN ('favorite', 'toggle') THEN 
      CONTINUE WHEN blocked_in_all_scopes OR blocked_in_scope;
      IF blocked_in_scope IS NULL THEN
        requests_to_insert := array_append(requests_to_insert, request);
      ELSE
        IF nullif(request -> 6, 'false') IS NOT NULL THEN
          UPDATE "favorites" f SET metadata = nullif(nullif(request -> 6, 'false'), 'null'), updated_at = moment
          WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope = this_scope;
          IF has_policies THEN
      PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope = this_scope AND f.metadata IS DISTINCT FROM nullif(nullif(request -> 6, 'false'), 'null');
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = 'a row-level security policy on the favorites table does not let this role change the row'; END IF;
    END IF;
        END IF;
        RETURN QUERY SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'found', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END
          FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope = this_scope;
      END IF;
      
      scopes_to_remove := nullif((request -> 5), 'null');
      IF nullif(request -> 8, 'null') IS NOT NULL THEN
        excluded_prefixes := ARRAY(SELECT jsonb_array_elements_text(nullif(request -> 8, 'null')));
        SELECT coalesce(jsonb_agg(f.scope), '[]') || coalesce(scopes_to_remove, '[]') INTO scopes_to_remove FROM "favorites" f
        WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.favorited AND f.scope <> this_scope AND f.scope ^@ ANY (excluded_prefixes);
      END IF;
    ELSIF this_action = 'block' THEN 
      IF blocked_in_scope IS NULL THEN
        requests_to_insert := array_append(requests_to_insert, request);
        CONTINUE WHEN this_scope <> '*';
        RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = true, covered = true, updated_at = moment
          WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND NOT f.blocked RETURNING f.*)
          SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'veiled', -1, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
        IF has_policies THEN
      PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND NOT f.blocked;
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = 'a row-level security policy on the favorites table does not let this role change the row'; END IF;
    END IF;
      ELSE
        RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = true, covered = false, updated_at = moment
          WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope = this_scope AND (f.covered OR NOT f.blocked) RETURNING f.*)
          SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'blocked', CASE WHEN blocked_in_scope THEN 0 ELSE -1 END, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
        CONTINUE WHEN FOUND;
        IF has_policies THEN
      PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope = this_scope AND (f.covered OR NOT f.blocked);
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = 'a row-level security policy on the favorites table does not let this role change the row'; END IF;
    END IF;
        RETURN QUERY SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'found', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END
          FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.scope = this_scope;
      END IF;
      CONTINUE;
    ELSIF this_action = 'unblock' AND blocked_in_any_scope THEN 
      RETURN QUERY WITH changed AS (DELETE FROM "favorites" f
        WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND this_scope IN (f.scope, '*') AND NOT f.favorited RETURNING f.*)
        SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unblocked', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      blocked_in_all_scopes := blocked_in_all_scopes AND this_scope <> '*';
      RETURN QUERY WITH changed AS (
        UPDATE "favorites" f SET blocked = blocked_in_all_scopes, covered = blocked_in_all_scopes, updated_at = moment
        WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND this_scope IN (f.scope, '*') AND f.blocked AND NOT f.covered RETURNING f.*)
        SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unblocked', CASE WHEN f.blocked THEN 0 ELSE 1 END, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      IF has_policies THEN
      PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND this_scope IN (f.scope, '*') AND f.blocked AND NOT f.covered;
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = 'a row-level security policy on the favorites table does not let this role change the row'; END IF;
    END IF;
      CONTINUE WHEN this_scope <> '*';
      RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = false, covered = false, updated_at = moment
        WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.covered RETURNING f.*)
        SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'veiled', 1, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      IF has_policies THEN
      PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND f.covered;
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = 'a row-level security policy on the favorites table does not let this role change the row'; END IF;
    END IF;
      CONTINUE;
    ELSE
      CONTINUE;
    END IF;

    CONTINUE WHEN scopes_to_remove IS NULL;
    
    RETURN QUERY WITH changed AS (DELETE FROM "favorites" f
      WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND scopes_to_remove ?| ARRAY[f.scope, '*'] AND (f.covered OR NOT f.blocked) RETURNING f.*)
      SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unfavorited', CASE WHEN f.blocked THEN 0 ELSE -1 END, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
    IF blocked_in_any_scope THEN
      RETURN QUERY SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unfavorited', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END
        FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND scopes_to_remove ?| ARRAY[f.scope, '*'] AND f.favorited;
      UPDATE "favorites" f SET favorited = false, metadata = NULL, updated_at = moment
      WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND scopes_to_remove ?| ARRAY[f.scope, '*'] AND f.favorited AND f.blocked AND NOT f.covered;
    END IF;
    IF has_policies THEN
      PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.favoritable_id = this_favoritable_id AND scopes_to_remove ?| ARRAY[f.scope, '*'] AND f.favorited;
      IF FOUND THEN RAISE insufficient_privilege USING MESSAGE = 'a row-level security policy on the favorites table does not let this role change the row'; END IF;
    END IF;
  END LOOP;
  
  moment := clock_timestamp();
  IF current_setting('citus.version', true) IS NOT NULL AND NOT bulk AND requests_to_insert IS NOT NULL THEN 
    SELECT string_agg(format('(%L, %L, %L, %L, %L, %L, %L, %L, %9$L, %9$L)',
        this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), to_json(coalesce((r ->> 7)::timestamptz, moment)) #>> '{}'), ', ')
      INTO rows_to_insert FROM unnest(requests_to_insert) r;
    RETURN QUERY EXECUTE E'WITH added AS (INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,\x0a          blocked, favorited, metadata, created_at, updated_at) VALUES ' || rows_to_insert || ' RETURNING f.*) SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN ''blocked'' ELSE ''favorited'' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) FROM added f';
    requests_to_insert := NULL;
  END IF;
  IF requests_to_insert IS NOT NULL OR current_setting('citus.version', true) IS NOT NULL THEN
    IF bulk THEN 
      RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), coalesce((r ->> 7)::timestamptz, moment), coalesce((r ->> 7)::timestamptz, moment) FROM unnest(requests_to_insert) r
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, NULL::json;
    ELSE 
      RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), coalesce((r ->> 7)::timestamptz, moment), coalesce((r ->> 7)::timestamptz, moment) FROM unnest(requests_to_insert) r
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at);
    END IF;
  END IF;
END
$_$;

COMMENT ON FUNCTION public.favorites_write(a_type text, requests jsonb, trouble jsonb, bulk boolean) IS 'typeorm-favoritor 198fa47b31410240';

CREATE TABLE public.books (
    id integer NOT NULL,
    title character varying NOT NULL,
    favoritable_score jsonb DEFAULT '{}'::jsonb NOT NULL,
    favoritable_total jsonb DEFAULT '{}'::jsonb NOT NULL
);

COMMENT ON COLUMN public.books.favoritable_score IS 'Kept by typeorm-favoritor';

COMMENT ON COLUMN public.books.favoritable_total IS 'Kept by typeorm-favoritor';

CREATE SEQUENCE public.books_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.books_id_seq OWNED BY public.books.id;

CREATE TABLE public.favorites (
    id bigint NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    blocked boolean DEFAULT false NOT NULL,
    favorited boolean DEFAULT true NOT NULL,
    covered boolean DEFAULT false NOT NULL,
    favoritor_type text NOT NULL COLLATE pg_catalog."C",
    favoritor_id text NOT NULL COLLATE pg_catalog."C",
    favoritable_type text NOT NULL COLLATE pg_catalog."C",
    favoritable_id text NOT NULL COLLATE pg_catalog."C",
    scope text NOT NULL COLLATE pg_catalog."C",
    metadata jsonb
);

COMMENT ON COLUMN public.favorites.id IS 'typeorm-favoritor schema 2';

ALTER TABLE public.favorites ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.favorites_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.favorites_stamps (
    writes bigint DEFAULT 1 NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C"
);

COMMENT ON COLUMN public.favorites_stamps.id IS 'typeorm-favoritor schema 2';

CREATE TABLE public.tags (
    slug text NOT NULL
);

CREATE TABLE public.users (
    id integer NOT NULL,
    "deletedAt" timestamp without time zone,
    favoritable_score jsonb DEFAULT '{}'::jsonb NOT NULL,
    favoritable_total jsonb DEFAULT '{}'::jsonb NOT NULL,
    favoritor_score jsonb DEFAULT '{}'::jsonb NOT NULL,
    favoritor_total jsonb DEFAULT '{}'::jsonb NOT NULL
);

COMMENT ON COLUMN public.users.favoritable_score IS 'Kept by typeorm-favoritor';

COMMENT ON COLUMN public.users.favoritable_total IS 'Kept by typeorm-favoritor';

COMMENT ON COLUMN public.users.favoritor_score IS 'Kept by typeorm-favoritor';

COMMENT ON COLUMN public.users.favoritor_total IS 'Kept by typeorm-favoritor';

CREATE SEQUENCE public.users_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id;

ALTER TABLE ONLY public.books ALTER COLUMN id SET DEFAULT nextval('public.books_id_seq'::regclass);

ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);

INSERT INTO public.books VALUES (1, 'One', '{"pin": 1, "down": 1, "favorite": 1, "reaction:👍": 1}', '{"up": 1, "pin": 1, "down": 1, "favorite": 2, "reaction:👍": 1}');
INSERT INTO public.books VALUES (2, 'Two', '{"favorite": 2}', '{"favorite": 2}');

INSERT INTO public.favorites VALUES (1, '2026-12-24 19:45:36.025154+00', '2026-12-24 19:45:36.025154+00', false, true, false, 'User', '1', 'Book', '2', 'favorite', '{"note": "Again in winter ❄", "stars": [4, 5]}');
INSERT INTO public.favorites VALUES (2, '2019-05-01 12:00:00+00', '2019-05-01 12:00:00+00', false, true, false, 'User', '1', 'Book', '1', 'favorite', NULL);
INSERT INTO public.favorites VALUES (4, '2026-12-24 19:45:36.053815+00', '2026-12-24 19:45:36.053815+00', false, true, false, 'User', '1', 'Book', '1', 'down', NULL);
INSERT INTO public.favorites VALUES (5, '2026-12-24 19:45:36.059406+00', '2026-12-24 19:45:36.059406+00', false, true, false, 'User', '1', 'Book', '1', 'reaction:👍', NULL);
INSERT INTO public.favorites VALUES (6, '2026-12-24 19:45:36.066349+00', '2026-12-24 19:45:36.066349+00', false, true, false, 'User', '1', 'Book', '1', 'pin', NULL);
INSERT INTO public.favorites VALUES (7, '2026-12-24 19:45:36.071726+00', '2026-12-24 19:45:36.071726+00', false, true, false, 'User', '1', 'Shelf::Tag', 'sci-fi', 'favorite', NULL);
INSERT INTO public.favorites VALUES (8, '2026-12-24 19:45:36.137325+00', '2026-12-24 19:45:36.142774+00', true, true, false, 'User', '2', 'Book', '1', 'favorite', '{"note": "hidden"}');
INSERT INTO public.favorites VALUES (10, '2026-12-24 19:45:36.152354+00', '2026-12-24 19:45:36.158708+00', true, true, true, 'User', '2', 'User', '1', 'mute', NULL);
INSERT INTO public.favorites VALUES (11, '2026-12-24 19:45:36.15971+00', '2026-12-24 19:45:36.15971+00', true, false, false, 'User', '2', 'User', '1', '*', NULL);
INSERT INTO public.favorites VALUES (9, '2026-12-24 19:45:36.152354+00', '2026-12-24 19:45:36.165033+00', true, true, false, 'User', '2', 'User', '1', 'follow', NULL);
INSERT INTO public.favorites VALUES (12, '2026-12-24 19:45:36.169642+00', '2026-12-24 19:45:36.169642+00', true, false, false, 'User', '2', 'Book', '2', 'favorite', NULL);
INSERT INTO public.favorites VALUES (13, '2018-01-01 00:00:00+00', '2018-01-01 00:00:00+00', false, true, false, 'User', '3', 'Book', '2', 'favorite', NULL);

INSERT INTO public.favorites_stamps VALUES (3, 'Shelf::Tag', 'sci-fi');

INSERT INTO public.tags VALUES ('sci-fi');

INSERT INTO public.users VALUES (1, NULL, '{}', '{"mute": 1, "follow": 1}', '{"pin": 1, "down": 1, "favorite": 3, "reaction:👍": 1}', '{"up": 1, "pin": 1, "down": 1, "favorite": 3, "reaction:👍": 1}');
INSERT INTO public.users VALUES (2, NULL, '{}', '{}', '{}', '{"mute": 1, "follow": 1, "favorite": 1}');
INSERT INTO public.users VALUES (3, '2026-12-24 19:45:36.218779', '{}', '{}', '{"favorite": 1}', '{"favorite": 1}');

SELECT pg_catalog.setval('public.books_id_seq', 2, true);

SELECT pg_catalog.setval('public.favorites_id_seq', 13, true);

SELECT pg_catalog.setval('public.users_id_seq', 4, true);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT "PK_a3ffb1c0c8416b9fc6f907b7433" PRIMARY KEY (id);

ALTER TABLE ONLY public.tags
    ADD CONSTRAINT "PK_b3aa10c29ea4e61a830362bd25a" PRIMARY KEY (slug);

ALTER TABLE ONLY public.books
    ADD CONSTRAINT "PK_f3f2f25a099d24e12545b70b022" PRIMARY KEY (id);

ALTER TABLE ONLY public.favorites
    ADD CONSTRAINT favorites_pkey PRIMARY KEY (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope);

ALTER TABLE ONLY public.favorites_stamps
    ADD CONSTRAINT favorites_stamps_pkey PRIMARY KEY (type, id);

CREATE INDEX books_favorites_rank_31d6112acc8e ON public.books USING btree (((COALESCE(((favoritable_score -> 'favorite'::text))::numeric, (0)::numeric) * '1'::numeric)) DESC, id);

CREATE INDEX books_favorites_rank_498ffa6429de ON public.books USING btree ((((COALESCE(((favoritable_score -> 'down'::text))::numeric, (0)::numeric) * '-1'::numeric) + (COALESCE(((favoritable_score -> 'up'::text))::numeric, (0)::numeric) * '1'::numeric))) DESC, id);

CREATE INDEX favorites_blockers ON public.favorites USING btree (favoritor_type, favoritor_id) WHERE (blocked AND (favoritor_type <> ''::text));

CREATE INDEX favorites_blocks ON public.favorites USING btree (favoritable_type, favoritable_id) WHERE (blocked AND (favoritable_type <> ''::text));

CREATE INDEX favorites_by_favoritable ON public.favorites USING btree (favoritable_type, favoritable_id, scope, created_at, id) INCLUDE (blocked, favoritor_type, favoritor_id) WHERE (favoritable_type <> ''::text);

CREATE INDEX favorites_by_favoritor ON public.favorites USING btree (favoritor_type, favoritor_id, scope, created_at, id) WHERE (favoritor_type <> ''::text);

CREATE INDEX favorites_by_time ON public.favorites USING btree (created_at, id) WHERE (id > 0);

CREATE TRIGGER favorites_after_truncate AFTER TRUNCATE ON public.books FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_after_truncate AFTER TRUNCATE ON public.tags FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_after_truncate AFTER TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor","favoritable"]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.books REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.tags REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.users REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor","favoritable"]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.books FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.tags FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor","favoritable"]}');

REVOKE ALL ON FUNCTION public.favorites_forget() FROM PUBLIC;

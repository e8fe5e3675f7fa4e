-- A database as release 3.0 wrote it (schema version 3), from pg_dump --inserts --no-owner.

-- Dumped from database version 15.20 (Debian 15.20-0+deb12u1)
-- Dumped by pg_dump version 15.20 (Debian 15.20-0+deb12u1)



CREATE FUNCTION public.favorites_columns_6c57f1f8c020() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
  NEW."likesGiven" := CASE jsonb_typeof(NEW.favoritor_score -> 'like'::text) WHEN 'number'::text THEN (NEW.favoritor_score -> 'like'::text)::bigint ELSE 0 END * '1'::bigint;
  RETURN NEW;
END
$$;

CREATE FUNCTION public.favorites_columns_759bb98651ae() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
  NEW."likeCount" := CASE jsonb_typeof(NEW.favoritable_score -> 'like'::text) WHEN 'number'::text THEN (NEW.favoritable_score -> 'like'::text)::bigint ELSE 0 END * '1'::bigint;
  NEW."points" := CASE jsonb_typeof(NEW.favoritable_score -> 'down'::text) WHEN 'number'::text THEN (NEW.favoritable_score -> 'down'::text)::bigint ELSE 0 END * '-1'::bigint + CASE jsonb_typeof(NEW.favoritable_score -> 'up'::text) WHEN 'number'::text THEN (NEW.favoritable_score -> 'up'::text)::bigint ELSE 0 END * '1'::bigint;
  RETURN NEW;
END
$$;

CREATE FUNCTION public.favorites_count(counts jsonb, scopes text[], deltas integer[]) RETURNS jsonb
    LANGUAGE plpgsql IMMUTABLE
    AS $$
DECLARE
  n bigint := 0;
BEGIN
  IF pg_catalog.cardinality(scopes) > 64 THEN
    counts := coalesce(counts, '{}') || '{}'::jsonb;
    RETURN pg_catalog.jsonb_strip_nulls(counts || (
      SELECT pg_catalog.jsonb_object_agg(scope, CASE WHEN total > 0 THEN total END) FROM (
        SELECT scope, pg_catalog.sum(delta) + coalesce((counts -> scope)::bigint, 0) AS total
        FROM ROWS FROM (pg_catalog.unnest(scopes), pg_catalog.unnest(deltas)) given (scope, delta) GROUP BY scope) totals));
  END IF;
  FOR i IN 1 .. pg_catalog.cardinality(scopes) LOOP
    n := n + deltas[i];
    CONTINUE WHEN scopes[i] = scopes[i + 1];
    n := n + coalesce((counts -> scopes[i])::bigint, 0);
    counts := CASE WHEN n > 0 THEN coalesce(counts, '{}') || pg_catalog.jsonb_build_object(scopes[i], n) ELSE counts - scopes[i] END;
    n := 0;
  END LOOP;
  RETURN counts;
END
$$;

COMMENT ON FUNCTION public.favorites_count(counts jsonb, scopes text[], deltas integer[]) IS 'typeorm-favoritor 19d222b476542ece';

CREATE FUNCTION public.favorites_forget() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    AS $_$
DECLARE
  deleted_from jsonb; deleted_type text;
  own_trigger record; own_schema text; favorites text; stamps text; application_path text;
  is_parent boolean; select_ids text; command text; ids text[]; other record;
  lost_sides text[]; lost_types text[]; lost_ids text[]; lost_scopes text[];
BEGIN
  
  SELECT t.tgfoid, t.tgoldtable, p.pronamespace INTO own_trigger
    FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid WHERE t.tgrelid = TG_RELID AND t.tgname = TG_NAME;
  own_schema := own_trigger.pronamespace::regnamespace;
  favorites := own_schema || '."favorites"';
  stamps := own_schema || '."favorites_stamps"';
  
  SELECT e.argument INTO deleted_from FROM (SELECT t.tgname AS name, t.tgconstrrelid AS relid, convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())::jsonb AS argument
    FROM (SELECT * FROM pg_trigger WHERE tgrelid = stamps::regclass AND tgfoid = own_trigger.tgfoid OFFSET 0) t) e
    JOIN pg_attribute a ON a.attrelid = TG_RELID AND a.attname = (parse_ident(e.argument ->> 'key'))[1]::name
    JOIN pg_type y ON y.oid = a.atttypid AND y.typcategory IN ('N', 'S', 'U')
    WHERE e.relid = TG_RELID AND (TG_OP = 'TRUNCATE' OR (TG_OP = 'DELETE' AND own_trigger.tgoldtable = 'deleted_rows'))
    LIMIT 1;
  IF deleted_from IS NULL THEN
    RAISE insufficient_privilege USING MESSAGE = format(
      'typeorm-favoritor does not know the trigger %I on %s, or the key of that table. Generate and run a migration.',
      TG_NAME, TG_RELID::regclass);
  END IF;
  deleted_type := deleted_from ->> 'type';
  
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
  application_path := concat_ws(', ', 'pg_catalog', (
      SELECT nullif(substr(setting, length('search_path=') + 1), '') FROM pg_proc kept, unnest(kept.proconfig) setting
      WHERE kept.proname = 'favorites_search_path' AND kept.pronamespace = to_regnamespace(own_schema)
        AND kept.pronargs = 0 AND starts_with(setting, 'search_path=')), own_schema, 'pg_temp');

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
      SELECT relid::regclass AS path, argument ->> 'type' AS type, argument ->> 'key' AS key,
        argument ->> 'cast' AS key_type, argument -> 'cached' AS cached
      FROM (SELECT t.tgname AS name, t.tgconstrrelid AS relid, convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())::jsonb AS argument
    FROM (SELECT * FROM pg_trigger WHERE tgrelid = stamps::regclass AND tgfoid = own_trigger.tgfoid OFFSET 0) t) e
      WHERE argument -> 'cached' <> '[]' AND argument ->> 'type' = ANY (lost_types)
      ORDER BY argument ->> 'type' COLLATE "C"
    LOOP
      EXECUTE format('SELECT count(*) FROM (SELECT FROM %1$s e WHERE e.%2$s = ANY (ARRAY(
          SELECT l.id::%3$s FROM unnest($1, $2, $3) l (side, type, id) WHERE l.type = $4 AND $5 ? l.side))
        ORDER BY e.%2$s::text COLLATE "C" FOR NO KEY UPDATE) locked', other.path, other.key, other.key_type)
        USING lost_sides, lost_types, lost_ids, other.type, other.cached;

      IF other.cached ? 'favoritor' AND 'favoritor' = ANY (lost_sides) THEN
        command := format(E'UPDATE %2$s e SET favoritor_score = %1$s(e.favoritor_score, d.scopes, d.favoritor_score)\x0a  FROM (\x0a    SELECT key AS key, pg_catalog.array_agg(scope) AS scopes, pg_catalog.array_agg(CASE side WHEN \x27favoritor\x27 THEN score ELSE 0 END) AS favoritor_score\x0a    FROM (SELECT l.id::%4$s AS key, l.side, l.scope, -1 AS score\x0a      FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = \x27favoritor\x27 AND l.type = $5) deltas GROUP BY key) d\x0a  WHERE e.%3$s OPERATOR(pg_catalog.=) d.key',
          own_schema || '."favorites_count"', other.path, other.key, other.key_type);
        PERFORM set_config('search_path', application_path, true);
    EXECUTE command USING lost_sides, lost_types, lost_ids, lost_scopes, other.type;
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
      END IF;
      IF other.cached ? 'favoritable' AND 'favoritable' = ANY (lost_sides) THEN
        command := format(E'UPDATE %2$s e SET favoritable_score = %1$s(e.favoritable_score, d.scopes, d.favoritable_score)\x0a  FROM (\x0a    SELECT key AS key, pg_catalog.array_agg(scope) AS scopes, pg_catalog.array_agg(CASE side WHEN \x27favoritable\x27 THEN score ELSE 0 END) AS favoritable_score\x0a    FROM (SELECT l.id::%4$s AS key, l.side, l.scope, -1 AS score\x0a      FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = \x27favoritable\x27 AND l.type = $5) deltas GROUP BY key) d\x0a  WHERE e.%3$s OPERATOR(pg_catalog.=) d.key',
          own_schema || '."favorites_count"', other.path, other.key, other.key_type);
        PERFORM set_config('search_path', application_path, true);
    EXECUTE command USING lost_sides, lost_types, lost_ids, lost_scopes, other.type;
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
      END IF;
    END LOOP;
  END LOOP;
  RETURN NULL;
END
$_$;

COMMENT ON FUNCTION public.favorites_forget() IS 'typeorm-favoritor 12bbb82179d34d98';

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
  settled boolean[];
  i integer; request jsonb; this_action text; this_favoritor_id text; this_favoritable_type text; this_favoritable_id text;
  this_scope text;
  favoritor_failure text; favoritable_failure text; refused_side text;
  this_max_rule jsonb; wanted_ids text[]; held_ids text[]; rise_in_count bigint; favoritors_over_max text[];
  blocked_in_all_scopes boolean; blocked_in_any_scope boolean; blocked_in_scope boolean;
  has_policies boolean;
  requests_with_rows integer[]; favoritor_ids text[]; favoritable_types text[]; favoritable_ids text[];
  excluded_prefixes text[]; scopes_to_remove jsonb; rows_to_insert text; moment timestamptz;
BEGIN
  IF to_regclass('"favorites"') IS NULL THEN
    DECLARE call_stack text; function_schema text; BEGIN
      GET DIAGNOSTICS call_stack = PG_CONTEXT;
      function_schema := substring(call_stack FROM '((?:"[^"]*")+|[a-z_][a-z0-9_]*)[.]');
      PERFORM set_config('search_path', 'pg_catalog, ' || function_schema || ', ' || concat_ws(', ', 'pg_catalog', (
      SELECT nullif(substr(setting, length('search_path=') + 1), '') FROM pg_proc kept, unnest(kept.proconfig) setting
      WHERE kept.proname = 'favorites_search_path' AND kept.pronamespace = to_regnamespace(function_schema)
        AND kept.pronargs = 0 AND starts_with(setting, 'search_path=')), function_schema, 'pg_temp'), true);
    END;
  END IF;
  
  IF jsonb_array_length(requests) = 1 AND (requests -> 0 ->> 0) IN ('favorite', 'toggle', 'block') AND jsonb_array_length(requests -> 0) <= 8
    AND lock_failures IS NULL AND NOT bulk AND NOT current_setting('citus.version', true) IS NOT NULL THEN
    PERFORM FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = (requests -> 0 ->> 1)
        AND f.favoritable_type = concat((requests -> 0 ->> 2)) AND f.favoritable_id = (requests -> 0 ->> 3);
    IF NOT FOUND THEN
      moment := clock_timestamp();
      RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), coalesce((r ->> 7)::timestamptz, moment), coalesce((r ->> 7)::timestamptz, moment) FROM (SELECT requests -> 0) e (r)
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at);
      RETURN;
    END IF;
  END IF;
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
      settled[i] := refused_side IS NOT NULL OR 'unseen' IN (favoritor_failure, favoritable_failure);
    END LOOP;
  END IF;
  
  IF (requests -> 0 ->> 0) = 'expect' AND settled[0] IS NOT TRUE THEN
    this_favoritor_id := (requests -> 0 ->> 1); this_favoritable_type := (requests -> 0 ->> 2);
    this_scope := (requests -> 0 ->> 4);
    IF nullif(requests -> 0 -> 6, 'false') <> (
      SELECT coalesce(jsonb_agg(f.favoritable_id ORDER BY f.favoritable_id), '[]') FROM "favorites" f
      WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = this_favoritor_id
        AND f.favoritable_type = concat(this_favoritable_type) AND f.scope = this_scope AND f.favorited) THEN
      RETURN QUERY SELECT this_favoritor_type, this_favoritor_id, this_favoritable_type, '', this_scope, 'stale', 0, NULL::json;
      RETURN;
    END IF;
    settled[0] := true;
  END IF;
  
  IF requests @? '$[*][9]' THEN
    FOR this_favoritor_id, this_favoritable_type, this_scope, this_max_rule, wanted_ids IN
      SELECT (r ->> 1), (r ->> 2), (r ->> 4), nullif(r -> 9, 'null'), array_agg((r ->> 3))
      FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE settled[n - 1] IS NOT TRUE AND nullif(r -> 9, 'null') IS NOT NULL GROUP BY 1, 2, 3, 4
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
      IF (this_max_rule ->> 1) IS NOT NULL THEN
        EXECUTE (this_max_rule ->> 1) INTO held_ids USING held_ids;
      END IF;
      IF bulk THEN
        rise_in_count := rise_in_count - (SELECT count(*) FROM (
          SELECT (r ->> 3) FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE settled[n - 1] IS NOT TRUE AND (r ->> 0) = 'unfavorite'
          INTERSECT SELECT unnest(held_ids)) removed);
      END IF;
      CONTINUE WHEN rise_in_count <= 0 OR cardinality(held_ids) + rise_in_count <= (this_max_rule ->> 0)::bigint;

      RETURN QUERY SELECT this_favoritor_type, this_favoritor_id, this_favoritable_type, wanted_ids[1], this_scope,
        'over_max', 0, NULL::json;
      IF bulk THEN RETURN; END IF;
      favoritors_over_max := array_append(favoritors_over_max, this_favoritor_id);
    END LOOP;

    FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
      settled[i] := settled[i] OR (requests -> i ->> 1) = ANY (favoritors_over_max);
    END LOOP;
  END IF;
  
  IF NOT current_setting('citus.version', true) IS NOT NULL THEN
    SELECT ARRAY(SELECT n - 1 FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE settled[n - 1] IS NOT TRUE
      AND EXISTS (SELECT FROM "favorites" f WHERE f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = (r ->> 1)
        AND f.favoritable_type = concat((r ->> 2)) AND f.favoritable_id = (r ->> 3) OFFSET 0))
    INTO requests_with_rows;
  ELSE
    IF (requests -> 0 ->> 1) <> (requests -> -1 ->> 1) THEN
      PERFORM set_config('citus.max_adaptive_executor_pool_size', '1', true);
    END IF;
    SELECT array_agg(n - 1), array_agg((r ->> 1)), array_agg((r ->> 2)), array_agg((r ->> 3))
      INTO requests_with_rows, favoritor_ids, favoritable_types, favoritable_ids FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n);
    requests_with_rows := coalesce(requests_with_rows, '{}');
    IF cardinality(favoritor_ids) > 8 THEN
      SELECT coalesce(array_agg(DISTINCT p.n), '{}') INTO requests_with_rows
        FROM unnest(requests_with_rows, favoritor_ids, favoritable_types, favoritable_ids) p (n, favoritor, type, id)
        JOIN "favorites" f ON f.favoritor_type = concat(this_favoritor_type) AND f.favoritor_id = p.favoritor
        AND f.favoritable_type = concat(p.type) AND f.favoritable_id = p.id
        WHERE f.favoritor_id = ANY (favoritor_ids);
    END IF;
  END IF;

  FOREACH i IN ARRAY requests_with_rows LOOP
    CONTINUE WHEN settled[i];
    settled[i] := true;
    request := requests -> i;
    this_action := (request ->> 0); this_favoritor_id := (request ->> 1);
    this_favoritable_type := (request ->> 2); this_favoritable_id := (request ->> 3);
    this_scope := (request ->> 4);
    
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
        settled[i] := false;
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
        settled[i] := false;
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
  IF current_setting('citus.version', true) IS NOT NULL AND NOT bulk THEN 
    SELECT string_agg(format('(%L, %L, %L, %L, %L, %L, %L, %L, %9$L, %9$L)',
        this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), to_json(coalesce((r ->> 7)::timestamptz, moment)) #>> '{}'), ', ')
      INTO rows_to_insert FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE settled[n - 1] IS NOT TRUE AND (r ->> 0) IN ('favorite', 'toggle', 'block');
    IF rows_to_insert IS NOT NULL THEN
      RETURN QUERY EXECUTE E'WITH added AS (INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,\x0a          blocked, favorited, metadata, created_at, updated_at) VALUES ' || rows_to_insert || ' RETURNING f.*) SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN ''blocked'' ELSE ''favorited'' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) FROM added f';
    END IF;
    requests := '[]';
  END IF;
  IF current_setting('citus.version', true) IS NOT NULL OR requests @? '$[*][0] ? (@ == "favorite" || @ == "toggle" || @ == "block")' THEN
    IF bulk THEN RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), coalesce((r ->> 7)::timestamptz, moment), coalesce((r ->> 7)::timestamptz, moment) FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE settled[n - 1] IS NOT TRUE AND (r ->> 0) IN ('favorite', 'toggle', 'block')
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, NULL::json;
    ELSE RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT this_favoritor_type, (r ->> 1), (r ->> 2), (r ->> 3), (r ->> 4),
          (r ->> 0) = 'block', (r ->> 0) <> 'block', nullif(nullif(r -> 6, 'false'), 'null'), coalesce((r ->> 7)::timestamptz, moment), coalesce((r ->> 7)::timestamptz, moment) FROM jsonb_array_elements(requests) WITH ORDINALITY e (r, n) WHERE settled[n - 1] IS NOT TRUE AND (r ->> 0) IN ('favorite', 'toggle', 'block')
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at);
    END IF;
  END IF;
END
$_$;

COMMENT ON FUNCTION public.favorites_write(a_type text, requests jsonb, trouble jsonb, bulk boolean) IS 'typeorm-favoritor 4de08715c2e9ebe3';

CREATE FUNCTION public.likes_favorites_read_only() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO ''
    AS $$BEGIN RAISE object_not_in_prerequisite_state USING MESSAGE = format('%I is a read-only view of the favorites. Write with favorite() and unfavorite() instead.', TG_TABLE_NAME); END$$;

CREATE FUNCTION public.ratings_favorites_read_only() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO ''
    AS $$BEGIN RAISE object_not_in_prerequisite_state USING MESSAGE = format('%I is a read-only view of the favorites. Write with favorite() and unfavorite() instead.', TG_TABLE_NAME); END$$;

CREATE TABLE public.books (
    id integer NOT NULL,
    "likeCount" integer DEFAULT 0 NOT NULL,
    points integer DEFAULT 0 NOT NULL,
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

COMMENT ON COLUMN public.favorites.id IS 'typeorm-favoritor schema 3';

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

COMMENT ON COLUMN public.favorites_stamps.id IS 'typeorm-favoritor schema 3';

CREATE VIEW public.likes WITH (security_invoker='true') AS
 SELECT ((favorites.favoritor_id || ('[null, ""]'::jsonb ->> (((favorites.favoritor_id ~ '^-?[0-9]+$'::text))::integer * ((favorites.favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favorites.favoritor_id))))::integer))))::integer AS "userId",
    ((favorites.favoritable_id || ('[null, ""]'::jsonb ->> (((favorites.favoritable_id ~ '^-?[0-9]+$'::text))::integer * ((favorites.favoritable_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favorites.favoritable_id))))::integer))))::integer AS "bookId",
    favorites.created_at AS "createdAt"
   FROM public.favorites
  WHERE ((((favorites.favoritor_type = 'User'::text) AND (favorites.favoritable_type = 'Book'::text) AND (favorites.scope = 'like'::text) AND (NOT favorites.blocked)) IS TRUE) AND (favorites.id > 0));

COMMENT ON VIEW public.likes IS 'typeorm-favoritor view {"digest":"033ea3d35064","types":["User","Book"],"aids":["favorites_view_236a1a19dd06","favorites_view_c52f1e37eecf","favorites_view_59db2ee94298","favorites_view_f837347520c3","favorites_view_3b00ecb22b95","favorites_view_5271c3bb4515"]}';

CREATE VIEW public.ratings WITH (security_invoker='true') AS
 SELECT (('00000000000040008'::text || lpad(to_hex(favorites.id), 15, '0'::text)))::uuid AS id,
    favorites.scope,
        CASE
            WHEN (jsonb_typeof((favorites.metadata -> 'value'::text)) = ANY (ARRAY['string'::text, 'number'::text])) THEN ((((favorites.metadata ->> 'value'::text) COLLATE "C") || ('[null, ""]'::jsonb ->> (((((favorites.metadata ->> 'value'::text) COLLATE "C") ~ '^-?[0-9]+$'::text))::integer * ((((favorites.metadata ->> 'value'::text) COLLATE "C") <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(((favorites.metadata ->> 'value'::text) COLLATE "C")))))::integer))))::integer
            ELSE NULL::integer
        END AS value,
    ((favorites.favoritor_id || ('[null, ""]'::jsonb ->> (((favorites.favoritor_id ~ '^-?[0-9]+$'::text))::integer * ((favorites.favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favorites.favoritor_id))))::integer))))::integer AS "userId",
    (favorites.favoritable_id COLLATE "default") AS "tagSlug"
   FROM public.favorites
  WHERE ((((favorites.favoritor_type = 'User'::text) AND (favorites.favoritable_type = 'Shelf::Tag'::text) AND ((favorites.scope = 'fun'::text) OR (favorites.scope = 'use'::text)) AND (NOT favorites.blocked)) IS TRUE) AND (favorites.id > 0));

COMMENT ON VIEW public.ratings IS 'typeorm-favoritor view {"digest":"1fd5d011430b","types":["User","Shelf::Tag"],"aids":["favorites_view_3e34db9756cc","favorites_view_06082414d9e6","favorites_view_c0dfea414d64","favorites_view_f837347520c3","favorites_view_eb47d2df10ca","favorites_view_cf59d0fabb0f"]}';

CREATE TABLE public.tags (
    slug text NOT NULL
);

CREATE TABLE public.users (
    id integer NOT NULL,
    "likesGiven" integer DEFAULT 0 NOT NULL,
    favoritor_score jsonb DEFAULT '{}'::jsonb NOT NULL,
    favoritor_total jsonb DEFAULT '{}'::jsonb NOT NULL
);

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

INSERT INTO public.books VALUES (2, 2, 0, '{"like": 2}', '{"like": 2}');
INSERT INTO public.books VALUES (1, 1, -1, '{"down": 1, "like": 1}', '{"up": 1, "down": 1, "like": 2}');

INSERT INTO public.favorites VALUES (1, '2019-05-01 12:00:00+00', '2019-05-01 12:00:00+00', false, true, false, 'User', '1', 'Book', '2', 'like', NULL);
INSERT INTO public.favorites VALUES (2, '2026-12-25 10:57:33.440757+00', '2026-12-25 10:57:33.440757+00', false, true, false, 'User', '1', 'Book', '1', 'like', NULL);
INSERT INTO public.favorites VALUES (3, '2026-12-25 10:57:33.443848+00', '2026-12-25 10:57:33.443848+00', false, true, false, 'User', '2', 'Book', '2', 'like', NULL);
INSERT INTO public.favorites VALUES (6, '2026-12-25 10:57:33.456683+00', '2026-12-25 10:57:33.456683+00', false, true, false, 'User', '1', 'Book', '1', 'down', NULL);
INSERT INTO public.favorites VALUES (7, '2026-12-25 10:57:33.461655+00', '2026-12-25 10:57:33.461655+00', false, true, false, 'User', '1', 'Shelf::Tag', 'sci-fi', 'fun', '{"note": "Again in winter ❄", "value": 5}');
INSERT INTO public.favorites VALUES (4, '2026-12-25 10:57:33.446385+00', '2026-12-25 10:57:33.465127+00', true, true, true, 'User', '2', 'Book', '1', 'like', NULL);
INSERT INTO public.favorites VALUES (8, '2026-12-25 10:57:33.466707+00', '2026-12-25 10:57:33.466707+00', true, false, false, 'User', '2', 'Book', '1', '*', NULL);

INSERT INTO public.favorites_stamps VALUES (1, 'Shelf::Tag', 'sci-fi');

INSERT INTO public.tags VALUES ('sci-fi');

INSERT INTO public.users VALUES (1, 2, '{"fun": 1, "down": 1, "like": 2}', '{"up": 1, "fun": 1, "down": 1, "like": 2}');
INSERT INTO public.users VALUES (2, 1, '{"like": 1}', '{"like": 2}');

SELECT pg_catalog.setval('public.books_id_seq', 2, true);

SELECT pg_catalog.setval('public.favorites_id_seq', 8, true);

SELECT pg_catalog.setval('public.users_id_seq', 2, true);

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

CREATE INDEX "IDX_8b2a99d716aa51910c89724d76" ON public.books USING btree ("likeCount");

CREATE INDEX books_favorites_rank_943bec02a426 ON public.books USING btree (((COALESCE(((favoritable_score -> 'like'::text))::numeric, (0)::numeric) * '1'::numeric)) DESC, id);

CREATE INDEX favorites_blockers ON public.favorites USING btree (favoritor_type, favoritor_id) WHERE (blocked AND (favoritor_type <> ''::text));

CREATE INDEX favorites_blocks ON public.favorites USING btree (favoritable_type, favoritable_id) WHERE (blocked AND (favoritable_type <> ''::text));

CREATE INDEX favorites_by_favoritable ON public.favorites USING btree (favoritable_type, favoritable_id, scope, created_at, id) INCLUDE (blocked, favoritor_type, favoritor_id) WHERE (favoritable_type <> ''::text);

CREATE INDEX favorites_by_favoritor ON public.favorites USING btree (favoritor_type, favoritor_id, scope, created_at, id) WHERE (favoritor_type <> ''::text);

CREATE INDEX favorites_by_time ON public.favorites USING btree (created_at, id) WHERE (id > 0);

CREATE INDEX favorites_view_06082414d9e6 ON public.favorites USING btree (favoritable_id COLLATE "default", created_at) INCLUDE (favoritable_id) WHERE ((((favoritor_type = 'User'::text) AND (favoritable_type = 'Shelf::Tag'::text) AND ((scope = 'fun'::text) OR (scope = 'use'::text)) AND (NOT blocked)) IS TRUE) AND (id > 0));

CREATE INDEX favorites_view_236a1a19dd06 ON public.favorites USING btree ((((favoritor_id || ('[null, ""]'::jsonb ->> (((favoritor_id ~ '^-?[0-9]+$'::text))::integer * ((favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritor_id))))::integer))))::integer), (((favoritable_id || ('[null, ""]'::jsonb ->> (((favoritable_id ~ '^-?[0-9]+$'::text))::integer * ((favoritable_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritable_id))))::integer))))::integer)) INCLUDE (favoritor_id, favoritable_id) WHERE ((((favoritor_type = 'User'::text) AND (favoritable_type = 'Book'::text) AND (scope = 'like'::text) AND (NOT blocked)) IS TRUE) AND (id > 0));

CREATE INDEX favorites_view_3e34db9756cc ON public.favorites USING btree ((((favoritor_id || ('[null, ""]'::jsonb ->> (((favoritor_id ~ '^-?[0-9]+$'::text))::integer * ((favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritor_id))))::integer))))::integer), favoritable_id COLLATE "default") INCLUDE (favoritor_id, favoritable_id) WHERE ((((favoritor_type = 'User'::text) AND (favoritable_type = 'Shelf::Tag'::text) AND ((scope = 'fun'::text) OR (scope = 'use'::text)) AND (NOT blocked)) IS TRUE) AND (id > 0));

CREATE INDEX favorites_view_59db2ee94298 ON public.favorites USING btree ((((favoritor_id || ('[null, ""]'::jsonb ->> (((favoritor_id ~ '^-?[0-9]+$'::text))::integer * ((favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritor_id))))::integer))))::integer), created_at) WHERE ((((favoritor_type = 'User'::text) AND (favoritable_type = 'Book'::text) AND (scope = 'like'::text) AND (NOT blocked)) IS TRUE) AND (id > 0));

CREATE INDEX favorites_view_c0dfea414d64 ON public.favorites USING btree ((((favoritor_id || ('[null, ""]'::jsonb ->> (((favoritor_id ~ '^-?[0-9]+$'::text))::integer * ((favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritor_id))))::integer))))::integer), created_at) WHERE ((((favoritor_type = 'User'::text) AND (favoritable_type = 'Shelf::Tag'::text) AND ((scope = 'fun'::text) OR (scope = 'use'::text)) AND (NOT blocked)) IS TRUE) AND (id > 0));

CREATE INDEX favorites_view_c52f1e37eecf ON public.favorites USING btree ((((favoritable_id || ('[null, ""]'::jsonb ->> (((favoritable_id ~ '^-?[0-9]+$'::text))::integer * ((favoritable_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritable_id))))::integer))))::integer), created_at) INCLUDE (favoritable_id) WHERE ((((favoritor_type = 'User'::text) AND (favoritable_type = 'Book'::text) AND (scope = 'like'::text) AND (NOT blocked)) IS TRUE) AND (id > 0));

CREATE STATISTICS public.favorites_view_3b00ecb22b95 ON ((favoritable_id || ('[null, ""]'::jsonb ->> ((favoritable_id ~ '^-?[0-9]+$'::text)::integer * (favoritable_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritable_id)))::integer)))::integer) FROM public.favorites;

CREATE STATISTICS public.favorites_view_5271c3bb4515 ON (favoritor_type = 'User'::text AND favoritable_type = 'Book'::text AND scope = 'like'::text AND NOT blocked) FROM public.favorites;

CREATE STATISTICS public.favorites_view_cf59d0fabb0f ON (favoritor_type = 'User'::text AND favoritable_type = 'Shelf::Tag'::text AND (scope = 'fun'::text OR scope = 'use'::text) AND NOT blocked) FROM public.favorites;

CREATE STATISTICS public.favorites_view_eb47d2df10ca ON (favoritable_id COLLATE "default") FROM public.favorites;

CREATE STATISTICS public.favorites_view_f837347520c3 ON ((favoritor_id || ('[null, ""]'::jsonb ->> ((favoritor_id ~ '^-?[0-9]+$'::text)::integer * (favoritor_id <= ('["", "9", "99", "999", "9999", "99999", "999999", "9999999", "99999999", "999999999", "2147483647", "-2147483648"]'::jsonb ->> octet_length(favoritor_id)))::integer)))::integer) FROM public.favorites;

CREATE TRIGGER favorites_after_truncate AFTER TRUNCATE ON public.books FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_after_truncate AFTER TRUNCATE ON public.tags FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_after_truncate AFTER TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor"]}');

CREATE TRIGGER favorites_count_columns BEFORE INSERT OR UPDATE ON public.books FOR EACH ROW EXECUTE FUNCTION public.favorites_columns_759bb98651ae('[{"name":"likeCount","type":"integer","side":"favoritable","weights":[["like",1]]},{"name":"points","type":"integer","side":"favoritable","weights":[["down",-1],["up",1]]}]');

CREATE TRIGGER favorites_count_columns BEFORE INSERT OR UPDATE ON public.users FOR EACH ROW EXECUTE FUNCTION public.favorites_columns_6c57f1f8c020('[{"name":"likesGiven","type":"integer","side":"favoritor","weights":[["like",1]]}]');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.books REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.tags REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.users REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor"]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.books FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.tags FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor"]}');

CREATE TRIGGER favorites_read_only BEFORE INSERT OR DELETE OR UPDATE ON public.likes FOR EACH STATEMENT EXECUTE FUNCTION public.likes_favorites_read_only();

CREATE TRIGGER favorites_read_only BEFORE INSERT OR DELETE OR UPDATE ON public.ratings FOR EACH STATEMENT EXECUTE FUNCTION public.ratings_favorites_read_only();

CREATE TRIGGER favorites_read_only_rows INSTEAD OF INSERT OR DELETE OR UPDATE ON public.likes FOR EACH ROW EXECUTE FUNCTION public.likes_favorites_read_only();

CREATE TRIGGER favorites_read_only_rows INSTEAD OF INSERT OR DELETE OR UPDATE ON public.ratings FOR EACH ROW EXECUTE FUNCTION public.ratings_favorites_read_only();

CREATE CONSTRAINT TRIGGER known_76cd44b1e9033e6b AFTER DELETE ON public.favorites_stamps FROM public.tags NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE CONSTRAINT TRIGGER known_909cb81127c5e194 AFTER DELETE ON public.favorites_stamps FROM public.books NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE CONSTRAINT TRIGGER known_b512d97e7cbf97c2 AFTER DELETE ON public.favorites_stamps FROM public.users NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor"]}');

REVOKE ALL ON FUNCTION public.favorites_forget() FROM PUBLIC;

-- A database as release 1.0 wrote it (schema version 1), from pg_dump --inserts --no-owner.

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
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    AS $_$
DECLARE
  own jsonb := TG_ARGV[0];
  own_type text := own ->> 'type';
  ids text[]; other record; side text;
  lost_sides text[]; lost_types text[]; lost_ids text[]; lost_scopes text[];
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

  FOR ids IN EXECUTE format(
    'SELECT array_agg(id) FROM (SELECT %s::text AS id, row_number() OVER () AS n FROM %s) e GROUP BY n / 100000',
    own ->> 'key', CASE TG_OP WHEN 'DELETE' THEN 'deleted_rows' ELSE TG_RELID::regclass::text END)
  LOOP
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
      INSERT INTO "favorites_stamps" (type, id) SELECT own_type, unnest(ids) ON CONFLICT DO NOTHING;
      IF TG_OP = 'TRUNCATE' THEN
        EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s = ANY ($1::%s[]) FOR UPDATE) e',
          TG_RELID::regclass, own ->> 'key', own ->> 'cast') USING ids;
      END IF;
    END IF;
    DELETE FROM "favorites_stamps" s WHERE s.type = own_type AND s.id = ANY (ids);

    WITH gone AS (
      DELETE FROM "favorites" f
      WHERE (f.favoritor_type = own_type AND f.favoritor_id = ANY (ids))
        OR (f.favoritable_type = own_type AND f.favoritable_id = ANY (ids))
      RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, f.blocked
    )
    SELECT array_agg(e.side), array_agg(e.type), array_agg(e.id), array_agg(gone.scope)
      INTO lost_sides, lost_types, lost_ids, lost_scopes
      FROM gone, LATERAL (VALUES ('favoritor', gone.favoritor_type, gone.favoritor_id),
        ('favoritable', gone.favoritable_type, gone.favoritable_id)) e (side, type, id)
      WHERE NOT gone.blocked AND (e.type = own_type AND e.id = ANY (ids)) IS NOT TRUE;
    CONTINUE WHEN lost_ids IS NULL;

    FOR other IN
      SELECT t.tgrelid::regclass AS path, arg ->> 'type' AS type, arg ->> 'key' AS key, arg ->> 'cast' AS key_type,
        arg -> 'cached' AS cached
      FROM (SELECT * FROM pg_trigger WHERE tgfoid = '"favorites_forget"'::regproc AND tgoldtable IS NOT NULL OFFSET 0) t,
        LATERAL (SELECT convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())::jsonb) a (arg)
      WHERE arg -> 'cached' <> '[]' AND arg ->> 'type' = ANY (lost_types)
      ORDER BY arg ->> 'type' COLLATE "C"
    LOOP
      EXECUTE format('SELECT count(*) FROM (SELECT FROM %1$s e WHERE e.%2$s = ANY (ARRAY(
          SELECT l.id::%3$s FROM unnest($1, $2, $3) l (side, type, id) WHERE l.type = $4 AND $5 ? l.side))
        ORDER BY e.%2$s::text COLLATE "C" FOR NO KEY UPDATE) locked', other.path, other.key, other.key_type)
        USING lost_sides, lost_types, lost_ids, other.type, other.cached;
      FOR side IN SELECT jsonb_array_elements_text(other.cached) LOOP
        EXECUTE format('UPDATE %1$s e SET %2$I = %3$s(e.%2$I, d.scopes, d.deltas) FROM (
            SELECT l.id::%4$s AS id, array_agg(l.scope) AS scopes, array_agg(-1) AS deltas
            FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = $5 AND l.type = $6 GROUP BY 1) d
          WHERE e.%5$s = d.id', other.path, side || '_score', '"favorites_count"', other.key_type, other.key)
          USING lost_sides, lost_types, lost_ids, lost_scopes, side, other.type;
      END LOOP;
    END LOOP;
  END LOOP;
  RETURN NULL;
END
$_$;

COMMENT ON FUNCTION public.favorites_forget() IS 'typeorm-favoritor cb9990bdd44913f8';

CREATE FUNCTION public.favorites_write(a_type text, requests jsonb, trouble jsonb, bulk boolean) RETURNS TABLE(favoritor_type text, favoritor_id text, favoritable_type text, favoritable_id text, scope text, outcome text, delta integer, detail json)
    LANGUAGE plpgsql ROWS 1
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
#variable_conflict use_column
DECLARE
  request jsonb; act text; a_id text; b_type text; b_id text; in_scope text;
  a_state text; b_state text; blamed text; skipped boolean[];
  known boolean; walled boolean; any_blocked boolean; own_blocked boolean;
  met jsonb; favoritors text[]; withdrawn jsonb; additions jsonb[]; moment timestamptz;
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
      IF blamed IS NOT NULL THEN
        RETURN QUERY SELECT a_type, request ->> 1, request ->> 2, request ->> 3, request ->> 4,
          CASE WHEN 'busy' IN (a_state, b_state) THEN 'busy' ELSE 'missing' END, 0, to_json(blamed);
        IF bulk THEN RETURN; END IF;
      END IF;
      skipped[i] := blamed IS NOT NULL OR 'unseen' IN (a_state, b_state);
    END LOOP;
  END IF;

  IF bulk THEN
    SELECT coalesce(jsonb_object_agg(own.favoritable_id, true), '{}') INTO met FROM (
      SELECT f.favoritable_id FROM "favorites" f
      WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = requests -> 0 ->> 1
      LIMIT 4 * jsonb_array_length(requests)) own
    HAVING count(*) < 4 * jsonb_array_length(requests);
  ELSIF current_setting('citus.version', true) IS NOT NULL AND requests -> 0 ->> 1 <> requests -> -1 ->> 1 THEN
    PERFORM set_config('citus.max_adaptive_executor_pool_size', '1', true);
    IF jsonb_array_length(requests) > 8 THEN
      favoritors := ARRAY(SELECT r ->> 1 FROM jsonb_array_elements(requests) r);
      SELECT coalesce(jsonb_object_agg(own.favoritable_id, true), '{}') INTO met FROM (
        SELECT DISTINCT f.favoritable_id FROM jsonb_array_elements(requests) r JOIN "favorites" f
          ON f.favoritor_type = concat(a_type) AND f.favoritor_id = r ->> 1
          AND f.favoritable_type = concat(r ->> 2) AND f.favoritable_id = r ->> 3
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
        SELECT coalesce(jsonb_agg(f.favoritable_id ORDER BY f.favoritable_id), '[]') FROM "favorites" f
        WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
          AND f.favoritable_type = concat(b_type) AND f.scope = in_scope AND f.favorited);
      RETURN QUERY SELECT a_type, a_id, b_type, b_id, in_scope, 'stale', 0, NULL::json;
      RETURN;
    END IF;

    known := met ? b_id;
    IF known IS NULL THEN SELECT true INTO known FROM "favorites" f WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id; END IF;
    IF known IS NOT TRUE THEN
      IF act IN ('favorite', 'toggle', 'block') THEN additions := array_append(additions, request); END IF;
      CONTINUE;
    END IF;
    moment := clock_timestamp();
    SELECT bool_or(f.scope = '*'), bool_or(f.blocked), bool_or(f.blocked) FILTER (WHERE f.scope = in_scope)
      INTO walled, any_blocked, own_blocked FROM "favorites" f WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id;

    IF act = 'unfavorite' OR (act IN ('toggle', 'untoggle') AND NOT own_blocked) THEN
      withdrawn := jsonb_build_array(in_scope);

    ELSIF act IN ('favorite', 'toggle') THEN
      CONTINUE WHEN walled OR own_blocked;
      IF own_blocked IS NULL THEN
        additions := array_append(additions, request);
      ELSE
        IF request -> 6 IS NOT NULL THEN
          UPDATE "favorites" f SET metadata = nullif(request -> 6, 'null'), updated_at = moment
          WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND f.scope = in_scope;
        END IF;
        RETURN QUERY SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'found', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END
          FROM "favorites" f WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND f.scope = in_scope;
      END IF;
      withdrawn := nullif(request -> 5, 'null');

    ELSIF act = 'block' THEN
      IF own_blocked IS NULL THEN
        additions := array_append(additions, request);
        CONTINUE WHEN in_scope <> '*';
        RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = true, covered = true, updated_at = moment
          WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND NOT f.blocked RETURNING f.*)
          SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'veiled', -1, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      ELSE
        RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = true, covered = false, updated_at = moment
          WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND f.scope = in_scope AND (f.covered OR NOT f.blocked) RETURNING f.*)
          SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'blocked', CASE WHEN own_blocked THEN 0 ELSE -1 END, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
        CONTINUE WHEN FOUND;
        RETURN QUERY SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'found', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END
          FROM "favorites" f WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND f.scope = in_scope;
      END IF;
      CONTINUE;

    ELSIF act = 'unblock' AND any_blocked THEN
      RETURN QUERY WITH changed AS (DELETE FROM "favorites" f
        WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND in_scope IN (f.scope, '*') AND NOT f.favorited RETURNING f.*)
        SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unblocked', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      walled := walled AND in_scope <> '*';
      RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = walled, covered = walled, updated_at = moment
        WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND in_scope IN (f.scope, '*') AND f.blocked AND NOT f.covered RETURNING f.*)
        SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unblocked', CASE WHEN f.blocked THEN 0 ELSE 1 END, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      CONTINUE WHEN in_scope <> '*';
      RETURN QUERY WITH changed AS (UPDATE "favorites" f SET blocked = false, covered = false, updated_at = moment
        WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND f.covered RETURNING f.*)
        SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'veiled', 1, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
      CONTINUE;

    ELSE
      CONTINUE;
    END IF;

    CONTINUE WHEN withdrawn IS NULL;
    RETURN QUERY WITH changed AS (DELETE FROM "favorites" f
      WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND withdrawn ?| ARRAY[f.scope, '*'] AND (f.covered OR NOT f.blocked) RETURNING f.*)
      SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unfavorited', CASE WHEN f.blocked THEN 0 ELSE -1 END, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END FROM changed f;
    CONTINUE WHEN any_blocked IS NOT TRUE;
    RETURN QUERY SELECT f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope, 'unfavorited', 0, CASE WHEN NOT bulk THEN json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at) END
      FROM "favorites" f WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND withdrawn ?| ARRAY[f.scope, '*'] AND f.favorited;
    UPDATE "favorites" f SET favorited = false, metadata = NULL, updated_at = moment
    WHERE f.favoritor_type = concat(a_type) AND f.favoritor_id = a_id
        AND f.favoritable_type = concat(b_type) AND f.favoritable_id = b_id AND withdrawn ?| ARRAY[f.scope, '*'] AND f.favorited;
  END LOOP;

  IF additions IS NOT NULL OR current_setting('citus.version', true) IS NOT NULL THEN
    moment := clock_timestamp();
    IF bulk THEN 
      RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT a_type, r ->> 1, r ->> 2, r ->> 3, r ->> 4,
          r ->> 0 = 'block', r ->> 0 <> 'block', nullif(r -> 6, 'null'), moment, moment
        FROM unnest(additions) r
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope,
          CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, NULL::json;
    ELSE 
      RETURN QUERY INSERT INTO "favorites" AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope,
          blocked, favorited, metadata, created_at, updated_at)
        SELECT a_type, r ->> 1, r ->> 2, r ->> 3, r ->> 4,
          r ->> 0 = 'block', r ->> 0 <> 'block', nullif(r -> 6, 'null'), moment, moment
        FROM unnest(additions) r
        RETURNING f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, f.scope,
          CASE WHEN f.blocked THEN 'blocked' ELSE 'favorited' END, CASE WHEN f.blocked THEN 0 ELSE 1 END, json_build_array(f.id::text, f.blocked, f.metadata, f.created_at, f.updated_at);
    END IF;
  END IF;
END
$$;

COMMENT ON FUNCTION public.favorites_write(a_type text, requests jsonb, trouble jsonb, bulk boolean) IS 'typeorm-favoritor 84a7aa0a8426d670';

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

COMMENT ON COLUMN public.favorites.id IS 'typeorm-favoritor schema 1';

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

COMMENT ON COLUMN public.favorites_stamps.id IS 'typeorm-favoritor schema 1';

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

INSERT INTO public.books VALUES (1, 'One', '{"down": 1, "favorite": 1}', '{"up": 1, "down": 1, "favorite": 2}');
INSERT INTO public.books VALUES (2, 'Two', '{"favorite": 2}', '{"favorite": 2}');

INSERT INTO public.favorites VALUES (1, '2026-12-23 03:42:13.559618+00', '2026-12-23 03:42:13.559618+00', false, true, false, 'User', '1', 'Book', '2', 'favorite', '{"note": "Again in winter ❄", "stars": [4, 5]}');
INSERT INTO public.favorites VALUES (2, '2026-12-23 03:42:13.571586+00', '2026-12-23 03:42:13.571586+00', false, true, false, 'User', '1', 'Book', '1', 'favorite', NULL);
INSERT INTO public.favorites VALUES (3, '2026-12-23 03:42:13.571586+00', '2026-12-23 03:42:13.571586+00', false, true, false, 'User', '1', 'Shelf::Tag', 'sci-fi', 'favorite', NULL);
INSERT INTO public.favorites VALUES (5, '2026-12-23 03:42:13.582225+00', '2026-12-23 03:42:13.582225+00', false, true, false, 'User', '1', 'Book', '1', 'down', NULL);
INSERT INTO public.favorites VALUES (6, '2026-12-23 03:42:13.585571+00', '2026-12-23 03:42:13.588407+00', true, true, false, 'User', '2', 'Book', '1', 'favorite', '{"note": "hidden"}');
INSERT INTO public.favorites VALUES (8, '2026-12-23 03:42:13.592932+00', '2026-12-23 03:42:13.595723+00', true, true, true, 'User', '2', 'User', '1', '👍', NULL);
INSERT INTO public.favorites VALUES (9, '2026-12-23 03:42:13.596174+00', '2026-12-23 03:42:13.596174+00', true, false, false, 'User', '2', 'User', '1', '*', NULL);
INSERT INTO public.favorites VALUES (7, '2026-12-23 03:42:13.592932+00', '2026-12-23 03:42:13.599438+00', true, true, false, 'User', '2', 'User', '1', 'follow', NULL);
INSERT INTO public.favorites VALUES (10, '2026-12-23 03:42:13.603119+00', '2026-12-23 03:42:13.603119+00', true, false, false, 'User', '2', 'Book', '2', 'favorite', NULL);
INSERT INTO public.favorites VALUES (11, '2026-12-23 03:42:13.605202+00', '2026-12-23 03:42:13.605202+00', false, true, false, 'User', '3', 'Book', '2', 'favorite', NULL);

INSERT INTO public.favorites_stamps VALUES (1, 'Shelf::Tag', 'sci-fi');

INSERT INTO public.tags VALUES ('sci-fi');

INSERT INTO public.users VALUES (1, NULL, '{}', '{"👍": 1, "follow": 1}', '{"down": 1, "favorite": 3}', '{"up": 1, "down": 1, "favorite": 3}');
INSERT INTO public.users VALUES (2, NULL, '{}', '{}', '{}', '{"👍": 1, "follow": 1, "favorite": 1}');
INSERT INTO public.users VALUES (3, '2026-12-23 03:42:13.608497', '{}', '{}', '{"favorite": 1}', '{"favorite": 1}');

SELECT pg_catalog.setval('public.books_id_seq', 2, true);

SELECT pg_catalog.setval('public.favorites_id_seq', 11, true);

SELECT pg_catalog.setval('public.users_id_seq', 3, true);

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

CREATE INDEX favorites_blocks ON public.favorites USING btree (favoritable_type, favoritable_id) WHERE (blocked AND (favoritable_type <> ''::text));

CREATE INDEX favorites_by_favoritable ON public.favorites USING btree (favoritable_type, favoritable_id, scope, created_at, id) WHERE (favoritable_type <> ''::text);

CREATE INDEX favorites_by_favoritor ON public.favorites USING btree (favoritor_type, favoritor_id, scope, created_at, id) WHERE (favoritor_type <> ''::text);

CREATE INDEX favorites_by_time ON public.favorites USING btree (created_at, id) WHERE (id > 0);

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.books REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.tags REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_on_delete AFTER DELETE ON public.users REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor","favoritable"]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.books FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Book","key":"\"id\"","cast":"integer","cached":["favoritable"]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.tags FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"Shelf::Tag","key":"\"slug\"","cast":"text","cached":[]}');

CREATE TRIGGER favorites_on_truncate BEFORE TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION public.favorites_forget('{"type":"User","key":"\"id\"","cast":"integer","cached":["favoritor","favoritable"]}');


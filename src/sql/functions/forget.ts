import type { Side } from '../../model/side';
import type { EntityTable, SchemaNames } from '../../model/store';
import { quoteName, quoteText } from '../quote';
import { ENTER_SHARDS } from '../shards';
import type { SqlFunction } from '../statement';

/** The triggers' one argument, as JSON. Together they are the database's own list of the decorated tables. */
export interface TriggerArgument {
  type: string;
  key: string;
  cast: string;
  cached: readonly Side[];
}

export function triggerArgument({ type, key, keyType, cached }: EntityTable): TriggerArgument {
  return { type, key, cast: keyType.cast, cached };
}

/** The text of the `TriggerArgument` of the `pg_trigger` row `t`, where it is stored with a closing NUL. */
export const STORED_ARGUMENT = `convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())`;

/** The same, with the backslashes put back that a migration file may have lost, without which it is no JSON. */
export const MENDED_ARGUMENT = `regexp_replace(${STORED_ARGUMENT},
  '"key":""(.*)"","cast"', ${quoteText(String.raw`"key":"\\"\1\\"","cast"`)})`;

/**
 * Tells the search path that the migration ran with. The clean-up fires the application's own triggers, which may
 * rely on it, and the path of whoever deletes cannot be trusted with the owner's rights.
 */
export function definePathFunction({ pathFunction }: SchemaNames): SqlFunction {
  return {
    name: pathFunction,
    parameters: '',
    header: 'RETURNS text LANGUAGE sql STABLE SET search_path FROM CURRENT',
    body: `SELECT pg_catalog.current_setting('search_path')`,
  };
}

/**
 * Runs `command`, which may fire the application's triggers, on their search path. Any role may be free to create
 * objects on that path, so the command must name PostgreSQL's own wherever another's could fit better.
 */
function onApplicationPath(clauses: string): string {
  return `PERFORM set_config('search_path', application_path, true);
    EXECUTE command ${clauses};
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);`;
}

/**
 * Deletes the favorites and blocks of deleted rows, and lowers the other side's scores. It is a trigger because
 * TypeORM tells subscribers the ids for `remove` alone, and nothing of cascades or other programs.
 *
 * Like a foreign key's cascade it runs with its owner's rights, so no policy of the deleting role holds it back.
 * It finds our tables in its own schema, whatever that is called by now.
 *
 * Truncation is met beforehand, while the table still has its rows. But a trigger is not told whether the tables
 * that inherit from its own are truncated too, so for a parent the favorites go afterwards, by what is left.
 */
export function defineForgetFunction({ forgetFunction, derive, tableName }: SchemaNames): SqlFunction {
  const inOwnSchema = (name: string): string => `own_schema || ${quoteText(`.${quoteName(name)}`)}`;
  return {
    name: forgetFunction,
    parameters: '',
    // With pg_temp last, no temporary table or type can stand in for one of PostgreSQL's.
    header: `RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan SET jit = off`,
    body: `
DECLARE
  own jsonb := TG_ARGV[0];
  own_type text := own ->> 'type';
  own_function oid; own_schema text; favorites text; stamps text; application_path text;
  is_parent boolean; source text; command text; ids text[]; other record; side text;
  lost_sides text[]; lost_types text[]; lost_ids text[]; lost_scopes text[];
BEGIN
  SELECT p.oid, p.pronamespace::regnamespace INTO own_function, own_schema
    FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid WHERE t.tgrelid = TG_RELID AND t.tgname = TG_NAME;
  favorites := ${inOwnSchema(tableName)};
  stamps := ${inOwnSchema(derive('stamps'))};

  IF TG_OP = 'DELETE' THEN
    source := format('SELECT %s::text AS id FROM deleted_rows', own ->> 'key');
  ELSE
    is_parent := EXISTS (SELECT FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhparent
      WHERE c.oid = TG_RELID AND c.relkind = 'r');
    source := format('SELECT %s::text COLLATE "C" AS id FROM %s', own ->> 'key', TG_RELID::regclass);
    IF TG_WHEN = 'AFTER' THEN
      IF NOT is_parent THEN RETURN NULL; END IF;
      source := format('SELECT favoritor_id AS id FROM %1$s WHERE favoritor_type = %2$L
        UNION SELECT favoritable_id FROM %1$s WHERE favoritable_type = %2$L EXCEPT %3$s', favorites, own_type, source);
    END IF;
  END IF;

  EXECUTE format('SELECT %s()', ${inOwnSchema(derive('search_path'))}) INTO application_path;
  application_path := concat_ws(', ', nullif(application_path, ''), own_schema, 'pg_temp');

  ${ENTER_SHARDS}

  -- The ids are copied into arrays, a bounded number at a time: a shard cannot read a transition table.
  FOR ids IN EXECUTE format(
    'SELECT array_agg(id) FROM (SELECT id, row_number() OVER () AS n FROM (%s) s) e GROUP BY n / 100000', source)
  LOOP
    -- With an old snapshot this would miss newer favorites. Meeting a newer stamp or row raises 40001 instead.
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
      EXECUTE format('INSERT INTO %s (type, id) SELECT $1, unnest($2) ON CONFLICT DO NOTHING', stamps)
        USING own_type, ids;
      IF TG_WHEN = 'BEFORE' THEN
        EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s = ANY ($1::%s[]) FOR UPDATE) e',
          TG_RELID::regclass, own ->> 'key', own ->> 'cast') USING ids;
      END IF;
    END IF;
    EXECUTE format('DELETE FROM %s s WHERE s.type = $1 AND s.id = ANY ($2)', stamps) USING own_type, ids;
    CONTINUE WHEN TG_WHEN = 'BEFORE' AND is_parent;

    -- One statement for both sides, so that two deletes meet the favorites that they share in the same order.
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
    ${onApplicationPath('INTO lost_sides, lost_types, lost_ids, lost_scopes USING own_type, ids')}
    CONTINUE WHEN lost_ids IS NULL;

    FOR other IN
      SELECT t.tgrelid::regclass AS path, arg ->> 'type' AS type, arg ->> 'key' AS key, arg ->> 'cast' AS key_type,
        arg -> 'cached' AS cached
      FROM (SELECT * FROM pg_trigger WHERE tgfoid = own_function AND tgoldtable IS NOT NULL OFFSET 0) t,
        LATERAL (SELECT ${STORED_ARGUMENT}::jsonb) a (arg)
      WHERE arg -> 'cached' <> '[]' AND arg ->> 'type' = ANY (lost_types)
      ORDER BY arg ->> 'type' COLLATE "C"
    LOOP
      -- Rows are locked in the order that every writer uses: by type, then by id as text.
      EXECUTE format('SELECT count(*) FROM (SELECT FROM %1$s e WHERE e.%2$s = ANY (ARRAY(
          SELECT l.id::%3$s FROM unnest($1, $2, $3) l (side, type, id) WHERE l.type = $4 AND $5 ? l.side))
        ORDER BY e.%2$s::text COLLATE "C" FOR NO KEY UPDATE) locked', other.path, other.key, other.key_type)
        USING lost_sides, lost_types, lost_ids, other.type, other.cached;
      FOR side IN SELECT jsonb_array_elements_text(other.cached) LOOP
        command := format('UPDATE %1$s e SET %2$I = %3$s(e.%2$I, d.scopes, d.deltas) FROM (
            SELECT l.id::%4$s AS id, pg_catalog.array_agg(l.scope) AS scopes, pg_catalog.array_agg(-1) AS deltas
            FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = $5 AND l.type = $6 GROUP BY 1) d
          WHERE e.%5$s OPERATOR(pg_catalog.=) d.id',
          other.path, side || '_score', ${inOwnSchema(derive('count'))}, other.key_type, other.key);
        ${onApplicationPath('USING lost_sides, lost_types, lost_ids, lost_scopes, side, other.type')}
      END LOOP;
    END LOOP;
  END LOOP;
  RETURN NULL;
END
`,
  };
}

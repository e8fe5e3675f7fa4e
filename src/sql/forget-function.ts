import type { Side } from '../model/side';
import type { EntityTable, SchemaNames } from '../model/store';
import { quoteText } from './quote';
import { ENTER_SHARDS } from './shards';
import type { SqlFunction } from './statement';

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

/** The `TriggerArgument` of the `pg_trigger` row `t`, where it is stored with a closing NUL. */
export const STORED_ARGUMENT = `convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())::jsonb`;

/**
 * Deletes the favorites and blocks of deleted rows, and lowers the other side's scores. It is a trigger because
 * TypeORM tells subscribers the ids for `remove` alone, and nothing of cascades or other programs.
 */
export function defineForgetFunction({
  table,
  stamps,
  countFunction,
  forgetFunction,
}: SchemaNames): SqlFunction {
  return {
    name: forgetFunction,
    parameters: '',
    // Whoever deletes may have another search path. Only a plan that sees the type can use the partial indexes.
    header:
      'RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT SET plan_cache_mode = force_custom_plan SET jit = off',
    body: `
DECLARE
  own jsonb := TG_ARGV[0];
  own_type text := own ->> 'type';
  ids text[]; other record; side text;
  lost_sides text[]; lost_types text[]; lost_ids text[]; lost_scopes text[];
BEGIN
  ${ENTER_SHARDS}

  -- The ids are copied into arrays, a bounded number at a time: a shard cannot read a transition table.
  FOR ids IN EXECUTE format(
    'SELECT array_agg(id) FROM (SELECT %s::text AS id, row_number() OVER () AS n FROM %s) e GROUP BY n / 100000',
    own ->> 'key', CASE TG_OP WHEN 'DELETE' THEN 'deleted_rows' ELSE TG_RELID::regclass::text END)
  LOOP
    -- With an old snapshot this would miss newer favorites. Meeting a newer stamp or row raises 40001 instead.
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
      INSERT INTO ${stamps} (type, id) SELECT own_type, unnest(ids) ON CONFLICT DO NOTHING;
      IF TG_OP = 'TRUNCATE' THEN
        EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s = ANY ($1::%s[]) FOR UPDATE) e',
          TG_RELID::regclass, own ->> 'key', own ->> 'cast') USING ids;
      END IF;
    END IF;
    DELETE FROM ${stamps} s WHERE s.type = own_type AND s.id = ANY (ids);

    -- One statement for both sides, so that two deletes meet the favorites that they share in the same order.
    WITH gone AS (
      DELETE FROM ${table} f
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
      FROM (SELECT * FROM pg_trigger WHERE tgfoid = ${quoteText(forgetFunction)}::regproc AND tgoldtable IS NOT NULL OFFSET 0) t,
        LATERAL (SELECT ${STORED_ARGUMENT}) a (arg)
      WHERE arg -> 'cached' <> '[]' AND arg ->> 'type' = ANY (lost_types)
      ORDER BY arg ->> 'type' COLLATE "C"
    LOOP
      -- Rows are locked in the order that every writer uses: by type, then by id as text.
      EXECUTE format('SELECT count(*) FROM (SELECT FROM %1$s e WHERE e.%2$s = ANY (ARRAY(
          SELECT l.id::%3$s FROM unnest($1, $2, $3) l (side, type, id) WHERE l.type = $4 AND $5 ? l.side))
        ORDER BY e.%2$s::text COLLATE "C" FOR NO KEY UPDATE) locked', other.path, other.key, other.key_type)
        USING lost_sides, lost_types, lost_ids, other.type, other.cached;
      FOR side IN SELECT jsonb_array_elements_text(other.cached) LOOP
        EXECUTE format('UPDATE %1$s e SET %2$I = %3$s(e.%2$I, d.scopes, d.deltas) FROM (
            SELECT l.id::%4$s AS id, array_agg(l.scope) AS scopes, array_agg(-1) AS deltas
            FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = $5 AND l.type = $6 GROUP BY 1) d
          WHERE e.%5$s = d.id', other.path, side || '_score', ${quoteText(countFunction)}, other.key_type, other.key)
          USING lost_sides, lost_types, lost_ids, lost_scopes, side, other.type;
      END LOOP;
    END LOOP;
  END LOOP;
  RETURN NULL;
END
`,
  };
}

import { scoreOf, type Side, SIDES } from '../../model/side';
import type { SchemaNames } from '../../model/store';
import { moveCounters } from '../counters';
import { selectEntries } from '../known-tables';
import { quoteName, quoteText } from '../quote';
import { ENTER_SHARDS } from '../shards';
import type { SqlFunction } from '../statement';
import { applicationPath } from './search-path';

/** It has only PostgreSQL's own objects, and names pg_temp last: otherwise a temporary table or type would be found first. */
export const SAFE_PATH = 'pg_catalog, pg_temp';

/**
 * The clean-up function: it deletes the favorites and blocks of deleted rows, and lowers the other side's scores. It
 * is a trigger because TypeORM gives subscribers the ids only for `remove`, and knows nothing of cascades or of other
 * programs.
 *
 * Like a foreign key's cascade it runs with its owner's rights, so no policy on the deleting role holds it back.
 * It therefore serves only the tables that have an entry (see known-tables.ts), and must run no other role's code.
 *
 * A `TRUNCATE` is cleaned up beforehand, while the table still has its rows. But a trigger is not told whether the
 * tables that inherit from its own are truncated too. So for such a parent the clean-up comes afterwards, when it can
 * see which rows are left. That is why there are two triggers for `TRUNCATE`.
 *
 * The functions below give the parts of its body, in order, and share the variables that it declares.
 */
export function defineForgetFunction(names: SchemaNames): SqlFunction {
  return {
    name: names.forgetFunction,
    parameters: '',
    header: `RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = ${SAFE_PATH} SET plan_cache_mode = force_custom_plan SET jit = off`,
    body: `
DECLARE
  -- The TriggerArgument of the table that rows are deleted from.
  deleted_from jsonb; deleted_type text;
  own_trigger record; own_schema text; favorites text; stamps text; application_path text;
  is_parent boolean; select_ids text; command text; ids text[]; other record;
  -- For each visible favorite that was deleted: the entity at its other end, and its scope.
  lost_sides text[]; lost_types text[]; lost_ids text[]; lost_scopes text[];
BEGIN
  ${findOwnTables(names)}
  ${READ_ENTRY}
  ${CHOOSE_DELETED_IDS}
  application_path := ${applicationPath(names, 'own_schema')};

  ${ENTER_SHARDS}

  -- A shard cannot read the trigger's table of deleted rows, so the ids are copied into arrays of a bounded size.
  FOR ids IN EXECUTE format(
    'SELECT array_agg(id) FROM (SELECT id, row_number() OVER () AS n FROM (%s) s) e GROUP BY n / 100000', select_ids)
  LOOP
    ${FAIL_ON_NEWER_WRITES}
    EXECUTE format('DELETE FROM %s s WHERE s.type = $1 AND s.id = ANY ($2)', stamps) USING deleted_type, ids;
    CONTINUE WHEN TG_WHEN = 'BEFORE' AND is_parent;
    ${DELETE_FAVORITES}
    CONTINUE WHEN lost_ids IS NULL;
    ${lowerScores(names)}
  END LOOP;
  RETURN NULL;
END
`,
  };
}

/** Our tables are in the function's own schema. It is looked up each time, since it may have been renamed. */
function findOwnTables({ tableName, derive }: SchemaNames): string {
  return `
  SELECT t.tgfoid, t.tgoldtable, p.pronamespace INTO own_trigger
    FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid WHERE t.tgrelid = TG_RELID AND t.tgname = TG_NAME;
  own_schema := own_trigger.pronamespace::regnamespace;
  favorites := ${inOwnSchema(tableName)};
  stamps := ${inOwnSchema(derive('stamps'))};`;
}

const ENTRIES = selectEntries('stamps::regclass', 'own_trigger.tgfoid');

/**
 * Refuses a trigger that no migration made. Without its own `deleted_rows`, a temporary table would stand in for them.
 *
 * It also refuses a key that is no number, text or uuid. Only the other kinds of type can be made by an ordinary role,
 * which could give one a cast that runs its function.
 */
const READ_ENTRY = `
  SELECT e.argument INTO deleted_from FROM (${ENTRIES}) e
    JOIN pg_attribute a ON a.attrelid = TG_RELID AND a.attname = (parse_ident(e.argument ->> 'key'))[1]::name
    JOIN pg_type y ON y.oid = a.atttypid AND y.typcategory IN ('N', 'S', 'U')
    WHERE e.relid = TG_RELID AND (TG_OP = 'TRUNCATE' OR (TG_OP = 'DELETE' AND own_trigger.tgoldtable = 'deleted_rows'))
    LIMIT 1;
  IF deleted_from IS NULL THEN
    RAISE insufficient_privilege USING MESSAGE = format(
      'typeorm-favoritor does not know the trigger %I on %s, or the key of that table. Generate and run a migration.',
      TG_NAME, TG_RELID::regclass);
  END IF;
  deleted_type := deleted_from ->> 'type';`;

/** Sets `select_ids` to a query of the ids to clean up after, or returns if the other trigger has done it all. */
const CHOOSE_DELETED_IDS = `
  IF TG_OP = 'DELETE' THEN
    select_ids := format('SELECT %s::text AS id FROM deleted_rows', deleted_from ->> 'key');
  ELSE
    is_parent := EXISTS (SELECT FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhparent
      WHERE c.oid = TG_RELID AND c.relkind = 'r');
    -- Before a TRUNCATE: all the table's rows.
    select_ids := format('SELECT %s::text COLLATE "C" AS id FROM %s', deleted_from ->> 'key', TG_RELID::regclass);
    IF TG_WHEN = 'AFTER' THEN
      IF NOT is_parent THEN RETURN NULL; END IF;
      -- After it: the ids that favorites name, except those of the rows that are left.
      select_ids := format('SELECT favoritor_id AS id FROM %1$s WHERE favoritor_type = %2$L
        UNION SELECT favoritable_id FROM %1$s WHERE favoritable_type = %2$L EXCEPT %3$s',
        favorites, deleted_type, select_ids);
    END IF;
  END IF;`;

/**
 * Under REPEATABLE READ the clean-up cannot see favorites that were added after its transaction began, and would
 * leave them behind. But every write also changes its entities' rows or their stamps. Touching those makes PostgreSQL
 * fail the transaction with 40001 if there was such a write. A `DELETE` has touched the rows already.
 */
const FAIL_ON_NEWER_WRITES = `
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
      EXECUTE format('INSERT INTO %s (type, id) SELECT $1, unnest($2) ON CONFLICT DO NOTHING', stamps)
        USING deleted_type, ids;
      IF TG_WHEN = 'BEFORE' THEN
        EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s = ANY ($1::%s[]) FOR UPDATE) e',
          TG_RELID::regclass, deleted_from ->> 'key', deleted_from ->> 'cast') USING ids;
      END IF;
    END IF;`;

/**
 * Deletes the favorites and blocks of `ids`, and fills the `lost_` arrays. One statement does both sides, so that two
 * deletes meet the favorites that they share in the same order, and do not deadlock over them.
 */
const DELETE_FAVORITES = `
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
    ${executeOnApplicationPath('INTO lost_sides, lost_types, lost_ids, lost_scopes USING deleted_type, ids')}`;

/** Lowers the scores of the entities in the `lost_` arrays. Their tables are found by their entries. */
function lowerScores({ derive }: SchemaNames): string {
  return `
    FOR other IN
      SELECT relid::regclass AS path, argument ->> 'type' AS type, argument ->> 'key' AS key,
        argument ->> 'cast' AS key_type, argument -> 'cached' AS cached
      FROM (${ENTRIES}) e
      WHERE argument -> 'cached' <> '[]' AND argument ->> 'type' = ANY (lost_types)
      ORDER BY argument ->> 'type' COLLATE "C"
    LOOP
      -- An update would lock its rows in any order, and could deadlock with a write. So they are locked first, in
      -- the order that every writer uses: by type, then by id as text.
      EXECUTE format('SELECT count(*) FROM (SELECT FROM %1$s e WHERE e.%2$s = ANY (ARRAY(
          SELECT l.id::%3$s FROM unnest($1, $2, $3) l (side, type, id) WHERE l.type = $4 AND $5 ? l.side))
        ORDER BY e.%2$s::text COLLATE "C" FOR NO KEY UPDATE) locked', other.path, other.key, other.key_type)
        USING lost_sides, lost_types, lost_ids, other.type, other.cached;
${SIDES.map(
  (side) => `
      IF other.cached ? '${side}' AND '${side}' = ANY (lost_sides) THEN
        command := format(${quoteText(lowerScoresOn(side))},
          ${inOwnSchema(derive('count'))}, other.path, other.key, other.key_type);
        ${executeOnApplicationPath('USING lost_sides, lost_types, lost_ids, lost_scopes, other.type')}
      END IF;`,
).join('')}
    END LOOP;`;
}

/** A pattern for `format`, which takes the count function, and the table with its key and the key's type. */
function lowerScoresOn(side: Side): string {
  const deltas = `SELECT l.id::%4$s AS key, l.side, l.scope, -1 AS score
      FROM unnest($1, $2, $3, $4) l (side, type, id, scope) WHERE l.side = '${side}' AND l.type = $5`;
  return moveCounters('%1$s', { path: '%2$s', key: '%3$s' }, { counters: [scoreOf(side)], deltas });
}

/** A PL/pgSQL expression for the qualified name of one of our objects. */
function inOwnSchema(name: string): string {
  return `own_schema || ${quoteText(`.${quoteName(name)}`)}`;
}

/**
 * Runs `command`, which may fire the application's triggers, on their search path, and then restores the safe one.
 *
 * Any role may be free to create objects on that path. If its function or operator fitted the arguments better than
 * PostgreSQL's own, it would be chosen, and run with the owner's rights. So wherever another could fit better, the
 * command must name `pg_catalog`, and so must the count function, which it calls.
 */
function executeOnApplicationPath(clauses: string): string {
  return `PERFORM set_config('search_path', application_path, true);
    EXECUTE command ${clauses};
    PERFORM pg_catalog.set_config('search_path', '${SAFE_PATH}', true);`;
}

import type { QueryRunner } from 'typeorm';
import { counterColumnsOf, SIDES } from '../model/side';
import type { CountColumn, Store } from '../model/store';
import { mappedTables } from '../orm/tables';
import { SAFE_PATH } from '../sql/functions/forget';
import {
  MENDED_ARGUMENT,
  selectEntries,
  selectKnownTables,
  STORED_ARGUMENT,
  type TriggerArgument,
} from '../sql/known-tables';
import { quotePath } from '../sql/quote';
import { countTriggerName, RANK_INDEX_NAME, storedFunctions, storedIndexes, storedTriggers } from './objects';
import { readViews, type Select, type ViewsState } from './view-state';

export interface TableState {
  /** The comments on its `id` and counter columns, by column name. A column that it lacks has no key. */
  comments: Record<string, string | null>;
  /** Those of them that take NULL. */
  nullable: string[];
  /** Its valid indexes' definitions, from the column list on. */
  indexes: string[];
  rankIndexes: RankIndexState[];
  trigger: TriggerState | null;
  /** The names of all its columns. */
  columns: string[];
  countTrigger: CountTriggerState | null;
  /** Whether Citus has distributed it. */
  isDistributed: boolean;
}

/** The trigger that keeps a table's count columns. */
export interface CountTriggerState {
  /** Its argument. */
  columns: readonly CountColumn[];
  isEnabled: boolean;
  /** Not quoted or qualified. */
  functionName: string;
}

/** An index that was made for an entry of `rankBy`. */
export interface RankIndexState {
  /** Not quoted. */
  name: string;
  isValid: boolean;
  /** Its two columns, as PostgreSQL prints them. */
  score: string;
  key: string;
}

/** Our triggers on one table. */
export interface TriggerState {
  argument: TriggerArgument;
  /** The names of those that are there. */
  present: string[];
  /** The names of those that are enabled, and have that argument. */
  working: string[];
}

/** What makes a table known to the clean-up. */
export interface EntryState {
  /** Not quoted. */
  name: string;
  /** That of its table, as in `SchemaState.tables`. */
  path: string;
  argument: TriggerArgument;
}

export interface FunctionState {
  comment: string | null;
  definition: string;
  /** Whether every role may execute it. */
  isPublic: boolean;
  /** Whether its search path is the one that the clean-up must have. */
  hasSafePath: boolean;
}

/** What the database holds of our schema. */
export interface SchemaState extends ViewsState {
  /** By path: our own tables, the entities' tables, and those of other applications. A missing one has no key. */
  tables: Map<string, TableState>;
  entries: EntryState[];
  /** What has the name of one of our indexes, by path: its definition if it is an index of our table, else null. */
  namesakes: Map<string, string | null>;
  /** The paths that indexes of `rankBy` take up, on any table. One on the search path is also there without its schema. */
  rankIndexPaths: Set<string>;
  /** The favorites table's schema, quoted, if an unqualified `CREATE` would put a new object in another. */
  laterSchema: string | undefined;
  /** By signature. */
  functions: Map<string, FunctionState>;
}

const COLUMNS = ['id', ...counterColumnsOf(SIDES)];

const NAMED = 'SELECT path, to_regclass(path)::oid AS oid FROM unnest($1::text[]) path';

const SELECT_TABLES = `
WITH named AS (${NAMED}),
known AS MATERIALIZED (${selectKnownTables('to_regclass($3)', 'to_regproc($2)')}),
tables AS (
  SELECT path, oid FROM named WHERE oid IS NOT NULL
  UNION SELECT relid::regclass::text, relid FROM known WHERE NOT EXISTS (SELECT FROM named WHERE oid = relid)
)
SELECT path, json_build_object(
  'comments', (SELECT coalesce(json_object_agg(attname, col_description(attrelid, attnum)), '{}')
    FROM pg_attribute WHERE attrelid = tables.oid AND attname = ANY ($4)),
  'nullable', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = tables.oid AND attname = ANY ($4) AND NOT attnotnull),
  'indexes', ARRAY(SELECT substring(pg_get_indexdef(indexrelid) FROM '.* USING btree (.*)$')
    FROM pg_index WHERE indrelid = tables.oid AND indisvalid),
  'rankIndexes', ARRAY(SELECT json_build_object('name', relname, 'isValid', indisvalid,
      'score', pg_get_indexdef(indexrelid, 1, false), 'key', pg_get_indexdef(indexrelid, 2, false))
    FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = tables.oid AND relname ~ $5 ORDER BY relname),
  'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = tables.oid AND attnum > 0 AND NOT attisdropped),
  'countTrigger', (SELECT json_build_object('columns', ${STORED_ARGUMENT}::json, 'isEnabled', tgenabled IN ('O', 'A'), 'functionName', proname)
    FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid WHERE tgrelid = tables.oid AND tgname = $7 AND tgnargs = 1),
  'isDistributed', EXISTS (SELECT FROM pg_trigger WHERE tgrelid = tables.oid AND tgfoid = to_regproc('pg_catalog.citus_truncate_trigger')),
  'trigger', (SELECT json_build_object('argument', (array_agg(argument))[1], 'present', json_agg(tgname),
      'working', coalesce(json_agg(tgname) FILTER (WHERE tgenabled IN ('O', 'A')
        AND ${STORED_ARGUMENT} = ${MENDED_ARGUMENT} AND ${MENDED_ARGUMENT}::jsonb = argument), '[]'))
    FROM pg_trigger t, coalesce((SELECT argument FROM known WHERE relid = tables.oid LIMIT 1), ${MENDED_ARGUMENT}::jsonb) argument
    WHERE t.tgrelid = tables.oid AND t.tgfoid = to_regproc($2) AND t.tgname = ANY ($6) HAVING count(*) > 0)) AS state
FROM tables ORDER BY path`;

const SELECT_ENTRIES = `
SELECT name, coalesce(named.path, relid::regclass::text) AS path, argument
FROM (${selectEntries('to_regclass($3)', 'to_regproc($2)')}) e
LEFT JOIN LATERAL (SELECT path FROM (${NAMED}) named WHERE oid = relid LIMIT 1) named ON true ORDER BY name`;

const SELECT_NAMESAKES = `
SELECT path, (SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indexrelid = oid AND indrelid = to_regclass($2)) AS definition
FROM unnest($1::text[]) path, to_regclass(path) oid WHERE oid IS NOT NULL`;

const SELECT_RANK_INDEXES = `
SELECT nspname AS schema, relname AS name, pg_table_is_visible(c.oid) AS "isOnSearchPath"
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE relname ~ $1`;

const SELECT_FUNCTIONS = `
SELECT signature, obj_description(found, 'pg_proc') AS comment, pg_get_functiondef(found) AS definition,
  has_function_privilege('public', found, 'EXECUTE') AS "isPublic",
  EXISTS (SELECT FROM pg_proc p WHERE p.oid = found AND 'search_path=${SAFE_PATH}' = ANY (proconfig)) AS "hasSafePath"
FROM unnest($1::text[]) signature, to_regprocedure(signature) found WHERE found IS NOT NULL`;

const SELECT_LATER_SCHEMA = `
SELECT quote_ident(nspname) AS name FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.oid = to_regclass($1) AND nspname <> current_schema()`;

export async function readState(store: Store, runner: QueryRunner): Promise<SchemaState> {
  const { names } = store;
  // The rows come as JSON text, which the application's type parsers leave alone.
  const select: Select = async <Row>(text: string, values: unknown[]): Promise<Row[]> => {
    const rows = (await runner.query(`SELECT to_json(r)::text AS answer FROM (${text}) r`, values)) as {
      answer: string;
    }[];
    return rows.map(({ answer }) => JSON.parse(answer) as Row);
  };

  const paths = [names.table, names.stamps, ...mappedTables(store).map(({ path }) => path)];
  const triggers = storedTriggers(names).map(({ name }) => name);
  const signatures = storedFunctions(names).map(({ signature }) => signature);
  const indexes = storedIndexes(names).map(({ path }) => path);

  const ours = [paths, names.forgetFunction, names.stamps];
  const tables = await select<{ path: string; state: TableState }>(SELECT_TABLES, [
    ...ours,
    COLUMNS,
    RANK_INDEX_NAME.source,
    triggers,
    countTriggerName(names),
  ]);
  const entries = await select<EntryState>(SELECT_ENTRIES, ours);
  const functions = await select<FunctionState & { signature: string }>(SELECT_FUNCTIONS, [signatures]);
  const namesakes = await select<{ path: string; definition: string | null }>(SELECT_NAMESAKES, [
    indexes,
    names.table,
  ]);
  const rankIndexes = await select<{ schema: string; name: string; isOnSearchPath: boolean }>(
    SELECT_RANK_INDEXES,
    [RANK_INDEX_NAME.source],
  );
  const rankIndexPaths = new Set<string>();
  for (const { schema, name, isOnSearchPath } of rankIndexes) {
    rankIndexPaths.add(quotePath(schema, name));
    if (isOnSearchPath) rankIndexPaths.add(quotePath(undefined, name));
  }
  const [later] = names.schema ? [] : await select<{ name: string }>(SELECT_LATER_SCHEMA, [names.table]);
  return {
    ...(await readViews(store, select)),
    entries,
    rankIndexPaths,
    laterSchema: later?.name,
    namesakes: new Map(namesakes.map(({ path, definition }) => [path, definition])),
    tables: new Map(tables.map(({ path, state }) => [path, state])),
    functions: new Map(functions.map(({ signature, ...stored }) => [signature, stored])),
  };
}

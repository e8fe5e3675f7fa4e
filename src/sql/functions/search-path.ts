import type { SchemaNames } from '../../model/store';
import { quoteText } from '../quote';
import type { SqlFunction } from '../statement';

/**
 * A function that keeps the search path that the migration ran with. The clean-up fires the application's own
 * triggers, which may rely on that path. It must not use the path of whoever deletes: that role could put functions
 * of its own there, and they would run with the owner's rights.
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
 * SQL for the path that the function in `schema` keeps. It is read from the catalog, which takes no right and runs no
 * code. PostgreSQL's own objects come first and temporary ones last, so that nothing can hide the former.
 */
export function applicationPath({ derive }: SchemaNames, schema: string): string {
  return `concat_ws(', ', 'pg_catalog', (
      SELECT nullif(substr(setting, length('search_path=') + 1), '') FROM pg_proc kept, unnest(kept.proconfig) setting
      WHERE kept.proname = ${quoteText(derive('search_path'))} AND kept.pronamespace = to_regnamespace(${schema})
        AND kept.pronargs = 0 AND starts_with(setting, 'search_path=')), ${schema}, 'pg_temp')`;
}

/**
 * PL/pgSQL for the start of a function that finds the favorites table on its caller's search path. Linters advise
 * `ALTER FUNCTION … SET search_path = ''`, after which that path is out of reach, so it takes its own schema and
 * then the migration's path.
 *
 * Only the call stack tells a function its own schema. That is the first name there which a dot follows.
 */
export function recoverSearchPath(names: SchemaNames): string {
  const ownSchema = `substring(call_stack FROM '((?:"[^"]*")+|[a-z_][a-z0-9_]*)[.]')`;
  return `IF to_regclass(${quoteText(names.table)}) IS NULL THEN
    DECLARE call_stack text; function_schema text; BEGIN
      GET DIAGNOSTICS call_stack = PG_CONTEXT;
      function_schema := ${ownSchema};
      PERFORM set_config('search_path', 'pg_catalog, ' || function_schema || ', ' || ${applicationPath(names, 'function_schema')}, true);
    END;
  END IF;`;
}

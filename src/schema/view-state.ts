import type { SchemaNames, Store } from '../model/store';
import { entityPaths } from '../orm/tables';
import { digest } from '../sql/quote';
import { MARK } from './objects';

/** What the comment on a view of ours says, as JSON after the mark. */
export interface ViewRecord {
  /** That of its query, which PostgreSQL would print in its own way. */
  digest: string;
  /** Those of its two ends. */
  types: string[];
  /** The names of its indexes and statistics. Views with the same rows or keys share them. */
  aids: string[];
}

export const VIEW_MARK = `${MARK} view `;

/** A view of ours, or anything else that has the name of an entity. */
export type ViewState = OwnView | { path: string; isOurs: false };

export interface OwnView {
  path: string;
  isOurs: true;
  /** Not quoted. A view on the search path has no schema. */
  schema: string | null;
  tableName: string;
  record: ViewRecord;
  select: string;
  /** Whether it has both its triggers and, where the server can, runs with its reader's rights. */
  isGuarded: boolean;
}

/** An index or statistics on the favorites table, made for a view. */
export interface Aid {
  kind: 'INDEX' | 'STATISTICS';
  /** Not quoted. */
  name: string;
  /** Of an index, from the column list on. Of statistics, the expression. */
  definition: string;
}

export interface ViewsState {
  views: ViewState[];
  aids: (Aid & { isValid: boolean })[];
}

export type Select = <Row>(text: string, values: unknown[]) => Promise<Row[]>;

export function aidName({ derive }: SchemaNames, definition: string): string {
  return derive(`view_${digest(definition)}`);
}

export const READ_ONLY_TRIGGERS = { statement: 'favorites_read_only', row: 'favorites_read_only_rows' };

export const HAS_INVOKER_VIEWS = `current_setting('server_version_num')::integer >= 150000`;

/**
 * Any role could make a view of the favorites and copy our comment, and a revert would then make it anew as the
 * migration's role. So a view is ours only if its owner has the rights of the favorites' owner.
 */
const SELECT_VIEWS = `
WITH named AS (SELECT path, to_regclass(path)::oid AS oid FROM unnest($1::text[]) path),
ours AS MATERIALIZED (
  SELECT c.oid, substr(description, length($3) + 1) AS record
  FROM pg_class c, obj_description(c.oid, 'pg_class') description
  WHERE c.relkind = 'v' AND starts_with(description, $3)
    AND pg_has_role(c.relowner, (SELECT relowner FROM pg_class WHERE oid = to_regclass($2)), 'MEMBER') IS NOT FALSE
    AND c.oid IN (SELECT oid FROM named UNION ALL
      SELECT ev_class FROM pg_rewrite r JOIN pg_depend d ON d.objid = r.oid WHERE d.refobjid = to_regclass($2)))
SELECT coalesce(path, c.oid::regclass::text) AS path, record IS NOT NULL AS "isOurs", record::json,
  CASE WHEN NOT pg_table_is_visible(c.oid) THEN nspname END AS schema, relname AS "tableName",
  rtrim(pg_get_viewdef(ours.oid), ';') AS select,
  (SELECT count(*) FROM pg_trigger WHERE tgrelid = c.oid AND tgname = ANY ($4)) = 2
    AND (NOT ${HAS_INVOKER_VIEWS} OR EXISTS (SELECT FROM pg_options_to_table(reloptions)
      WHERE CASE option_name WHEN 'security_invoker' THEN option_value::boolean END)) AS "isGuarded"
FROM named FULL JOIN ours USING (oid) JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = relnamespace ORDER BY 1`;

const SELECT_AIDS = `
SELECT * FROM (
  SELECT 'INDEX' AS kind, relname AS name, indisvalid AS "isValid",
    substring(pg_get_indexdef(indexrelid) FROM ' USING btree (.*)$') AS definition
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = to_regclass($1)
  UNION ALL SELECT 'STATISTICS', stxname, true, (pg_get_statisticsobjdef_expressions(oid))[1]
  FROM pg_statistic_ext WHERE stxrelid = to_regclass($1)) aids
WHERE regexp_replace(name, '[0-9a-f]{12}$', '') = $2 ORDER BY name`;

export async function readViews(store: Store, select: Select): Promise<ViewsState> {
  const { names } = store;
  const triggers = Object.values(READ_ONLY_TRIGGERS);
  return {
    views: await select(SELECT_VIEWS, [entityPaths(store), names.table, VIEW_MARK, triggers]),
    aids: await select(SELECT_AIDS, [names.table, aidName(names, '').slice(0, -digest('').length)]),
  };
}

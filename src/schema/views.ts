import { misconfigured } from '../errors';
import { SIDES } from '../model/side';
import type { SchemaNames, Store, ViewModel } from '../model/store';
import { entityPaths } from '../orm/tables';
import { digest, fitted, quoteBody, quoteName, quotePath, quoteText, requoted } from '../sql/quote';
import { readOnlyMessage, selectView, subclassTests } from '../sql/views';
import type { SchemaState } from './state';
import type { PlannedTable, Step } from './step';
import type { TableLock } from './table-locks';
import { aidsOf, planAids } from './view-aids';
import { HAS_INVOKER_VIEWS, type OwnView, READ_ONLY_TRIGGERS, VIEW_MARK } from './view-state';

/** A view as it is, or as it should be. */
type Definition = Pick<OwnView, 'path' | 'schema' | 'tableName' | 'record' | 'select'>;

interface ViewPlan {
  /** Before any change of the favorites' types, and after it. */
  first: Step[];
  last: Step[];
  /** The paths of the views that are dropped. */
  dropped: string[];
}

export function planViews(store: Store, tables: readonly PlannedTable[], state: SchemaState): ViewPlan {
  const { names, views } = store;
  if (views[0] && state.tables.get(names.table)?.isDistributed) {
    throw misconfigured(
      `${views[0].name} cannot be a view, since Citus has distributed ${names.table}. Citus cannot make a view's statistics, ` +
        'and fails many queries that join one. Remove @FavoritesView(), and read through lists and count columns.',
    );
  }
  const found = state.views.filter((view) => view.isOurs);
  const unwanted = found.filter(({ path }) => !views.some((view) => view.path === path));
  // A view may be another application's, unless both its ends are our tables, or one of our entities has its name.
  const ourTypes = tables.flatMap(({ mapped, stored }) => [
    mapped.decorated?.type,
    stored?.trigger?.argument.type,
  ]);
  const retired = unwanted.filter(
    ({ path, record }) =>
      record.types.every((type) => ourTypes.includes(type)) || entityPaths(store).includes(path),
  );
  const othersAids = unwanted.filter((view) => !retired.includes(view)).flatMap(({ record }) => record.aids);
  const aids = planAids(store, othersAids, state);
  const changes = views.flatMap((view) => viewStep(names, view, found) ?? []);
  return {
    first: [...retired.map((view) => retiredViewStep(names, view)), ...changes, ...aids.first],
    last: aids.last,
    dropped: retired.map(({ path }) => path),
  };
}

function definitionOf(names: SchemaNames, view: ViewModel): Definition {
  const select = selectView(names, view);
  const record = {
    digest: digest(select),
    types: SIDES.map((side) => view.ends[side].model.table.type),
    aids: aidsOf(names, view).map(({ name }) => name),
  };
  return { path: view.path, schema: view.schema ?? null, tableName: view.tableName, select, record };
}

function viewStep(names: SchemaNames, view: ViewModel, found: readonly OwnView[]): Step | undefined {
  const wanted = definitionOf(names, view);
  const stored = found.find(({ path }) => path === view.path);
  if (stored?.isGuarded && commentOf(stored) === commentOf(wanted)) return undefined;
  return {
    problem: `The view ${view.path} is ${stored ? 'out of date, or has been altered' : 'missing'}.`,
    up: stored ? replace(wanted) : create(wanted),
    down: stored
      ? replace({ ...wanted, record: stored.record, select: requoted(stored.select) })
      : drop(wanted),
    locks: locksOf(names, view.path, stored ? 'all' : 'writes'),
    // A `@ViewEntity` may read it. But a view of a subclass reads that class's table, which TypeORM may have yet to make.
    precedesOrm: subclassTests(view).length === 0,
  };
}

function retiredViewStep(names: SchemaNames, view: OwnView): Step {
  return {
    problem: `The view ${view.path} is no longer needed.`,
    up: drop(view),
    down: create({ ...view, select: requoted(view.select) }),
    locks: locksOf(names, view.path, 'all'),
    precedesOrm: true,
  };
}

/** A lock on a view also takes the table behind it. That comes first, or the wait for it would be one with a lock held. */
function locksOf({ table }: SchemaNames, path: string, stops: TableLock['stops']): TableLock[] {
  return [
    { path: table, stops },
    { path, stops: 'all' },
  ];
}

function commentOf({ record }: Definition): string {
  return VIEW_MARK + JSON.stringify(record);
}

function refusalOf({ schema, tableName }: Definition): string {
  return `${quotePath(schema ?? undefined, fitted(tableName, 'favorites_read_only'))}()`;
}

function create(view: Definition): string[] {
  return [`CREATE VIEW ${view.path} AS ${view.select}`, ...guard(view)];
}

function drop(view: Definition): string[] {
  return [`DROP VIEW ${view.path}`, `DROP FUNCTION IF EXISTS ${refusalOf(view)}`];
}

/**
 * A view can be changed in place, under the views that read it, as long as it only gains columns at its end. Otherwise
 * it is made anew, and its grants are given again.
 */
function replace(view: Definition): string[] {
  const { path, select } = view;
  const body = `
DECLARE
  grants text := (SELECT string_agg(format('GRANT %s ON %s TO %s', privilege_type, c.oid::regclass,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END), '; ')
    FROM pg_class c, aclexplode(relacl) WHERE c.oid = to_regclass(${quoteText(path)}));
BEGIN
  CREATE OR REPLACE VIEW ${path} AS ${select};
EXCEPTION WHEN invalid_table_definition THEN
  DROP VIEW ${path};
  CREATE VIEW ${path} AS ${select};
  EXECUTE coalesce(grants, '');
END
`;
  return [`DO ${quoteBody(body)}`, ...guard(view)];
}

/**
 * Makes a view run with its reader's rights, makes it read-only, and marks it as ours. The row trigger keeps PostgreSQL
 * from passing a write on to the favorites. The other also fails a write that finds no row.
 */
function guard(view: Definition): string[] {
  const { path } = view;
  const refusal = refusalOf(view);
  const asReader = `BEGIN IF ${HAS_INVOKER_VIEWS} THEN ALTER VIEW ${path} SET (security_invoker = true); END IF; END`;
  const refuse = `BEGIN RAISE object_not_in_prerequisite_state USING MESSAGE = format(${quoteText(readOnlyMessage('%I'))}, TG_TABLE_NAME); END`;
  const trigger = (name: string, when: string, each: string): string =>
    `CREATE OR REPLACE TRIGGER ${quoteName(name)} ${when} INSERT OR UPDATE OR DELETE ON ${path} FOR EACH ${each} EXECUTE FUNCTION ${refusal}`;
  return [
    `DO ${quoteBody(asReader)}`,
    `CREATE OR REPLACE FUNCTION ${refusal} RETURNS trigger LANGUAGE plpgsql SET search_path = '' AS ${quoteBody(refuse)}`,
    trigger(READ_ONLY_TRIGGERS.row, 'INSTEAD OF', 'ROW'),
    trigger(READ_ONLY_TRIGGERS.statement, 'BEFORE', 'STATEMENT'),
    `COMMENT ON VIEW ${path} IS ${quoteText(commentOf(view))}`,
  ];
}

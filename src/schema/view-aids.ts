// The indexes and statistics that make views fast. They lie on the favorites table, and each is recognised by the digest
// of its definition in its name.

import type { SchemaNames, Store, ViewModel } from '../model/store';
import { quoteBody, quoteName, quotePath, quoteText, requoted } from '../sql/quote';
import { viewIndexes, viewStatistics } from '../sql/views';
import { besideFavorites } from './own-steps';
import type { SchemaState } from './state';
import type { Step } from './step';
import { type Aid, aidName } from './view-state';

export function aidsOf(names: SchemaNames, view: ViewModel): Aid[] {
  const aid = (kind: Aid['kind'], definition: string): Aid => ({
    kind,
    name: aidName(names, definition),
    definition,
  });
  return [
    ...viewIndexes(view).map((definition) => aid('INDEX', definition)),
    ...viewStatistics(view).map((expression) => aid('STATISTICS', expression)),
  ];
}

/**
 * Drops those that neither the views nor `otherNames` ask for, `first`. Makes those that the views lack `last`, after any
 * change of the favorites' types, which would otherwise have to update them.
 */
export function planAids(
  store: Store,
  otherNames: readonly string[],
  state: SchemaState,
): { first: Step[]; last: Step[] } {
  const { names, views } = store;
  const ownNames = views.flatMap((view) => aidsOf(names, view)).map(({ name }) => name);
  const first = retiredAidSteps(names, [...ownNames, ...otherNames], state);
  const last = missingAidSteps(names, views, state);
  if (first.length + last.length > 0) {
    first.unshift({ up: [], down: [refreshStatistics(names)] });
    last.push({ up: [refreshStatistics(names)], down: [] });
  }
  return { first, last };
}

function missingAidSteps(names: SchemaNames, views: readonly ViewModel[], state: SchemaState): Step[] {
  const made = new Set(state.aids.filter(({ isValid }) => isValid).map(({ name }) => name));
  const steps: Step[] = [];
  for (const view of views) {
    for (const aid of aidsOf(names, view)) {
      if (made.has(aid.name)) continue;
      made.add(aid.name);
      // A concurrent build that fails leaves an invalid index, which no query uses.
      const isInvalid = state.aids.some(({ name }) => name === aid.name);
      steps.push({
        problem: `The ${describe(aid)} for the view ${view.path} is ${isInvalid ? 'invalid' : 'missing'}.`,
        up: [...(isInvalid ? [drop(names, aid)] : []), create(names, aid, state)],
        down: isInvalid ? [] : [drop(names, aid)],
        locks: [{ path: names.table, stops: isInvalid ? 'all' : 'writes' }],
      });
    }
  }
  return steps;
}

function retiredAidSteps(names: SchemaNames, needed: readonly string[], state: SchemaState): Step[] {
  return state.aids
    .filter(({ name }) => !needed.includes(name))
    .map((aid): Step => ({
      problem: `The ${describe(aid)} serves no view.`,
      up: [drop(names, aid)],
      down: [create(names, { ...aid, definition: requoted(aid.definition) }, state)],
      locks: [{ path: names.table, stops: 'all' }],
    }));
}

function describe({ kind, name }: Aid): string {
  return `${kind === 'INDEX' ? 'index' : 'statistics object'} ${quoteName(name)}`;
}

/** `IF NOT EXISTS` lets the migration pass on a database where the index was built beforehand, concurrently. */
function create({ schema, table }: SchemaNames, { kind, name, definition }: Aid, state: SchemaState): string {
  if (kind === 'INDEX') return `CREATE INDEX IF NOT EXISTS ${quoteName(name)} ON ${table} ${definition}`;
  return besideFavorites(
    `CREATE STATISTICS ${quotePath(schema, name)} ON (${definition}) FROM ${table}`,
    state,
  );
}

function drop({ schema }: SchemaNames, { kind, name }: Aid): string {
  return `DROP ${kind} IF EXISTS ${quotePath(schema, name)}`;
}

/**
 * A partition takes its table's indexes, but needs copies of its statistics. All are empty until an `ANALYZE`. That leaves
 * out an empty table, which would then get plans that scan it all.
 */
function refreshStatistics({ table }: SchemaNames): string {
  const body = `
DECLARE
  command text;
BEGIN
  FOR command IN
    SELECT format('DROP STATISTICS %s.%I', stxnamespace::regnamespace, stxname)
    FROM pg_partition_tree(${quoteText(table)}) JOIN pg_statistic_ext ON stxrelid = relid
    WHERE level > 0 AND stxname ~ '_view_[0-9a-f]{12}_[0-9]+$'
    UNION ALL
    SELECT format('CREATE STATISTICS %s.%I ON (%s) FROM %s', stxnamespace::regnamespace,
      'favorites' || right(stxname, 18) || '_' || relid::oid, (pg_get_statisticsobjdef_expressions(oid))[1], relid)
    FROM pg_partition_tree(${quoteText(table)}) JOIN pg_statistic_ext ON stxrelid = to_regclass(${quoteText(table)})
    WHERE level > 0 AND stxname ~ '_view_[0-9a-f]{12}$'
    ORDER BY 1 DESC
  LOOP
    EXECUTE command;
  END LOOP;
  IF EXISTS (SELECT FROM ${table}) THEN ANALYZE ${table}; END IF;
END
`;
  return `DO ${quoteBody(body)}`;
}

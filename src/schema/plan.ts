import type { Store } from '../model/store';
import { mappedTables } from '../orm/tables';
import { triggerArgument } from '../sql/known-tables';
import { planCountColumns } from './count-columns';
import { counterSteps, retiredCounterSteps } from './counters';
import { entrySteps } from './entry-steps';
import { renameSteps, respellSteps } from './key-steps';
import { ownSteps } from './own-steps';
import { assertOwnership, versionOf } from './ownership';
import { rankIndexSteps, retiredRankIndexSteps } from './rank-indexes';
import type { SchemaState } from './state';
import type { Plan, PlannedTable, Step } from './step';
import { triggerSteps } from './trigger-steps';
import { planViews } from './views';

/**
 * The steps that bring the database up to date. `synchronize`, both generators and `doctor` all use this one plan, so
 * they cannot disagree. `withOrm` says that TypeORM's own changes to tables and columns run in the same migration.
 */
export function planSchema(store: Store, state: SchemaState, withOrm: boolean): Plan {
  assertOwnership(store, state);
  const { names } = store;
  const { planned, entitiesWithoutTable } = entityTables(store, state, withOrm);
  const retired = planned.map((table) => retiredCounterSteps(names, table));
  const favorites = state.tables.get(names.table);
  const version = favorites && versionOf(favorites);
  const keySteps = renameSteps(names, planned);
  if (version === 1) keySteps.push(...respellSteps(names, planned));
  const counting = { favoritesExist: favorites !== undefined, followsMerge: keySteps.length > 0 };
  const views = planViews(store, planned, state);
  const countColumns = planned.map((table) => planCountColumns(store, table, state));

  const steps = [
    ...ownSteps(names, state),
    ...views.first,
    ...countColumns.flatMap(({ first }) => first),
    ...planned.flatMap(retiredRankIndexSteps),
    ...retired.flatMap(({ steps }) => steps),
    ...keySteps,
    ...planned.flatMap((table) => counterSteps(names, table, counting)),
    ...planned.flatMap((table) => rankIndexSteps(table, state)),
    ...views.last,
    ...entrySteps(store, planned, state, version),
    ...abandonedTriggerSteps(store, state),
    ...planned.flatMap(({ mapped: { path, decorated }, stored }) =>
      triggerSteps(names, path, stored?.trigger ?? null, decorated && triggerArgument(decorated)),
    ),
    ...countColumns.flatMap(({ last }) => last),
  ];

  return {
    steps,
    afterOrmDown: retired.flatMap(({ afterOrmDown }) => afterOrmDown),
    droppedViews: views.dropped,
    entitiesWithoutTable,
  };
}

/** The tables that exist or that TypeORM is about to make, and the names of the decorated entities that have none. */
function entityTables(
  store: Store,
  state: SchemaState,
  withOrm: boolean,
): { planned: PlannedTable[]; entitiesWithoutTable: string[] } {
  const decoratedPaths = new Set([...store.tables.values()].map(({ path }) => path));
  const planned: PlannedTable[] = [];
  const entitiesWithoutTable: string[] = [];
  for (const mapped of mappedTables(store)) {
    // A second entity on a decorated table, without decorators, must not get the table's triggers dropped.
    if (!mapped.decorated && decoratedPaths.has(mapped.path)) continue;
    const stored = state.tables.get(mapped.path);
    const ormHandlesColumns = withOrm && mapped.synchronized;
    if (stored || ormHandlesColumns) planned.push({ mapped, stored, ormHandlesColumns });
    else if (mapped.decorated) entitiesWithoutTable.push(mapped.name);
  }
  return { planned, entitiesWithoutTable };
}

/**
 * A table that no entity maps may be another application's, and keeps its triggers. But if one of our tables now has
 * its type, a delete from it would remove that table's favorites, so there they are dropped.
 */
function abandonedTriggerSteps(store: Store, state: SchemaState): Step[] {
  const mappedPaths = new Set(mappedTables(store).map(({ path }) => path));
  return [...state.tables].flatMap(([path, { trigger }]) =>
    trigger && store.tables.has(trigger.argument.type) && !mappedPaths.has(path)
      ? triggerSteps(store.names, path, trigger)
      : [],
  );
}

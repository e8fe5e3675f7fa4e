import type { Store } from '../model/store';
import { mappedTables } from '../orm/tables';
import { triggerArgument } from '../sql/functions/forget';
import { counterSteps, retiredCounterSteps, type Subject } from './entity-steps';
import { ownSteps } from './own-steps';
import { assertOwnership } from './ownership';
import { renameSteps } from './rename-steps';
import type { SchemaState } from './state';
import type { Plan } from './step';
import { triggerSteps } from './trigger-steps';

/**
 * The one account of what the schema lacks, behind `synchronize`, both generators and `doctor`.
 * `withOrm` says that TypeORM's own changes, to tables and columns, will run in the same migration.
 */
export function planSchema(store: Store, state: SchemaState, withOrm: boolean): Plan {
  assertOwnership(store, state);
  const { names } = store;
  const all = mappedTables(store).map((mapped): Subject => {
    return {
      mapped,
      stored: state.tables.get(mapped.path),
      ormHandlesColumns: withOrm && mapped.synchronized,
    };
  });
  const decoratedPaths = new Set([...store.tables.values()].map(({ path }) => path));
  // A second, plain entity on a decorated table has no say in it.
  const relevant = all.filter(({ mapped }) => mapped.decorated ?? !decoratedPaths.has(mapped.path));
  const subjects = relevant.filter(({ stored, ormHandlesColumns }) => stored ?? ormHandlesColumns);
  const retired = subjects.map((subject) => retiredCounterSteps(names, subject));

  // Another application's tables keep their triggers, unless a table of ours has taken over their type.
  const abandoned = [...state.tables].filter(
    ([path, { trigger }]) =>
      trigger && store.tables.has(trigger.argument.type) && !all.some(({ mapped }) => mapped.path === path),
  );

  const renames = renameSteps(names, subjects);
  const counting = { favoritesExist: state.tables.has(names.table), followsRename: renames.length > 0 };

  return {
    steps: [
      ...ownSteps(names, state),
      ...retired.flatMap(({ steps }) => steps),
      ...renames,
      ...subjects.flatMap((subject) => counterSteps(names, subject, counting)),
      ...abandoned.flatMap(([path, { trigger }]) => triggerSteps(names, path, trigger)),
      ...subjects.flatMap(({ mapped: { path, decorated }, stored }) =>
        triggerSteps(names, path, stored?.trigger ?? null, decorated && triggerArgument(decorated)),
      ),
    ],
    afterOrmDown: retired.flatMap(({ afterOrmDown }) => afterOrmDown),
    waiting: relevant
      .filter((subject) => subject.mapped.decorated && !subjects.includes(subject))
      .map(({ mapped }) => mapped.name),
  };
}

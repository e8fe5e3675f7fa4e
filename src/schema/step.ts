import type { MappedTable } from '../orm/tables';
import type { TableState } from './state';
import { lockStatements, type TableLock } from './table-locks';

/** An entity's table that a plan covers: as the entity declares it, and as the database has it, if at all. */
export interface PlannedTable {
  mapped: MappedTable;
  stored: TableState | undefined;
  /** Whether TypeORM adds and drops its columns in the same migration. */
  ormHandlesColumns: boolean;
}

/** One reversible change to the schema. */
export interface Step {
  /** What is wrong without it, as `doctor` says it. A step that only serves the others has none. */
  problem?: string;
  up: string[];
  /** In the order that they run. */
  down: string[];
  /** What `up` needs of tables that are in use. `down` drops what `up` has made, and so stops all use of the same tables. */
  locks?: TableLock[];
  /** Whether it must come before TypeORM's own changes, whose views may read what it makes, or which add or drop its columns. */
  precedesOrm?: boolean;
}

export interface Plan {
  steps: Step[];
  /** What must run after TypeORM has undone its own part of the migration. */
  afterOrmDown: string[];
  /** The paths of the views that the steps drop. */
  droppedViews: string[];
  /** The decorated entities that were passed over, since their tables do not exist yet. */
  entitiesWithoutTable: string[];
}

/** The statements of `steps`, after one that takes the locks of `lockFor`. */
export function upStatements(steps: readonly Step[], lockFor = steps): string[] {
  return [...lockStatements(locksOf(lockFor)), ...steps.flatMap(({ up }) => up)];
}

export function downStatements(steps: readonly Step[], lockFor = steps): string[] {
  const locks = locksOf(lockFor).map(({ path }): TableLock => ({ path, stops: 'all' }));
  return [...lockStatements(locks), ...steps.toReversed().flatMap(({ down }) => down)];
}

function locksOf(steps: readonly Step[]): TableLock[] {
  return steps.flatMap(({ locks = [] }) => locks);
}

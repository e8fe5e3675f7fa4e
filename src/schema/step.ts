import type { MappedTable } from '../orm/tables';
import type { TableState } from './state';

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
  /** Whether it must come before TypeORM's own changes, whose views may read what it makes, or which drop a column that it needs. */
  precedesOrm?: boolean;
}

export interface Plan {
  steps: Step[];
  /** What must run after TypeORM has undone its own part of the migration. */
  afterOrmDown: string[];
  /** The decorated entities that were passed over, since their tables do not exist yet. */
  entitiesWithoutTable: string[];
}

export function upStatements(steps: readonly Step[]): string[] {
  return steps.flatMap(({ up }) => up);
}

export function downStatements(steps: readonly Step[]): string[] {
  return steps.toReversed().flatMap(({ down }) => down);
}

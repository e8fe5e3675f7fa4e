import { COUNTER_COMMENT, countersOf, SIDES } from '../model/side';
import type { SchemaNames } from '../model/store';
import type { MappedTable } from '../orm/tables';
import { triggerArgument } from '../sql/functions/forget';
import { addCounter, clearScores, fillCounters, markCounter } from './counters';
import type { TableState } from './state';
import type { Step } from './step';

/** An entity's table, and what the database has of it, if anything. */
export interface Subject {
  mapped: MappedTable;
  stored: TableState | undefined;
  /** Whether TypeORM adds and drops its columns in the same migration. */
  ormHandlesColumns: boolean;
}

/** Adds and fills the counters that were turned on. After a rename, which may merge favorites, it fills them all. */
export function counterSteps(
  names: SchemaNames,
  subject: Subject,
  { favoritesExist, followsRename }: { favoritesExist: boolean; followsRename: boolean },
): Step[] {
  const { mapped, stored, ormHandlesColumns } = subject;
  const { path, decorated } = mapped;
  if (!decorated) return [];
  const followsDeletes = stored?.trigger?.present.includes(names.derive('on_delete'));
  const before = followsDeletes ? stored?.trigger?.argument : undefined;

  return decorated.cached.flatMap((side) => {
    const absent = countersOf(side)
      .map(({ column }) => column)
      .filter((column) => stored?.comments[column] === undefined);
    const steps = (ormHandlesColumns ? [] : absent).map((column) => ({
      problem: `The column ${column} of ${path} is missing.`,
      up: addCounter(path, column, mapped.nullableCounters.includes(column)),
      down: [`ALTER TABLE ${path} DROP COLUMN ${column}`],
    }));
    // The trigger is the record of what has been counted, since `synchronize` adds the columns before it asks us.
    const counted = absent.length === 0 && !followsRename && before?.cached.includes(side);
    if (!counted && favoritesExist) {
      const fill = fillCounters(names, path, triggerArgument(decorated), side);
      const up = absent.includes(countersOf(side)[0].column) ? [fill] : [clearScores(path, side), fill];
      steps.push({ problem: `The ${side} counters of ${path} have not been filled.`, up, down: [] });
    }
    return steps;
  });
}

/** Drops the counters that were turned off. Going back refills them, which must follow whoever adds the columns. */
export function retiredCounterSteps(
  names: SchemaNames,
  subject: Subject,
): { steps: Step[]; afterOrmDown: string[] } {
  const { mapped, stored, ormHandlesColumns } = subject;
  const { path } = mapped;
  const before = stored?.trigger?.argument;
  const steps: Step[] = [];
  const afterOrmDown: string[] = [];
  for (const side of SIDES.filter((one) => !mapped.decorated?.cached.includes(one))) {
    const columns = countersOf(side)
      .map(({ column }) => column)
      .filter(
        (column) => stored?.comments[column] === COUNTER_COMMENT && !mapped.ownColumns.includes(column),
      );
    if (columns.length === 0) continue;
    const refill = before && columns.length === 2 ? [fillCounters(names, path, before, side)] : [];
    if (ormHandlesColumns) {
      // TypeORM brings a dropped column back without its comment.
      afterOrmDown.push(...columns.map((column) => markCounter(path, column)), ...refill);
      continue;
    }
    steps.push({
      problem: `The ${side} counters of ${path} are no longer kept.`,
      up: columns.map((column) => `ALTER TABLE ${path} DROP COLUMN ${column}`),
      down: [
        ...columns.flatMap((column) => addCounter(path, column, stored?.nullable.includes(column) ?? false)),
        ...refill,
      ],
    });
  }
  return { steps, afterOrmDown };
}

import { COUNTER_COMMENT, counterColumnsOf, countersOf, scoreOf, type Side, SIDES } from '../model/side';
import type { SchemaNames } from '../model/store';
import { correctCounters, recount } from '../sql/counters';
import { type TriggerArgument, triggerArgument } from '../sql/known-tables';
import { quoteText } from '../sql/quote';
import { commentOnColumn } from './objects';
import type { PlannedTable, Step } from './step';

/** Adds and fills the counters that were turned on. After a step that may have merged favorites, it fills them all. */
export function counterSteps(
  names: SchemaNames,
  { mapped, stored, ormHandlesColumns }: PlannedTable,
  { favoritesExist, followsMerge }: { favoritesExist: boolean; followsMerge: boolean },
): Step[] {
  const { path, decorated } = mapped;
  if (!decorated) return [];
  // A column's presence does not show that it has been filled, since `synchronize` adds it before it asks us. The
  // delete trigger does: it lists the sides that were counted, and without it the counts may have drifted.
  const trigger = stored?.trigger;
  const countedSides = trigger?.present.includes(names.derive('on_delete')) ? trigger.argument.cached : [];

  const steps: Step[] = [];
  for (const side of decorated.cached) {
    const missing = counterColumnsOf([side]).filter((column) => stored?.comments[column] === undefined);
    for (const column of missing) {
      // Under `synchronize` it is added here, since TypeORM would not take the locks first.
      steps.push({
        problem: `The column ${column} of ${path} is missing.`,
        up: ormHandlesColumns ? [] : addCounter(path, column, mapped.nullableCounters.includes(column)),
        down: ormHandlesColumns ? [] : [dropCounter(path, column)],
        locks: [{ path, stops: 'all' }],
        precedesOrm: true,
      });
    }
    const isCounted = missing.length === 0 && !followsMerge && countedSides.includes(side);
    if (isCounted || !favoritesExist) continue;
    steps.push({
      problem: `The ${side} counters of ${path} have not been filled.`,
      up: [fillCounters(names, path, triggerArgument(decorated), side)],
      down: [],
      locks: [{ path, stops: 'rowLocks' }],
    });
  }
  return steps;
}

/**
 * Drops the counters that were turned off. Reverting adds them again and refills them. Where TypeORM is the one that
 * drops and adds the columns, the refill has to follow its statements, and is given as `afterOrmDown`.
 */
export function retiredCounterSteps(
  names: SchemaNames,
  { mapped, stored, ormHandlesColumns }: PlannedTable,
): { steps: Step[]; afterOrmDown: string[] } {
  const { path } = mapped;
  const steps: Step[] = [];
  const afterOrmDown: string[] = [];
  // A table that was never decorated may have copied the columns, comments and all, as `CREATE TABLE … LIKE` does.
  if (!stored || !(mapped.decorated ?? stored.trigger)) return { steps, afterOrmDown };

  const isOurs = (column: string): boolean =>
    stored.comments[column] === COUNTER_COMMENT && !mapped.ownColumns.includes(column);
  for (const side of SIDES) {
    if (mapped.decorated?.cached.includes(side)) continue;
    const columns = counterColumnsOf([side]).filter(isOurs);
    if (columns.length === 0) continue;
    const hasBoth = columns.length === countersOf(side).length;
    const refill =
      stored.trigger && hasBoth ? [fillCounters(names, path, stored.trigger.argument, side)] : [];
    if (ormHandlesColumns) {
      // TypeORM brings a dropped column back without its comment.
      afterOrmDown.push(...columns.map((column) => markCounter(path, column)), ...refill);
      continue;
    }
    const addAgain = columns.flatMap((column) => addCounter(path, column, stored.nullable.includes(column)));
    steps.push({
      problem: `The ${side} counters of ${path} are no longer kept.`,
      up: columns.map((column) => dropCounter(path, column)),
      down: [...addAgain, ...refill],
      locks: [{ path, stops: 'all' }],
      precedesOrm: true,
    });
  }
  return { steps, afterOrmDown };
}

function dropCounter(path: string, column: string): string {
  return `ALTER TABLE ${path} DROP COLUMN ${column}`;
}

/** Adds the column exactly as TypeORM would, or its next migration would change it. */
function addCounter(path: string, column: string, nullable: boolean): string[] {
  return [
    `ALTER TABLE ${path} ADD ${column} jsonb${nullable ? '' : ' NOT NULL'} DEFAULT '{}'`,
    markCounter(path, column),
  ];
}

export function markCounter(path: string, column: string): string {
  return commentOnColumn(path, column, COUNTER_COMMENT);
}

/** Counts the scores again, and raises the totals to the favorites that are stored. */
function fillCounters(names: SchemaNames, path: string, { type, key }: TriggerArgument, side: Side): string {
  const counters = countersOf(side);
  const favorites = `${side}_type = ${quoteText(type)}`;
  const rows = `tally.id IS NOT NULL OR e.${scoreOf(side).column} <> '{}'`;
  return `WITH ${recount(names, { path, key }, { side, counters, favorites, rows })}
${correctCounters({ path, key }, counters)}`;
}

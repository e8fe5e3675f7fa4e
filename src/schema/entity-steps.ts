import { COUNTER_COMMENT, countersOf, SIDES } from '../model/side';
import type { SchemaNames } from '../model/store';
import type { MappedTable } from '../orm/tables';
import { type TriggerArgument, triggerArgument } from '../sql/forget-function';
import { quoteText } from '../sql/quote';
import { addCounter, clearScores, fillCounters, markCounter } from './counters';
import { createTriggers, dropTriggers } from './objects';
import type { TableState } from './state';
import type { Step } from './step';

/** An entity's table, and what the database has of it, if anything. */
export interface Subject {
  mapped: MappedTable;
  stored: TableState | undefined;
  /** Whether TypeORM adds and drops its columns in the same migration. */
  ormHandlesColumns: boolean;
}

/** In a fixed order of keys, which jsonb does not keep. */
function argumentText({ type, key, cast, cached }: TriggerArgument): string {
  return JSON.stringify({ type, key, cast, cached });
}

export function triggerSteps(
  names: SchemaNames,
  path: string,
  stored: TableState['trigger'],
  wanted?: TriggerArgument,
): Step[] {
  if (wanted ? stored?.complete && argumentText(stored.argument) === argumentText(wanted) : !stored)
    return [];
  const change = (from?: TriggerArgument, to?: TriggerArgument): string[] => [
    ...(from ? dropTriggers(names, path) : []),
    ...(to ? createTriggers(names, path, argumentText(to)) : []),
  ];
  return [
    {
      problem: `The triggers on ${path} are ${wanted ? 'missing, disabled or out of date' : 'no longer needed'}.`,
      up: change(stored?.argument, wanted),
      down: change(wanted, stored?.argument),
    },
  ];
}

/** Adds and fills the counters that were turned on. */
export function counterSteps(names: SchemaNames, subject: Subject, favoritesExist: boolean): Step[] {
  const { mapped, stored, ormHandlesColumns } = subject;
  const { path, decorated } = mapped;
  if (!decorated) return [];
  const before = stored?.trigger?.argument;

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
    const counted = absent.length === 0 && before?.type === decorated.type && before.cached.includes(side);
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

/** Carries favorites over to a table's new type name, which would otherwise strand them. */
export function renameSteps({ table, stamps }: SchemaNames, subjects: readonly Subject[]): Step[] {
  const renames = subjects.flatMap(({ mapped: { decorated }, stored }): [string, string][] => {
    const before = stored?.trigger?.argument.type;
    return decorated && before !== undefined && before !== decorated.type ? [[before, decorated.type]] : [];
  });
  if (renames.length === 0) return [];

  // All at once, so that one table may take the name that another gives up.
  const rename = (pairs: [string, string][]): string[] => {
    const from = pairs.map(([name]) => quoteText(name)).join(', ');
    const mapping = pairs.map(([name, next]) => `WHEN ${quoteText(name)} THEN ${quoteText(next)}`).join(' ');
    const set = SIDES.map((side) => `${side}_type = CASE ${side}_type ${mapping} ELSE ${side}_type END`);
    return [
      `UPDATE ${table} SET ${set.join(', ')} WHERE favoritor_type IN (${from}) OR favoritable_type IN (${from})`,
      `DELETE FROM ${stamps} WHERE type IN (${from})`,
    ];
  };
  return [
    {
      problem: `Favorites are stored under former type names: ${renames.map(([from, to]) => `${from} is now ${to}`).join(', ')}.`,
      up: rename(renames),
      down: rename(renames.map(([from, to]) => [to, from])),
    },
  ];
}

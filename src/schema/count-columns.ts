// A row trigger sets a table's count columns from its scores, at every insert and update. So no write needs to know of
// them, and none can overwrite them. It has no `UPDATE OF` or `WHEN`, which would stop a change of a column's type.

import type { CountColumn, EntityTable, SchemaNames, Store } from '../model/store';
import { declarationOf } from '../orm/count-columns';
import { correctCountColumns, countColumnValue } from '../sql/counters';
import { digest, quoteBody, quoteName, quotePath, quoteText } from '../sql/quote';
import { countTriggerName } from './objects';
import { besideFavorites } from './own-steps';
import type { CountTriggerState, SchemaState } from './state';
import type { PlannedTable, Step } from './step';

type CountTrigger = Omit<CountTriggerState, 'isEnabled'>;

/** An outdated trigger goes `first`, before any column that it names. A new one comes `last`, when the scores are right. */
export function planCountColumns(
  store: Store,
  table: PlannedTable,
  state: SchemaState,
): { first: Step[]; last: Step[] } {
  const { names } = store;
  const { path, decorated } = table.mapped;
  const stored = table.stored?.countTrigger;
  const wanted = decorated && wantedCountTrigger(names, decorated);
  const missing = decorated?.countColumns.filter(({ name }) => !table.stored?.columns.includes(name)) ?? [];
  const isRight = stored?.isEnabled && stored.functionName === wanted?.functionName && missing.length === 0;
  if (isRight) return { first: [], last: [] };

  const first =
    decorated && !table.ormHandlesColumns
      ? missing.map((column) => addColumnStep(store, decorated, column))
      : [];
  const last: Step[] = [];
  if (stored) {
    // A column may have been renamed or dropped by an earlier migration, which is reverted only after this one.
    const hasColumns = stored.columns.every(({ name }) => table.stored?.columns.includes(name));
    first.push({
      problem: wanted ? undefined : `The count columns of ${path} are no longer kept.`,
      up: drop(names, path, stored),
      down: [
        ...create(names, path, stored, state),
        ...(hasColumns ? [correctCountColumns(path, stored.columns)] : []),
      ],
      locks: [{ path, stops: 'all' }],
      precedesOrm: true,
    });
  }
  if (wanted) {
    last.push({
      problem: `The trigger for the count columns of ${path} is missing, disabled or out of date.`,
      up: [...create(names, path, wanted, state), correctCountColumns(path, wanted.columns)],
      down: drop(names, path, wanted),
      // The trigger takes the first lock, and the update needs the second. Naming both has them taken at once.
      locks: [
        { path, stops: 'writes' },
        { path, stops: 'rowLocks' },
      ],
    });
  }
  return { first, last };
}

/**
 * Its function's name has a digest of all that it depends on. That includes the columns' types, since TypeORM changes a
 * type by adding the column anew, which must then be filled again.
 */
function wantedCountTrigger(
  { derive }: SchemaNames,
  { type, countColumns: columns }: EntityTable,
): CountTrigger | undefined {
  if (columns.length === 0) return undefined;
  const identity = JSON.stringify([type, columns, functionBody(columns)]);
  return { columns, functionName: derive(`columns_${digest(identity)}`) };
}

/** Adds the column as TypeORM would. Its first default only serves the rows that are there. */
function addColumnStep(store: Store, table: EntityTable, column: CountColumn): Step {
  const { path } = table;
  const name = quoteName(column.name);
  const declared = declarationOf(store, table, column.name);
  const setDefault = declared.default === undefined ? 'DROP DEFAULT' : `SET DEFAULT ${declared.default}`;
  return {
    problem: `The column ${name} of ${path} is missing.`,
    up: [
      `ALTER TABLE ${path} ADD ${name} ${column.type}${declared.isNullable ? '' : ' NOT NULL'} DEFAULT 0`,
      `ALTER TABLE ${path} ALTER ${name} ${setDefault}`,
    ],
    down: [`ALTER TABLE ${path} DROP COLUMN ${name}`],
    locks: [{ path, stops: 'all' }],
  };
}

function functionBody(columns: readonly CountColumn[]): string {
  const assignments = columns.map(
    (column) => `NEW.${quoteName(column.name)} := ${countColumnValue(column, 'NEW')};`,
  );
  return `\nBEGIN\n  ${assignments.join('\n  ')}\n  RETURN NEW;\nEND\n`;
}

function create(
  names: SchemaNames,
  path: string,
  { columns, functionName }: CountTrigger,
  state: SchemaState,
): string[] {
  const keep = quotePath(names.schema, functionName);
  return [
    besideFavorites(
      `CREATE OR REPLACE FUNCTION ${keep}() RETURNS trigger LANGUAGE plpgsql AS ${quoteBody(functionBody(columns))}`,
      state,
    ),
    `CREATE TRIGGER ${quoteName(countTriggerName(names))} BEFORE INSERT OR UPDATE ON ${path} ` +
      `FOR EACH ROW EXECUTE FUNCTION ${keep}(${quoteText(JSON.stringify(columns))})`,
  ];
}

/** The function stays while another table has it, as one may that the entity has moved away from. */
function drop(names: SchemaNames, path: string, { functionName }: CountTrigger): string[] {
  const dropFunction = `DROP FUNCTION ${quotePath(names.schema, functionName)}()`;
  return [
    `DROP TRIGGER ${quoteName(countTriggerName(names))} ON ${path}`,
    `DO ${quoteBody(`BEGIN ${dropFunction}; EXCEPTION WHEN dependent_objects_still_exist THEN NULL; END`)}`,
  ];
}

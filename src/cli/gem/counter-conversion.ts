import { misconfigured } from '../../errors';
import { COUNTER_COMMENT, type Counter, countersOf, decoratorName, SIDES } from '../../model/side';
import type { EntityTable } from '../../model/store';
import type { MappedTable } from '../../orm/tables';
import { markCounter } from '../../schema/counters';
import { commentOnColumn } from '../../schema/objects';
import { quoteText } from '../../sql/quote';
import { alterTable, reshape } from './alter-column';
import type { FoundColumn, FoundTable } from './catalog';
import type { Conversion } from './conversion';
import { READ_COUNTS, WRITE_COUNTS } from './yaml-functions';

type GemCounter = Counter & { found: FoundColumn };

/** Turns an entity's YAML counters into ours. The scores are left empty, for the steps that follow to count. */
export function convertCounters(
  mapped: MappedTable,
  table: EntityTable,
  found: FoundTable,
): Conversion | undefined {
  const counters = gemCounters(mapped, table, found);
  if (counters.length === 0) return undefined;
  const { path, key } = table;
  const read = (column: string, yaml: string, id: string): string =>
    `${READ_COUNTS.name}(${yaml}, ${quoteText(`table ${path}, column ${column}, row `)} || ${id})`;

  // Most rows share their text with many others, and one of each kind is enough to read.
  const checks = counters.map(
    ({ column }) => `SELECT count(${read(column, 'yaml', 'id')})
FROM (SELECT ${column}::text AS yaml, min(${key}::text) AS id FROM ${path} GROUP BY 1) kinds`,
  );
  const converted = counters.map(({ column, kind }) =>
    reshape(
      column,
      { type: 'jsonb', collate: '', notNull: !mapped.nullableCounters.includes(column), default: `'{}'` },
      kind === 'total' ? read(column, `${column}::text`, key) : `'{}'`,
    ),
  );
  return {
    checks,
    up: [alterTable(path, converted), ...counters.map(({ column }) => markCounter(path, column))],
    down: [
      alterTable(
        path,
        counters.map(({ column, found }) => reshape(column, found, asBefore(column, found))),
      ),
      ...counters.map(({ column, found }) => commentOnColumn(path, column, found.comment)),
    ],
    comments: Object.fromEntries(counters.map(({ column }) => [column, COUNTER_COMMENT])),
    path,
  };
}

function asBefore(column: string, { type, notNull }: FoundColumn): string {
  if (type.startsWith('json')) return column;
  const yaml = `${WRITE_COUNTS.name}(${column})`;
  return notNull ? `coalesce(${yaml}, E'--- {}\\n')` : yaml;
}

function gemCounters(
  { name, ownColumns }: MappedTable,
  table: EntityTable,
  { columns }: FoundTable,
): GemCounter[] {
  return SIDES.flatMap((side) =>
    countersOf(side).flatMap((counter) => {
      const found = columns[counter.column];
      if (!found || found.comment === COUNTER_COMMENT || ownColumns.includes(counter.column)) return [];
      if (table.cached.includes(side)) return [{ ...counter, found }];
      throw misconfigured(
        `${table.path} has the gem's counter ${counter.column}, but ${name} does not cache that side, and TypeORM ` +
          `would drop the column. To convert it, give ${name} ${decoratorName(side)}({ cache: true }). To keep it as it is, ` +
          `declare it as a column of ${name}. If it is not needed, drop it first.`,
      );
    }),
  );
}

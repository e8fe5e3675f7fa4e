import { misconfigured } from '../../errors';
import { type Counter, COUNTER_COMMENT, countersOf, decoratorName, SIDES } from '../../model/side';
import type { EntityTable } from '../../model/store';
import type { MappedTable } from '../../orm/tables';
import { markCounter } from '../../schema/counters';
import { commentOnColumn } from '../../schema/objects';
import { quoteText } from '../../sql/quote';
import { alterColumn, alterTable, type Conversion, type FoundColumn, type GemTable } from './conversion';
import { READ_COUNTS, WRITE_COUNTS } from './yaml-functions';

type GemCounter = Counter & { found: FoundColumn };

/** Turns an entity's YAML counters into ours. The scores are left empty, for the steps that follow to count. */
export function convertCounters(
  mapped: MappedTable,
  table: EntityTable,
  found: GemTable,
): Conversion | undefined {
  const counters = gemCounters(mapped, table, found);
  if (counters.length === 0) return undefined;
  const { path, key } = table;
  const parse = (column: string, yaml: string, id: string): string =>
    `${READ_COUNTS.name}(${yaml}, ${quoteText(`table ${path}, column ${column}, row `)} || ${id})`;

  // Parsing is slow and most rows have the same YAML as many others, so each distinct text is checked only once.
  const checks = counters.map(
    ({ column }) => `SELECT count(${parse(column, 'yaml', 'id')})
FROM (SELECT ${column}::text AS yaml, min(${key}::text) AS id FROM ${path} GROUP BY 1) kinds`,
  );
  const converted = counters.map(({ column, kind }) =>
    alterColumn(
      column,
      { type: 'jsonb', collate: '', notNull: !mapped.nullableCounters.includes(column), default: `'{}'` },
      kind === 'total' ? parse(column, `${column}::text`, key) : `'{}'`,
    ),
  );
  const restored = counters.map(({ column, found }) =>
    alterColumn(column, found, inGemFormat(column, found)),
  );
  return {
    path,
    checks,
    up: [alterTable(path, converted), ...counters.map(({ column }) => markCounter(path, column))],
    down: [
      alterTable(path, restored),
      ...counters.map(({ column, found }) => commentOnColumn(path, column, found.comment)),
    ],
    comments: Object.fromEntries(counters.map(({ column }) => [column, COUNTER_COMMENT])),
  };
}

/** The expression that turns a counter back into what the gem's column held. */
function inGemFormat(column: string, { type, notNull }: FoundColumn): string {
  if (type.startsWith('json')) return column;
  const yaml = `${WRITE_COUNTS.name}(${column})`;
  return notNull ? `coalesce(${yaml}, E'--- {}\\n')` : yaml;
}

/** The counter columns that are still the gem's. Those that the entity declares as its own columns are left alone. */
function gemCounters(
  { name, ownColumns }: MappedTable,
  table: EntityTable,
  { columns }: GemTable,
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

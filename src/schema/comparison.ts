import type { DataSource, QueryRunner } from 'typeorm';
import type { EntityTable, FoundKey, Store } from '../model/store';
import { findStore } from '../orm/registry';
import { withRunner } from '../orm/runner';
import { MENDED_ARGUMENT } from '../sql/known-tables';

interface ComparedTable {
  path: string;
  key: FoundKey | null;
  /** The type that its triggers record, if it has any. */
  storedType: string | null;
}

/** Tables are found by name, since `to_regclass` fails for a schema that the role may not use. */
const SELECT_FOUND = `
SELECT json_build_object(
  'path', wanted.path,
  'key', (SELECT json_build_object(
      'columnType', format_type(coalesce(nullif(y.typbasetype, 0), y.oid), NULL),
      'hasManySpellings', EXISTS (SELECT FROM pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic))
    FROM pg_attribute a JOIN pg_type y ON y.oid = a.atttypid
    WHERE a.attrelid = c.oid AND a.attname = (parse_ident(wanted.key))[1]),
  'storedType', (SELECT ${MENDED_ARGUMENT}::jsonb ->> 'type' FROM pg_trigger t WHERE t.tgrelid = c.oid AND t.tgname = $3)
)::text AS answer
FROM unnest($1::text[], $2::text[]) wanted (path, key), parse_ident(wanted.path) parts, pg_class c
WHERE c.relname = parts[cardinality(parts)]::name AND CASE cardinality(parts)
  WHEN 1 THEN pg_table_is_visible(c.oid) ELSE c.relnamespace = to_regnamespace(quote_ident(parts[1])) END`;

/**
 * Compares the entities with the database, and notes on the store what only the database knows. Each call
 * compares again until the store is confirmed, since a migration may yet bring or end a clash of names.
 */
export async function compareWithDatabase(store: Store, runner: QueryRunner): Promise<void> {
  const { names } = store;
  const tables = [...store.tables.values()];
  const rows = (await runner.query(SELECT_FOUND, [
    [names.table, ...tables.map(({ path }) => path)],
    ['id', ...tables.map(({ key }) => key)],
    names.derive('on_delete'),
  ])) as { answer: string }[];
  const found = rows.map(({ answer }) => JSON.parse(answer) as ComparedTable);

  const clashes: string[] = [];
  let isMigrated = found.some(({ path }) => path === names.table);
  for (const table of tables) {
    const { key, storedType } = found.find(({ path }) => path === table.path) ?? {};
    table.foundKey = key ?? undefined;
    if (!table.isNamedByClass) continue;
    if (!storedType) isMigrated = false;
    else if (storedType !== table.type) clashes.push(describeClash(table, storedType));
  }
  store.nameClash = clashes.length > 0 ? `${clashes.join(' ')} ${WAY_OUT}` : undefined;
  store.isConfirmed = isMigrated && clashes.length === 0;
}

/**
 * Compares at start-up and after each change of the schema, without waiting for a call to do it. Find operators and
 * query builders need the result, and are built synchronously.
 */
export async function compareAhead(dataSource: DataSource): Promise<void> {
  const store = findStore(dataSource);
  if (!store) return;
  store.isConfirmed = false;
  // A failure must not stop the application or its migrations. The next call compares again, and reports it.
  await withRunner(dataSource, (runner) => compareWithDatabase(store, runner)).catch(() => undefined);
}

function describeClash({ type, path }: EntityTable, storedType: string): string {
  return `The class of ${path} is called ${JSON.stringify(type)}, but its favorites are stored as ${JSON.stringify(storedType)}.`;
}

const WAY_OUT =
  'If a bundler renamed it, give its decorator the stored name as the "type" option. If you renamed it, generate and ' +
  'run a migration. If favorites were already stored under both names, generate and run one with the new name as ' +
  '"type", which merges them, and then another with the name that you want to keep.';

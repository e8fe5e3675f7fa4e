// The steps that make tables known to the clean-up. sql/known-tables.ts says what an entry is.

import type { SchemaNames, Store } from '../model/store';
import { mappedTables } from '../orm/tables';
import { argumentText, MENDED_ARGUMENT, triggerArgument } from '../sql/known-tables';
import { digest, quoteBody, quoteName, quoteText } from '../sql/quote';
import type { EntryState, SchemaState } from './state';
import type { PlannedTable, Step } from './step';

const FIRST_VERSION_WITH_ENTRIES = 3;

/** How the name of every entry begins. */
const PREFIX = 'known_';

/** `version` is that of the stored schema, if there is one. */
export function entrySteps(
  store: Store,
  planned: readonly PlannedTable[],
  { entries }: SchemaState,
  version: number | undefined,
): Step[] {
  const { names } = store;
  const wanted = planned.flatMap(({ mapped: { path, decorated } }): EntryState[] =>
    decorated ? [{ name: entryName(decorated.type), path, argument: triggerArgument(decorated) }] : [],
  );
  // Any other entry is another application's.
  const paths = mappedTables(store).map(({ path }) => path);
  const ours = entries.filter(
    ({ path, argument }) => paths.includes(path) || store.tables.has(argument.type),
  );

  const outdated = ours.filter((entry) => !wanted.some((other) => isSame(entry, other)));
  const missing = wanted.filter((entry) => !ours.some((other) => isSame(entry, other)));
  const isUpgrade = version !== undefined && version < FIRST_VERSION_WITH_ENTRIES;
  return [
    ...outdated.map((entry): Step => ({
      problem: `The clean-up after a delete has an outdated entry for ${entry.path}.`,
      up: [dropEntry(names, entry)],
      down: [createEntry(names, entry)],
      locks: [{ path: names.stamps, stops: 'all' }],
    })),
    ...missing.map((entry): Step => ({
      problem: `The clean-up after a delete does not know ${entry.path}.`,
      up: [createEntry(names, entry)],
      down: [dropEntry(names, entry)],
      locks: [{ path: names.stamps, stops: 'writes' }],
    })),
    ...(isUpgrade ? [adoptOtherTables(store)] : []),
  ];
}

/** A type has one entry at most, since two of one name cannot be made. */
function entryName(type: string): string {
  return PREFIX + digest(type, 16);
}

/** The same for a type in SQL. */
function entryNameInSql(type: string): string {
  return `'${PREFIX}' || left(encode(sha256(convert_to(${type}, 'UTF8')), 'hex'), 16)`;
}

function isSame(a: EntryState, b: EntryState): boolean {
  return a.path === b.path && argumentText(a.argument) === argumentText(b.argument);
}

function createEntry({ stamps, forgetFunction }: SchemaNames, { name, path, argument }: EntryState): string {
  return entryStatement(quoteName(name), stamps, path, forgetFunction, quoteText(argumentText(argument)));
}

/** Only a constraint trigger can name a second table. */
function entryStatement(
  name: string,
  stamps: string,
  path: string,
  forget: string,
  argument: string,
): string {
  return `CREATE CONSTRAINT TRIGGER ${name} AFTER DELETE ON ${stamps} FROM ${path} FOR EACH ROW WHEN (false) EXECUTE FUNCTION ${forget}(${argument})`;
}

function dropEntry({ stamps }: SchemaNames, { name }: EntryState): string {
  return `DROP TRIGGER IF EXISTS ${quoteName(name)} ON ${stamps}`;
}

/**
 * Another application may share the favorites, and its deletes must go on working after this one has upgraded. Its
 * tables are looked for when the migration runs, since the database that it was generated on may lack them. A table
 * whose owner lacks the rights of the clean-up's owner may be an intruder's, and is left to its own migration.
 */
function adoptOtherTables({ names, tables }: Store): Step {
  const [stamps, forget] = [quoteText(names.stamps), quoteText(names.forgetFunction)];
  const create = quoteText(entryStatement('%I', '%s', '%s', '%s', '%L'));
  const ourEntries = `ARRAY[${[...tables.keys()].map(entryName).map(quoteText).join(', ')}]::text[]`;
  const adopt = `
DECLARE
  other record;
BEGIN
  FOR other IN
    SELECT DISTINCT ON (name) * FROM (
      SELECT t.oid, t.tgrelid, ${MENDED_ARGUMENT} AS argument
      FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid JOIN pg_proc p ON p.oid = t.tgfoid
      WHERE p.oid = to_regproc(${forget}) AND t.tgname = ${quoteText(names.derive('on_delete'))}
        AND pg_has_role(c.relowner, p.proowner, 'MEMBER')
        AND NOT EXISTS (SELECT FROM pg_trigger e WHERE e.tgfoid = p.oid AND e.tgconstrrelid = c.oid) OFFSET 0) unknown,
      LATERAL (SELECT ${entryNameInSql(`argument::jsonb ->> 'type'`)}) named (name)
    WHERE name <> ALL (${ourEntries}) ORDER BY name, oid
  LOOP
    EXECUTE format(${create}, other.name, ${stamps}, other.tgrelid::regclass, ${forget}, other.argument);
  END LOOP;
END
`;
  const dropAll = `
DECLARE
  entry name;
BEGIN
  FOR entry IN SELECT tgname FROM pg_trigger WHERE tgrelid = to_regclass(${stamps}) AND tgfoid = to_regproc(${forget}) LOOP
    EXECUTE format('DROP TRIGGER %I ON %s', entry, ${stamps});
  END LOOP;
END
`;
  return { up: [`DO ${quoteBody(adopt)}`], down: [`DO ${quoteBody(dropAll)}`] };
}

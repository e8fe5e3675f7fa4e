// The notes on rules and triggers that no migration of ours made.

import type { Store } from '../../model/store';
import { selectKnownTables } from '../../sql/known-tables';
import type { Note } from './notes';
import { read, type Checkup } from './checkup';

/** In `pg_rewrite.ev_type`. */
const ON_UPDATE = '2';

/** PostgreSQL refuses most rules inside `WITH`, where writes change the counters and stamps, and moves the favorites too. */
export async function ruleNotes({ names, tables }: Store, checkup: Checkup): Promise<Note[]> {
  const withCounters = [...tables.values()].filter(({ cached }) => cached.length > 0).map(({ path }) => path);
  const rules = await read<{ name: string; path: string }>(
    checkup,
    (bind) => `
SELECT json_build_object('name', quote_ident(rulename), 'path', path)::text AS answer
FROM unnest(${bind([names.table, names.stamps, ...withCounters])}::text[]) path JOIN pg_rewrite ON ev_class = to_regclass(path)
WHERE ev_enabled IN ('O', 'A') AND (ev_type = '${ON_UPDATE}' OR path <> ALL (${bind(withCounters)}::text[]))
ORDER BY path, rulename`,
  );
  return rules.map(({ name, path }) => ({
    weight: 'fault',
    text: `The rule ${name} on ${path} makes writes of favorites fail. Do its work in a trigger, and then: DROP RULE ${name} ON ${path};`,
  }));
}

/** The entities' own tables are left out, since the plan of the schema reports those. */
export async function strayTriggerNotes({ names, tables }: Store, checkup: Checkup): Promise<Note[]> {
  const paths = [names.stamps, ...[...tables.values()].map(({ path }) => path)];
  const strays = await read<string>(checkup, (bind) => {
    const forget = `to_regproc(${bind(names.forgetFunction)})`;
    return `
SELECT to_json(tgrelid::regclass::text)::text AS answer FROM (
  SELECT tgrelid FROM pg_trigger WHERE tgfoid = ${forget}
  EXCEPT SELECT relid FROM (${selectKnownTables(`to_regclass(${bind(names.stamps)})`, forget)}) known
  EXCEPT SELECT to_regclass(path) FROM unnest(${bind(paths)}::text[]) path) strays ORDER BY 1`;
  });
  return strays.map((path) => ({
    weight: 'warning',
    text:
      `${path} has triggers that call ${names.forgetFunction}, which does not know that table and refuses its deletes. ` +
      "If it is another application's, generate and run that application's migration. Otherwise drop the triggers.",
  }));
}

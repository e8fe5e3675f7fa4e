// The clean-up runs with its owner's rights, and any role that may execute it can put it on a table, with any argument.
// So a table's own triggers prove nothing. What counts is its entry: a trigger on the stamps table that never fires,
// names the table in `FROM`, and has the same argument. Only a role with rights on the stamps table can make one.
//
// Unlike a row in a table of ours, an entry follows a rename, goes with a `DROP TABLE`, is in a dump of the schema
// alone, and outlasts a test that empties every table.

import type { Side } from '../model/side';
import type { EntityTable } from '../model/store';
import { quoteText } from './quote';

/** The one argument of a table's triggers and of its entry, as JSON. */
export interface TriggerArgument {
  type: string;
  key: string;
  cast: string;
  cached: readonly Side[];
}

export function triggerArgument({ type, key, keyType, cached }: EntityTable): TriggerArgument {
  return { type, key, cast: keyType.cast, cached };
}

/** Puts the keys in a fixed order, so that two arguments can be compared as text. jsonb reorders them. */
export function argumentText({ type, key, cast, cached }: TriggerArgument): string {
  return JSON.stringify({ type, key, cast, cached });
}

/** The text of the `TriggerArgument` of the `pg_trigger` row `t`, where it is stored with a closing NUL. */
export const STORED_ARGUMENT = `convert_from(substr(t.tgargs, 1, length(t.tgargs) - 1), getdatabaseencoding())`;

/** The same, as valid JSON even if a migration file has lost the backslashes before the key's quotes. */
export const MENDED_ARGUMENT = `regexp_replace(${STORED_ARGUMENT},
  '"key":""(.*)"","cast"', ${quoteText(String.raw`"key":"\\"\1\\"","cast"`)})`;

/**
 * A query of the entries, each with its `name`, its table's `relid` and its `argument`. It takes SQL for two oids.
 * `OFFSET 0` makes the filter run first, since the arguments of other triggers may not be JSON.
 */
export function selectEntries(stamps: string, forgetFunction: string): string {
  return `SELECT t.tgname AS name, t.tgconstrrelid AS relid, ${STORED_ARGUMENT}::jsonb AS argument
    FROM (SELECT * FROM pg_trigger WHERE tgrelid = ${stamps} AND tgfoid = ${forgetFunction} OFFSET 0) t`;
}

/**
 * A query of the `relid` and `argument` of every decorated table, those of other applications too. Before schema
 * version 3 there are no entries, and only the tables' own triggers can tell.
 */
export function selectKnownTables(stamps: string, forgetFunction: string): string {
  return `WITH entries AS (${selectEntries(stamps, forgetFunction)})
    SELECT relid, argument FROM entries
    UNION ALL SELECT t.tgrelid, ${MENDED_ARGUMENT}::jsonb FROM (
      SELECT * FROM pg_trigger WHERE tgfoid = ${forgetFunction} AND tgoldtable IS NOT NULL
        AND NOT EXISTS (SELECT FROM entries) OFFSET 0) t`;
}

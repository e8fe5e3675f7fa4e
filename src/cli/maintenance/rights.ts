// The notes on grants and on row-level security.

import { show } from '../../errors';
import type { Store } from '../../model/store';
import { HAS_INVOKER_VIEWS } from '../../schema/view-state';
import { quoteName } from '../../sql/quote';
import type { Note } from './notes';
import { read, type Checkup } from './checkup';

/** The delete trigger's function runs as its owner. A policy that applies to that role may hide rows from it. */
export async function policyNotes({ names, tables }: Store, checkup: Checkup): Promise<Note[]> {
  const paths = [names.table, names.stamps, ...[...tables.values()].map(({ path }) => path)];
  const restricted = await read<{ path: string; owner: string; isForced: boolean }>(
    checkup,
    (bind) => `
SELECT json_build_object('path', path, 'owner', r.rolname, 'isForced', c.relforcerowsecurity)::text AS answer
FROM unnest(${bind(paths)}::text[]) path JOIN pg_class c ON c.oid = to_regclass(path),
  pg_proc p JOIN pg_roles r ON r.oid = p.proowner
WHERE p.oid = to_regproc(${bind(names.forgetFunction)}) AND c.relrowsecurity AND NOT (r.rolsuper OR r.rolbypassrls)
  AND (c.relforcerowsecurity OR NOT pg_has_role(r.oid, c.relowner, 'USAGE'))`,
  );
  return restricted.map(({ path, owner, isForced }) => ({
    weight: 'warning',
    text:
      `The ${isForced ? 'forced ' : ''}row-level security policies of ${path} bind ${show(owner)}, who owns ` +
      `${names.forgetFunction}. A delete leaves the favorites and scores that they hide. Give the function an owner with BYPASSRLS.`,
  }));
}

/** A query of the `grantee` and `privilege_type` of each grant on the table `c`, or on one of its columns. */
const GRANTS = `SELECT * FROM aclexplode(c.relacl)
    UNION ALL SELECT g.* FROM pg_attribute a, aclexplode(a.attacl) g WHERE a.attrelid = c.oid`;

/**
 * Policies that guard the entities do nothing for their favorites. A partition can be read by itself, past the policies
 * of its table. A role that no policy would bind is not named.
 */
export async function openFavoritesNotes({ names, tables }: Store, checkup: Checkup): Promise<Note[]> {
  const paths = [...tables.values()].map(({ path }) => path);
  const open = await read<{ path: string; role: string }>(
    checkup,
    (bind) => `
SELECT json_build_object('path', path, 'role', role)::text AS answer FROM (
  SELECT DISTINCT c.oid::regclass::text AS path, coalesce(quote_ident(r.rolname), 'PUBLIC') AS role
  FROM to_regclass(${bind(names.table)}) favorites
  JOIN pg_class c ON c.oid = favorites OR c.oid IN (SELECT relid FROM pg_partition_tree(favorites))
  CROSS JOIN LATERAL (${GRANTS}) g LEFT JOIN pg_roles r ON r.oid = g.grantee
  WHERE NOT c.relrowsecurity AND (r.rolbypassrls OR pg_has_role(r.oid, c.relowner, 'USAGE')) IS NOT TRUE
    AND EXISTS (SELECT FROM unnest(${bind(paths)}::text[]) path JOIN pg_class e ON e.oid = to_regclass(path) WHERE e.relrowsecurity)
) open ORDER BY path, role`,
  );
  if (open.length === 0) return [];
  const openPaths = [...new Set(open.map(({ path }) => path))];
  const roles = [...new Set(open.map(({ role }) => role))].join(', ');
  const closed = [...openPaths, names.stamps].join(', ');
  const enable = openPaths.map((path) => `ALTER TABLE ${path} ENABLE ROW LEVEL SECURITY;`).join(' ');
  const text =
    `The entities' tables have row-level security. ${openPaths.join(', ')} has none, and is granted to ${roles}, ` +
    `who can reach everyone's favorites.\n` +
    `  To keep them out: REVOKE ALL ON ${closed} FROM ${roles};\n` +
    `  To let policies of yours decide: ${enable} REVOKE TRUNCATE, TRIGGER ON ${closed} FROM ${roles};`;
  return [{ weight: 'warning', text }];
}

/** Before PostgreSQL 15, a view always reads with its owner's rights. */
export async function viewPolicyNotes({ names, views }: Store, checkup: Checkup): Promise<Note[]> {
  const bypassing = await read<string>(
    checkup,
    (bind) => `
SELECT to_json(path)::text AS answer FROM unnest(${bind(views.map(({ path }) => path))}::text[]) path, pg_class c
WHERE c.oid = to_regclass(${bind(names.table)}) AND c.relrowsecurity AND NOT ${HAS_INVOKER_VIEWS}`,
  );
  return bypassing.map((path) => ({
    weight: 'warning',
    text:
      `On PostgreSQL 14, the view ${path} shows its readers the favorites that the row-level security policies of ` +
      `${names.table} hide from them. Grant it to no role that those should bind, or upgrade to PostgreSQL 15 and migrate again.`,
  }));
}

/** A right that the clean-up's owner needs, or a role that writes favorites. */
interface Need {
  who: 'owner' | 'writer';
  privilege: string;
  /** A table, or for `EXECUTE` a function. */
  object: string;
  /** Whether calls fail without it, whatever the application does. */
  isVital: boolean;
}

function needsOf({ names, tables }: Store): Need[] {
  const need = (who: Need['who'], object: string, privileges: string[], isVital: boolean): Need[] =>
    privileges.map((privilege) => ({ who, privilege, object, isVital }));
  const entities = [...tables.values()];
  const hasCounters = entities.some(({ cached }) => cached.length > 0);
  const hasStamps = entities.some(({ cached }) => cached.length === 0);
  return [
    ...need('owner', names.table, ['SELECT', 'DELETE'], true),
    ...need('owner', names.stamps, ['SELECT', 'DELETE'], true),
    ...need('owner', names.stamps, ['INSERT'], false),
    ...need('owner', names.countFunction, hasCounters ? ['EXECUTE'] : [], true),
    ...entities.flatMap(({ path, cached }) =>
      need('owner', path, cached.length > 0 ? ['SELECT', 'UPDATE'] : ['SELECT'], false),
    ),
    ...need('writer', names.writeFunction, ['EXECUTE'], true),
    ...need('writer', names.countFunction, hasCounters ? ['EXECUTE'] : [], true),
    ...need('writer', names.table, ['SELECT', 'UPDATE', 'DELETE'], false),
    ...need('writer', names.stamps, hasStamps ? ['SELECT', 'INSERT', 'UPDATE'] : [], false),
    ...entities.flatMap(({ path }) => need('writer', path, ['SELECT', 'UPDATE'], false)),
  ];
}

/**
 * The owner of the clean-up need not own any table, and functions may start closed. A writer is a role that may insert
 * favorites. The command often runs as another role than the application, so it asks whether each writer can execute
 * the functions. That only fails it for its own role, since another may have been kept out on purpose.
 */
export async function grantNotes(store: Store, checkup: Checkup): Promise<Note[]> {
  const { names } = store;
  const lacking = await read<Need & { role: string; isOtherWriter: boolean }>(
    checkup,
    (bind) => `
WITH roles (who, role, "isOtherWriter") AS (
  SELECT 'owner', pg_get_userbyid(proowner), false FROM pg_proc WHERE oid = to_regproc(${bind(names.forgetFunction)}) AND prosecdef
  UNION SELECT 'writer', rolname, rolname <> current_user FROM pg_class c, pg_roles r
  WHERE c.oid = to_regclass(${bind(names.table)}) AND has_any_column_privilege(r.oid, c.oid, 'INSERT')
    AND (rolname = current_user OR r.oid IN (SELECT grantee FROM (${GRANTS}) g)))
SELECT to_json(lacking)::text AS answer FROM (
  SELECT * FROM roles JOIN json_to_recordset(${bind(JSON.stringify(needsOf(store)))}::json)
    needed (who text, privilege text, object text, "isVital" boolean) USING (who)
  WHERE CASE WHEN privilege = 'EXECUTE' THEN NOT has_function_privilege(role, to_regproc(object), privilege)
    WHEN "isOtherWriter" THEN false
    WHEN privilege = 'DELETE' THEN NOT has_table_privilege(role, to_regclass(object), privilege)
    ELSE NOT has_any_column_privilege(role, to_regclass(object), privilege) END
  ORDER BY who, role, object, privilege) lacking`,
  );
  return lacking.map(({ who, role, privilege, object, isVital, isOtherWriter }) => {
    const [part, calls] =
      who === 'owner' ? [`owns ${names.forgetFunction}`, 'Deletes'] : ['may write favorites', 'Its calls'];
    const grant = `GRANT ${privilege} ON ${privilege === 'EXECUTE' ? 'FUNCTION ' : ''}${object} TO ${quoteName(role)};`;
    return {
      weight: isVital && !isOtherWriter ? 'fault' : 'warning',
      text: `${show(role)} ${part}, but lacks ${privilege} on ${object}. ${calls} can fail until that is granted: ${grant}`,
    };
  });
}

import { show } from '../../errors';
import { hasSide } from '../../model/declarations';
import { type Side, SIDES } from '../../model/side';
import type { EntityTable, Store } from '../../model/store';
import type { Terminal } from '../terminal';
import { inBatch, type Session } from './session';

/** A table that once took its scopes from visitors may have any number of them. A note lists only this many. */
const MOST_SCOPES = 50;

/**
 * Prints what `doctor` and `repair` mention, but cannot put right and do not fail for. An unknown type does not count
 * as a warning, since it may belong to another application on the same database.
 */
export async function printNotes(
  store: Store,
  session: Session,
  terminal: Terminal,
): Promise<{ hasWarnings: boolean }> {
  const print = (notes: string[]): void => {
    for (const note of notes) terminal.print(`Note: ${note}`);
  };
  // These are printed at once, because the same policies may make the next query fail.
  const rights = [...(await policyNotes(store, session)), ...(await grantNotes(store, session))];
  print(rights);
  print(await unknownTypeNotes(store, session));
  const scopes = await scopeNotes(store, session);
  print(scopes);
  return { hasWarnings: rights.length > 0 || scopes.length > 0 };
}

/** The delete trigger's function runs as its owner. A policy that applies to that role may hide rows from it. */
async function policyNotes({ names, tables }: Store, session: Session): Promise<string[]> {
  const paths = [names.table, names.stamps, ...[...tables.values()].map(({ path }) => path)];
  const restricted = await inBatch(session, 'read', (query) =>
    query<{ path: string; owner: string; isForced: boolean }>(
      (bind) => `
SELECT json_build_object('path', path, 'owner', r.rolname, 'isForced', c.relforcerowsecurity)::text AS answer
FROM unnest(${bind(paths)}::text[]) path JOIN pg_class c ON c.oid = to_regclass(path),
  pg_proc p JOIN pg_roles r ON r.oid = p.proowner
WHERE p.oid = to_regproc(${bind(names.forgetFunction)}) AND c.relrowsecurity AND NOT (r.rolsuper OR r.rolbypassrls)
  AND (c.relforcerowsecurity OR NOT pg_has_role(r.oid, c.relowner, 'USAGE'))`,
    ),
  );
  return restricted.map(
    ({ path, owner, isForced }) =>
      `The ${isForced ? 'forced ' : ''}row-level security policies of ${path} bind ${show(owner)}, who owns ` +
      `${names.forgetFunction}. A delete leaves the favorites and scores that they hide. Give the function an owner with BYPASSRLS.`,
  );
}

/** The owner of that function need not own the entities' tables, and then may lack the rights that it needs there. */
async function grantNotes({ names, tables }: Store, session: Session): Promise<string[]> {
  const needed = [...tables.values()].flatMap(({ path, cached }) =>
    (cached.length > 0 ? ['SELECT', 'UPDATE'] : ['SELECT']).map((privilege) => ({ path, privilege })),
  );
  const lacking = await inBatch(session, 'read', (query) =>
    query<{ path: string; privilege: string; owner: string }>(
      (bind) => `
SELECT json_build_object('path', path, 'privilege', privilege, 'owner', pg_get_userbyid(p.proowner))::text AS answer
FROM json_to_recordset(${bind(JSON.stringify(needed))}::json) needed (path text, privilege text), pg_proc p
WHERE p.oid = to_regproc(${bind(names.forgetFunction)}) AND p.prosecdef
  AND NOT has_any_column_privilege(p.proowner, to_regclass(path), privilege)`,
    ),
  );
  return lacking.map(
    ({ path, privilege, owner }) =>
      `${show(owner)} owns ${names.forgetFunction}, but lacks ${privilege} on ${path}. Deletes can fail until that is granted.`,
  );
}

/** Names the types in the favorites table that no entity has. */
async function unknownTypeNotes({ tables }: Store, session: Session): Promise<string[]> {
  const stored = new Set<string>();
  for (const side of SIDES) {
    let type = await typeAfter(session, side, '');
    while (type !== undefined) {
      stored.add(type);
      type = await typeAfter(session, side, type);
    }
  }
  return [...stored]
    .filter((type) => !tables.has(type))
    .map(
      (type) =>
        `no entity here has the type ${JSON.stringify(type)}. Its favorites are kept; a decorator's "type" option can claim them.`,
    );
}

/** `SELECT DISTINCT` would read every favorite. This takes one look-up in an index for each type. */
async function typeAfter(session: Session, side: Side, after: string): Promise<string | undefined> {
  const [type] = await inBatch(session, 'read', (query) =>
    query<string>(
      (bind) => `
SELECT to_json(${side}_type)::text AS answer FROM ${session.names.table}
WHERE ${side}_type > ${bind(after)} AND ${side}_type <> '' ORDER BY ${side}_type LIMIT 1`,
    ),
  );
  return type;
}

/** Names the scopes that have favorites, though no class of their table has them in its `scopes`. */
async function scopeNotes(store: Store, session: Session): Promise<string[]> {
  const notes: string[] = [];
  for (const table of store.tables.values()) {
    const allowed = allowedScopes(store, table);
    if (!allowed) continue;
    const others = await inBatch(session, 'read', (query) =>
      query<{ scope: string; favorites: number; scopes: number }>(
        (bind) => `
SELECT json_build_object('scope', scope, 'favorites', count(*), 'scopes', count(*) OVER ())::text AS answer
FROM ${store.names.table} WHERE favoritable_type = ${bind(table.type)} AND favorited AND scope <> ALL (${bind(allowed)}::text[])
GROUP BY scope ORDER BY count(*) DESC, scope LIMIT ${MOST_SCOPES}`,
      ),
    );
    const [first] = others;
    if (!first) continue;
    const listed = others.map(
      ({ scope, favorites }) => `${JSON.stringify(scope)} (${favorites.toLocaleString('en')})`,
    );
    const unlisted = first.scopes - others.length;
    if (unlisted > 0) listed.push(`and ${unlisted.toLocaleString('en')} more`);
    notes.push(`${table.type} has favorites outside its "scopes": ${listed.join(', ')}. They are kept.`);
  }
  return notes;
}

/** Returns undefined if any scope is allowed, or if the table cannot be favorited at all. */
function allowedScopes({ models }: Store, table: EntityTable): string[] | undefined {
  const rules = [...models.values()]
    .filter((model) => model.table === table && hasSide(model.target, 'favoritable'))
    .map((model) => model.rules);
  if (rules.length === 0 || rules.some(({ scopes }) => !scopes)) return undefined;
  return rules.flatMap(({ scopes }) => scopes ?? []);
}

import { show } from '../../errors';
import { hasSide } from '../../model/declarations';
import type { EntityTable, Store } from '../../model/store';
import { statement } from '../../sql/statement';
import { inBatch, type Session } from './session';

// What `doctor` and `repair` mention, but cannot put right and do not fail for.

/** The tables whose policies hold for the role that cleans up after a delete, and may hide rows from it. */
export async function policyNotes({ names, tables }: Store, session: Session): Promise<string[]> {
  const paths = [names.table, names.stamps, ...[...tables.values()].map(({ path }) => path)];
  const bound = await inBatch(session, 'read', (select) =>
    select<{ path: string; owner: string; isForced: boolean }>(
      statement(
        (
          bind,
        ) => `SELECT json_build_object('path', path, 'owner', r.rolname, 'isForced', c.relforcerowsecurity)::text AS answer
FROM unnest(${bind(paths)}::text[]) path JOIN pg_class c ON c.oid = to_regclass(path),
  pg_proc p JOIN pg_roles r ON r.oid = p.proowner
WHERE p.oid = to_regproc(${bind(names.forgetFunction)}) AND c.relrowsecurity AND NOT (r.rolsuper OR r.rolbypassrls)
  AND (c.relforcerowsecurity OR NOT pg_has_role(r.oid, c.relowner, 'USAGE'))`,
      ),
    ),
  );
  return bound.map(
    ({ path, owner, isForced }) =>
      `The ${isForced ? 'forced ' : ''}row-level security policies of ${path} bind ${show(owner)}, who owns ` +
      `${names.forgetFunction}. A delete leaves the favorites and scores that they hide. Give the function an owner with BYPASSRLS.`,
  );
}

/** The scopes that have favorites, though no class of their table takes them. */
export async function scopeNotes(store: Store, session: Session): Promise<string[]> {
  const notes: string[] = [];
  for (const table of store.tables.values()) {
    const taken = scopesTakenBy(store, table);
    if (!taken) continue;
    const strays = await inBatch(session, 'read', (select) =>
      select<{ scope: string; favorites: number; scopes: number }>(
        statement(
          (
            bind,
          ) => `SELECT json_build_object('scope', scope, 'favorites', count(*), 'scopes', count(*) OVER ())::text AS answer
FROM ${store.names.table} WHERE favoritable_type = ${bind(table.type)} AND favorited AND scope <> ALL (${bind(taken)}::text[])
GROUP BY scope ORDER BY count(*) DESC, scope LIMIT ${MOST_SCOPES}`,
        ),
      ),
    );
    const [first] = strays;
    if (!first) continue;
    const listed = strays.map(
      ({ scope, favorites }) => `${JSON.stringify(scope)} (${favorites.toLocaleString('en')})`,
    );
    if (first.scopes > strays.length)
      listed.push(`and ${(first.scopes - strays.length).toLocaleString('en')} more`);
    notes.push(`${table.type} has favorites outside its "scopes": ${listed.join(', ')}. They are kept.`);
  }
  return notes;
}

/** A table that once took scopes from visitors may have any number. */
const MOST_SCOPES = 50;

/** Undefined if any scope will do, or the table cannot be favorited at all. */
function scopesTakenBy({ models }: Store, table: EntityTable): string[] | undefined {
  const rules = [...models.values()]
    .filter((model) => model.table === table && hasSide(model.target, 'favoritable'))
    .map((model) => model.rules);
  if (rules.length === 0 || rules.some(({ scopes }) => !scopes)) return undefined;
  return rules.flatMap(({ scopes }) => scopes ?? []);
}

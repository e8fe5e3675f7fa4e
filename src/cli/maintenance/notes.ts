import { show } from '../../errors';
import { hasSide } from '../../model/declarations';
import { type Side, SIDES, totalOf } from '../../model/side';
import type { EntityTable, Store } from '../../model/store';
import { read, type Checkup } from './checkup';
import type { Table } from './tables';

/** A table that once took its scopes from visitors may have any number of them. A note lists only this many. */
const MOST_SCOPES = 50;

/**
 * What `doctor` and `repair` say of the set-up. A `remark` changes nothing in their verdict. A `warning` is pointed to
 * at the end. A `fault` fails the command, unless it has been `repaired`.
 */
export interface Note {
  weight: 'remark' | 'warning' | 'fault' | 'repaired';
  text: string;
}

/** Names the types in the favorites table that no entity has. They may belong to another application. */
export async function unknownTypeNotes({ tables }: Store, checkup: Checkup): Promise<Note[]> {
  const stored = new Set<string>();
  for (const side of SIDES) {
    let type = await typeAfter(checkup, side, '');
    while (type !== undefined) {
      stored.add(type);
      type = await typeAfter(checkup, side, type);
    }
  }
  return [...stored]
    .filter((type) => !tables.has(type))
    .map((type) => ({
      weight: 'remark',
      text: `no entity here has the type ${JSON.stringify(type)}. Its favorites are kept; a decorator's "type" option can claim them.`,
    }));
}

/** `SELECT DISTINCT` would read every favorite. This takes one look-up in an index for each type. */
async function typeAfter(checkup: Checkup, side: Side, after: string): Promise<string | undefined> {
  const [type] = await read<string>(
    checkup,
    (bind) => `
SELECT to_json(${side}_type)::text AS answer FROM ${checkup.names.table}
WHERE ${side}_type > ${bind(after)} AND ${side}_type <> '' ORDER BY ${side}_type LIMIT 1`,
  );
  return type;
}

/** Names the scopes that have favorites, though no class of their table has them in its `scopes`. */
export async function scopeNotes(store: Store, checkup: Checkup): Promise<Note[]> {
  const notes: Note[] = [];
  for (const table of store.tables.values()) {
    const allowed = allowedScopes(store, table);
    if (!allowed) continue;
    const others = await read<{ scope: string; favorites: number; scopes: number }>(
      checkup,
      (bind) => `
SELECT json_build_object('scope', scope, 'favorites', count(*), 'scopes', count(*) OVER ())::text AS answer
FROM ${store.names.table} WHERE favoritable_type = ${bind(table.type)} AND favorited AND scope <> ALL (${bind(allowed)}::text[])
GROUP BY scope ORDER BY count(*) DESC, scope LIMIT ${MOST_SCOPES}`,
    );
    const [first] = others;
    if (!first) continue;
    const listed = others.map(
      ({ scope, favorites }) => `${JSON.stringify(scope)} (${favorites.toLocaleString('en')})`,
    );
    const unlisted = first.scopes - others.length;
    if (unlisted > 0) listed.push(`and ${unlisted.toLocaleString('en')} more`);
    notes.push({
      weight: 'warning',
      text: `${table.type} has favorites outside its "scopes": ${listed.join(', ')}. They are kept.`,
    });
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

/** Every write to a row stores its counters anew. With so many scopes, that is tens of kilobytes. */
const MANY_SCOPES = 500;
const MOST_ROWS = 5;

/** Names the rows whose counters hold very many scopes. The total has them all, since it never loses one. */
export async function largeCounterNotes(
  _: Store,
  checkup: Checkup,
  tables: readonly Table[],
): Promise<Note[]> {
  const notes: Note[] = [];
  for (const { type, path, key, cached } of tables) {
    for (const { column } of cached.map(totalOf)) {
      // The size only spares the other rows from being counted. Each scope takes more than a byte, even compressed.
      const rows = await read<{ id: string; scopes: number }>(
        checkup,
        () => `
SELECT json_build_object('id', id, 'scopes', scopes)::text AS answer FROM (
  SELECT e.${key}::text AS id, (SELECT count(*) FROM jsonb_object_keys(e.${column})) AS scopes FROM ${path} e
  WHERE pg_column_size(e.${column}) > ${MANY_SCOPES} AND jsonb_typeof(e.${column}) = 'object' OFFSET 0) large
WHERE scopes > ${MANY_SCOPES} ORDER BY scopes DESC, id LIMIT ${MOST_ROWS}`,
      );
      if (rows.length === 0) continue;
      const listed = rows.map(({ id, scopes }) => `${show(id)} (${scopes.toLocaleString('en')})`).join(', ');
      notes.push({
        weight: 'warning',
        text:
          `${type} has rows with very many scopes in ${column}, such as ${listed}. Each write to one stores them all again. ` +
          'See "Few scopes" in docs/entities.md.',
      });
    }
  }
  return notes;
}

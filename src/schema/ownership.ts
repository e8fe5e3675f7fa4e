import { misconfigured } from '../errors';
import { COUNTER_COMMENT, countersOf, SIDES } from '../model/side';
import type { Store } from '../model/store';
import { mappedTables } from '../orm/tables';
import { MARK, SCHEMA_VERSION } from './objects';
import type { SchemaState, TableState } from './state';

const OTHER_TABLE = `Choose another name with configureFavorites({ table: '…' })`;
const FROM_GEM = 'if acts_as_favoritor made it, convert it with "typeorm-favoritor generate --from-gem"';

/** The schema version that marks a table as ours, if it is. */
export function versionOf({ comments }: TableState): number | undefined {
  const digits = new RegExp(`^${MARK} schema (\\d+)$`).exec(comments.id ?? '')?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Throws if a schema change would alter or drop something that merely has one of our names. */
export function assertOwnership(store: Store, state: SchemaState): void {
  const mapped = mappedTables(store);

  for (const path of [store.names.table, store.names.stamps]) {
    const rival = [...mapped, ...store.views].find((table) => table.path === path);
    if (rival)
      throw misconfigured(`The entity ${rival.name} already uses the table ${path}. ${OTHER_TABLE}.`);
    const table = state.tables.get(path);
    if (!table) continue;
    const version = versionOf(table);
    if (version === undefined) {
      throw misconfigured(
        `The table ${path} exists and was not made by typeorm-favoritor. ${OTHER_TABLE} or, ${FROM_GEM}.`,
      );
    }
    if (version > SCHEMA_VERSION) {
      throw misconfigured(
        `The table ${path} has schema version ${version}, and this release knows ${SCHEMA_VERSION}. Upgrade typeorm-favoritor.`,
      );
    }
  }

  for (const { name, path } of store.views) {
    if (state.views.find((found) => found.path === path)?.isOurs !== false) continue;
    throw misconfigured(
      `${name} is to be a view of the favorites, but ${path} exists and was not made by typeorm-favoritor. It is never ` +
        'dropped for you. Rename it, generate the migration again, and then import its rows: see docs/from-your-own-table.md.',
    );
  }

  for (const [path, definition] of state.namesakes) {
    if (definition === null)
      throw misconfigured(
        `${path} exists, and one of our indexes needs that name. ${OTHER_TABLE}, or rename it.`,
      );
  }

  for (const [signature, { comment }] of state.functions) {
    if (!comment?.startsWith(MARK)) {
      throw misconfigured(
        `The function ${signature} exists and was not made by typeorm-favoritor. ${OTHER_TABLE}.`,
      );
    }
  }

  for (const { name, path, ownColumns } of mapped.filter(({ decorated }) => decorated)) {
    for (const { column } of SIDES.flatMap(countersOf)) {
      const comment = state.tables.get(path)?.comments[column];
      if (comment === undefined || comment === COUNTER_COMMENT || ownColumns.includes(column)) continue;
      throw misconfigured(
        `The column ${column} of ${path} exists and was not made by typeorm-favoritor. Rename it, or declare it ` +
          `on ${name} and leave "cache" off, or, ${FROM_GEM}.`,
      );
    }
  }
}

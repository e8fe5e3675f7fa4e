import { misconfigured } from '../../errors';
import type { SchemaNames } from '../../model/store';
import { commentOnColumn, markTable, PRIMARY_KEY, TABLE_COMMENT } from '../../schema/objects';
import { keyColumns } from '../../sql/columns';
import { quoteBody, quoteName, quoteText } from '../../sql/quote';
import {
  alterColumn,
  alterTable,
  type ColumnDefinition,
  type Conversion,
  type FoundColumn,
  type FoundIndex,
  type GemTable,
} from './conversion';
import { convertId, FORMER_ID, isInteger } from './id-conversion';

const FAVORITOR = ['favoritor_type', 'favoritor_id'] as const;
const FAVORITABLE = ['favoritable_type', 'favoritable_id'] as const;
const KEY_COLUMNS = [...FAVORITOR, ...FAVORITABLE, 'scope'] as const;
const TIMES = ['created_at', 'updated_at'] as const;
const GEM_COLUMNS = ['id', ...KEY_COLUMNS, 'blocked', ...TIMES] as const;

type GemColumns = Record<(typeof GEM_COLUMNS)[number], FoundColumn>;

const OUR_KEY: ColumnDefinition = { type: 'text', collate: ' COLLATE "C"', notNull: true, default: null };
const OUR_TIME: ColumnDefinition = { type: 'timestamptz', collate: '', notNull: true, default: 'now()' };
const OUR_BLOCKED: ColumnDefinition = { type: 'boolean', collate: '', notNull: true, default: 'false' };

const ADDED_COLUMNS = {
  favorited: 'boolean NOT NULL DEFAULT true',
  covered: 'boolean NOT NULL DEFAULT false',
  metadata: 'jsonb',
};

/** The indexes that the gem's generators make, each as its sorted columns. Ours replace them. */
const GEM_INDEXES = [['blocked'], ['scope'], FAVORITOR, FAVORITABLE, KEY_COLUMNS].map((columns) =>
  columns.toSorted().join(),
);

/** Alters the gem's table in place, so that its grants and the application's own columns and indexes stay. */
export function convertTable(names: SchemaNames, found: GemTable): Conversion {
  const { table } = names;
  const columns = gemColumns(found);
  refuseObstacles(found, columns.id);
  const replaced = found.indexes.filter(isReplaced);
  const keyName =
    replaced.find(({ isPrimary }) => isPrimary)?.constraint?.name ?? quoteName(names.derive('pkey'));
  const id = convertId(table, columns.id);

  return {
    path: table,
    checks: [refuseInvalidRows(table)],
    up: [
      mergeDuplicates(table),
      ...replaced.map((index) => dropGemIndex(table, index)),
      ...id.up,
      alterTable(table, [...toOurColumns(columns), `ADD CONSTRAINT ${keyName} ${PRIMARY_KEY}`]),
      markTable(table),
    ],
    down: [
      ...narrowBlocks(table, columns.scope),
      commentOnColumn(table, 'id', columns.id.comment),
      alterTable(table, [`DROP CONSTRAINT ${keyName}`, ...toGemColumns(columns)]),
      ...id.down,
      ...replaced.map((index) => restoreIndex(table, index)),
    ],
    comments: { id: TABLE_COMMENT },
  };
}

function toOurColumns(columns: GemColumns): string[] {
  const createdAt = inUtc('created_at', columns.created_at);
  const updatedAt = inUtc('updated_at', columns.updated_at);
  return [
    ...KEY_COLUMNS.map((name) => alterColumn(name, OUR_KEY, `${name}::text`)),
    alterColumn('created_at', OUR_TIME, `coalesce(${createdAt}, ${updatedAt}, now())`),
    alterColumn('updated_at', OUR_TIME, `coalesce(${updatedAt}, ${createdAt}, now())`),
    alterColumn('blocked', OUR_BLOCKED, 'blocked IS TRUE'),
    ...Object.entries(ADDED_COLUMNS).map(([name, definition]) => `ADD ${name} ${definition}`),
  ];
}

function toGemColumns(columns: GemColumns): string[] {
  const castBack = (name: keyof GemColumns): string => {
    const { type } = columns[name];
    // An explicit cast to varchar(n) would silently cut a longer value short. Without one, such a value is an error.
    return alterColumn(name, columns[name], type.startsWith('character') ? name : `${name}::${type}`);
  };
  return [
    ...Object.keys(ADDED_COLUMNS).map((name) => `DROP ${name}`),
    ...KEY_COLUMNS.map(castBack),
    castBack('blocked'),
    ...TIMES.map((name) => alterColumn(name, columns[name], inUtc(name, columns[name]))),
  ];
}

/** Rails keeps UTC in columns without a time zone. `AT TIME ZONE` converts both from such a column and back to it. */
function inUtc(name: string, gemColumn: FoundColumn): string {
  return gemColumn.type.endsWith('without time zone') ? `${name} AT TIME ZONE 'UTC'` : name;
}

function isReplaced({ isPrimary, isUnique, columns }: FoundIndex): boolean {
  if (isPrimary) return true;
  // A unique index on fewer columns than our key enforces a rule of the application's, so it must stay.
  if (!columns || (isUnique && columns.length < KEY_COLUMNS.length)) return false;
  return GEM_INDEXES.includes(columns.toSorted().join());
}

function dropGemIndex(table: string, { path, constraint }: FoundIndex): string {
  return constraint
    ? `ALTER TABLE ${table} DROP CONSTRAINT ${constraint.name}`
    : `DROP INDEX IF EXISTS ${path}`;
}

function restoreIndex(table: string, { create, constraint }: FoundIndex): string {
  return constraint
    ? `ALTER TABLE ${table} ADD CONSTRAINT ${constraint.name} ${constraint.definition}`
    : create;
}

function gemColumns({ path, columns }: GemTable): GemColumns {
  if (hasGemColumns(columns)) return columns;
  const missing = GEM_COLUMNS.filter((name) => !columns[name]);
  throw misconfigured(
    `${path} is not a table of acts_as_favoritor: it lacks ${missing.join(', ')}. Name the gem's table with configureFavorites({ table: '…' }).`,
  );
}

function hasGemColumns(columns: Partial<GemColumns>): columns is GemColumns {
  return GEM_COLUMNS.every((name) => columns[name]);
}

/** Throws if the application has added something to the table that would break the conversion, or later writes. */
function refuseObstacles({ path, columns, foreignKeysToIt }: GemTable, id: FoundColumn): void {
  const needed = [...Object.keys(ADDED_COLUMNS), ...(isInteger(id) ? [] : [FORMER_ID])];
  for (const [name, column] of Object.entries(columns)) {
    if (GEM_COLUMNS.some((gemColumn) => gemColumn === name)) continue;
    if (needed.includes(name)) {
      throw misconfigured(
        `${path} has a column ${name}, and the library needs that name. Rename the column first.`,
      );
    }
    if (column.notNull && column.default === null && !column.isIdentity) {
      throw misconfigured(
        `The column ${name} of ${path} needs a value, which new favorites would not have. Give it a default, or allow NULL, first.`,
      );
    }
  }
  if (foreignKeysToIt.length > 0) {
    throw misconfigured(
      `The primary key of ${path} has to change, but foreign keys depend on it: ${foreignKeysToIt.join(', ')}. ` +
        'Drop them first. With a unique index on id, they can be added again afterwards.',
    );
  }
}

/** Fails on a row with an incomplete key, or in the scope `*`, which the library would read as a block in every scope. */
function refuseInvalidRows(table: string): string {
  return `DO ${quoteBody(`
DECLARE
  strange text := (SELECT f.id::text FROM ${table} f
    WHERE num_nulls(${keyColumns('f')}) > 0 OR '' IN (f.favoritor_type, f.favoritable_type) OR f.scope = '*' LIMIT 1);
BEGIN
  IF strange IS NOT NULL THEN
    RAISE EXCEPTION 'Table %, row %: a type, an id or the scope is missing, or the scope is "*", which is reserved. Correct or delete the row.',
      ${quoteText(table)}, strange USING ERRCODE = 'data_exception';
  END IF;
END
`)}`;
}

/** The gem's table may hold a favorite twice, which our key forbids. The oldest row stays, blocked if any of them is. */
function mergeDuplicates(table: string): string {
  return `WITH twins AS (
  SELECT (array_agg(f.id ORDER BY f.created_at, f.id))[1] AS kept, array_agg(f.id) AS ids, bool_or(f.blocked) AS blocked
  FROM ${table} f GROUP BY ${keyColumns('f')} HAVING count(*) > 1
), merged AS (
  UPDATE ${table} f SET blocked = true FROM twins WHERE f.id = twins.kept AND twins.blocked AND f.blocked IS NOT TRUE
)
DELETE FROM ${table} f USING twins, unnest(twins.ids) twin (id) WHERE f.id = twin.id AND f.id <> twins.kept`;
}

/**
 * The gem cannot block in every scope, so such a block moves to the default scope. If the pair already has a row there,
 * the block is deleted instead: that row, like every other that the block covered, stays blocked.
 */
function narrowBlocks(table: string, scope: FoundColumn): string[] {
  const defaultScope = scope.default ?? `'favorite'`;
  return [
    `DELETE FROM ${table} f USING ${table} other
WHERE f.scope = '*' AND (${keyColumns('other')})
  = (f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, ${defaultScope})`,
    `UPDATE ${table} SET scope = ${defaultScope} WHERE scope = '*'`,
  ];
}

import { misconfigured } from '../../errors';
import type { SchemaNames } from '../../model/store';
import { commentOnColumn, markTable, PRIMARY_KEY, TABLE_COMMENT } from '../../schema/objects';
import { keyColumns } from '../../sql/columns';
import { quoteBody, quoteName, quoteText } from '../../sql/quote';
import { alterTable, reshape } from './alter-column';
import type { FoundColumn, FoundIndex, FoundTable } from './catalog';
import type { Conversion } from './conversion';
import { convertId, FORMER_ID, isNumbered } from './id-conversion';

const KEY = ['favoritor_type', 'favoritor_id', 'favoritable_type', 'favoritable_id', 'scope'] as const;
const TIMES = ['created_at', 'updated_at'] as const;
const GEM_COLUMNS = ['id', ...KEY, 'blocked', ...TIMES] as const;

type GemColumns = Record<(typeof GEM_COLUMNS)[number], FoundColumn>;

const ADDED_COLUMNS = {
  favorited: 'boolean NOT NULL DEFAULT true',
  covered: 'boolean NOT NULL DEFAULT false',
  metadata: 'jsonb',
};

/** The indexes that the gem's generators have made, by their columns in any order. Ours replace them. */
const GEM_INDEXES = [['blocked'], ['scope'], KEY.slice(0, 2), KEY.slice(2, 4), KEY].map((columns) =>
  columns.toSorted().join(),
);

/** Alters the gem's table into ours, so that its grants and the application's own columns and indexes stay. */
export function convertTable(names: SchemaNames, found: FoundTable): Conversion {
  const { table } = names;
  const columns = gemColumns(found);
  const replaced = found.indexes.filter(isReplaced);
  const keyName =
    replaced.find(({ isPrimary }) => isPrimary)?.constraint?.name ?? quoteName(names.derive('pkey'));
  const id = convertId(table, columns.id);
  // Rails keeps UTC in columns without a zone. The same words convert in both directions.
  const inUtc = (column: (typeof TIMES)[number]): string =>
    columns[column].type.endsWith('without time zone') ? `${column} AT TIME ZONE 'UTC'` : column;

  return {
    path: table,
    checks: [refuseStrangeRows(table)],
    up: [
      mergeDuplicates(table),
      ...replaced.map(({ path, constraint }) =>
        constraint
          ? `ALTER TABLE ${table} DROP CONSTRAINT ${constraint.name}`
          : `DROP INDEX IF EXISTS ${path}`,
      ),
      ...id.up,
      alterTable(table, [
        ...KEY.map((column) =>
          reshape(
            column,
            { type: 'text', collate: ' COLLATE "C"', notNull: true, default: null },
            `${column}::text`,
          ),
        ),
        ...TIMES.map((column) =>
          reshape(
            column,
            { type: 'timestamptz', collate: '', notNull: true, default: 'now()' },
            `coalesce(${[column, ...TIMES.filter((other) => other !== column)].map(inUtc).join(', ')}, now())`,
          ),
        ),
        reshape(
          'blocked',
          { type: 'boolean', collate: '', notNull: true, default: 'false' },
          'blocked IS TRUE',
        ),
        ...Object.entries(ADDED_COLUMNS).map(([column, definition]) => `ADD ${column} ${definition}`),
        `ADD CONSTRAINT ${keyName} ${PRIMARY_KEY}`,
      ]),
      markTable(table),
    ],
    down: [
      ...narrowBlocks(table, columns.scope),
      commentOnColumn(table, 'id', columns.id.comment),
      alterTable(table, [
        `DROP CONSTRAINT ${keyName}`,
        ...Object.keys(ADDED_COLUMNS).map((column) => `DROP ${column}`),
        ...[...KEY, 'blocked' as const].map((column) =>
          reshape(
            column,
            columns[column],
            columns[column].type.startsWith('character') ? column : `${column}::${columns[column].type}`,
          ),
        ),
        ...TIMES.map((column) => reshape(column, columns[column], inUtc(column))),
      ]),
      ...id.down,
      ...replaced.map(({ create, constraint }) =>
        constraint
          ? `ALTER TABLE ${table} ADD CONSTRAINT ${constraint.name} ${constraint.definition}`
          : create,
      ),
    ],
    comments: { id: TABLE_COMMENT },
  };
}

function isReplaced({ isPrimary, isUnique, columns }: FoundIndex): boolean {
  if (isPrimary) return true;
  // A narrower unique index is a rule of the application's.
  if (!columns || (isUnique && columns.length < KEY.length)) return false;
  return GEM_INDEXES.includes(columns.toSorted().join());
}

function gemColumns({ path, columns, referrers }: FoundTable): GemColumns {
  const missing = GEM_COLUMNS.filter((name) => !columns[name]);
  if (missing.length > 0) {
    throw misconfigured(
      `${path} is not a table of acts_as_favoritor: it lacks ${missing.join(', ')}. Name the gem's table with configureFavorites({ table: '…' }).`,
    );
  }
  const gem = columns as GemColumns;
  const needed = [...Object.keys(ADDED_COLUMNS), ...(isNumbered(gem.id) ? [] : [FORMER_ID])];
  for (const [name, column] of Object.entries(gem)) {
    if (needed.includes(name))
      throw misconfigured(
        `${path} has a column ${name}, and the library needs that name. Rename the column first.`,
      );
    const isGems = (GEM_COLUMNS as readonly string[]).includes(name);
    if (!isGems && column.notNull && column.default === null && !column.isIdentity) {
      throw misconfigured(
        `The column ${name} of ${path} needs a value, which new favorites would not have. Give it a default, or allow NULL, first.`,
      );
    }
  }
  if (referrers.length > 0) {
    throw misconfigured(
      `The primary key of ${path} has to change, but foreign keys depend on it: ${referrers.join(', ')}. ` +
        'Drop them first. With a unique index on id, they can be added again afterwards.',
    );
  }
  return gem;
}

/** A row in the scope `*` would be read as a block in every scope. */
function refuseStrangeRows(table: string): string {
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

/** Keeps the oldest of a pair's rows in a scope, blocked if any of them is. */
function mergeDuplicates(table: string): string {
  return `WITH twins AS (
  SELECT (array_agg(f.id ORDER BY f.created_at, f.id))[1] AS kept, array_agg(f.id) AS ids, bool_or(f.blocked) AS blocked
  FROM ${table} f GROUP BY ${keyColumns('f')} HAVING count(*) > 1
), merged AS (
  UPDATE ${table} f SET blocked = true FROM twins WHERE f.id = twins.kept AND twins.blocked AND f.blocked IS NOT TRUE
)
DELETE FROM ${table} f USING twins, unnest(twins.ids) twin (id) WHERE f.id = twin.id AND f.id <> twins.kept`;
}

/** The gem has no block in every scope. What it hid stays blocked, and it becomes a block in the default scope. */
function narrowBlocks(table: string, scope: FoundColumn): string[] {
  const usual = scope.default ?? `'favorite'`;
  return [
    `DELETE FROM ${table} f USING ${table} other
WHERE f.scope = '*' AND (${keyColumns('other')})
  = (f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id, ${usual})`,
    `UPDATE ${table} SET scope = ${usual} WHERE scope = '*'`,
  ];
}

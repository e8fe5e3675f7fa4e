import type { QueryRunner } from 'typeorm';

// What the gem left in the database, and the form that a table's conversion takes.

export interface FoundColumn {
  type: string;
  /** The `COLLATE` clause, if it has another collation than its type's. */
  collate: string;
  notNull: boolean;
  default: string | null;
  comment: string | null;
  isIdentity: boolean;
  /** The sequence that it owns, as a serial column does. */
  sequence: string | null;
}

export interface FoundIndex {
  /** Its quoted name, with the schema if that is needed. */
  path: string;
  /** Its columns. It is null if the index has a condition or an expression, or is not a B-tree. */
  columns: string[] | null;
  isUnique: boolean;
  isPrimary: boolean;
  /** Its `CREATE INDEX` statement. */
  create: string;
  /** The primary key or unique constraint that it belongs to. The name is quoted. */
  constraint: { name: string; definition: string } | null;
}

/** A table as the database has it, in enough detail for a migration's `down` to restore it. */
export interface GemTable {
  path: string;
  columns: Record<string, FoundColumn>;
  indexes: FoundIndex[];
  foreignKeysToIt: string[];
}

const SELECT_TABLE = `
SELECT json_build_object(
  'path', $1::text,
  'columns', (SELECT json_object_agg(a.attname, json_build_object(
      'type', format_type(a.atttypid, a.atttypmod),
      'collate', CASE WHEN a.attcollation = y.typcollation THEN '' ELSE ' COLLATE ' || a.attcollation::regcollation END,
      'notNull', a.attnotnull,
      'default', pg_get_expr(d.adbin, d.adrelid),
      'comment', col_description(a.attrelid, a.attnum),
      'isIdentity', a.attidentity <> '',
      'sequence', pg_get_serial_sequence($1, a.attname)))
    FROM pg_attribute a JOIN pg_type y ON y.oid = a.atttypid
      LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
    WHERE a.attrelid = t.oid AND a.attnum > 0 AND NOT a.attisdropped),
  'indexes', ARRAY(SELECT json_build_object(
      'path', i.indexrelid::regclass::text,
      'columns', CASE WHEN i.indpred IS NULL AND i.indexprs IS NULL AND pg_get_indexdef(i.indexrelid) LIKE '% USING btree (%'
        THEN ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = t.oid AND attnum = ANY (i.indkey)) END,
      'isUnique', i.indisunique,
      'isPrimary', i.indisprimary,
      'create', pg_get_indexdef(i.indexrelid),
      'constraint', (SELECT json_build_object('name', quote_ident(conname), 'definition', pg_get_constraintdef(c.oid))
        FROM pg_constraint c WHERE conindid = i.indexrelid AND conrelid = t.oid AND contype IN ('p', 'u')))
    FROM pg_index i WHERE i.indrelid = t.oid ORDER BY i.indexrelid::regclass::text),
  'foreignKeysToIt', ARRAY(SELECT format('%I on %s', conname, conrelid::regclass) FROM pg_constraint WHERE confrelid = t.oid)
)::text AS found
FROM to_regclass($1) t (oid) WHERE t.oid IS NOT NULL`;

export async function findGemTable(runner: QueryRunner, path: string): Promise<GemTable | undefined> {
  const [row] = (await runner.query(SELECT_TABLE, [path])) as { found: string }[];
  return row && (JSON.parse(row.found) as GemTable);
}

/** How one table goes from the gem's form to ours, and back. */
export interface Conversion {
  path: string;
  /** Statements that change nothing, and fail on a row that cannot be converted. */
  checks: string[];
  up: string[];
  down: string[];
  /** The comments that `up` puts on columns to mark them as ours, by column. */
  comments: Record<string, string>;
}

export type ColumnDefinition = Pick<FoundColumn, 'type' | 'collate' | 'notNull' | 'default'>;

/** The actions of an `ALTER TABLE` that give a column a new definition, and the values of the expression `using`. */
export function alterColumn(column: string, definition: ColumnDefinition, using: string): string {
  return [
    // PostgreSQL refuses to change the type if the old default does not suit the new one.
    'DROP DEFAULT',
    `TYPE ${definition.type}${definition.collate} USING ${using}`,
    ...(definition.default === null ? [] : [`SET DEFAULT ${definition.default}`]),
    `${definition.notNull ? 'SET' : 'DROP'} NOT NULL`,
  ]
    .map((action) => `ALTER ${column} ${action}`)
    .join(', ');
}

/** Puts all the actions in one statement, so that the table is rewritten only once. */
export function alterTable(path: string, actions: readonly string[]): string {
  return `ALTER TABLE ${path}\n  ${actions.join(',\n  ')}`;
}

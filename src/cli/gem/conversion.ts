import type { FoundColumn } from './catalog';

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

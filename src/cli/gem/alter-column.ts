import type { FoundColumn } from './catalog';

type ColumnShape = Pick<FoundColumn, 'type' | 'collate' | 'notNull' | 'default'>;

/** The actions of an `ALTER TABLE` that give a column a shape, and the values of the expression `using`. */
export function reshape(column: string, shape: ColumnShape, using: string): string {
  return [
    // The old default may not suit the new type.
    'DROP DEFAULT',
    `TYPE ${shape.type}${shape.collate} USING ${using}`,
    ...(shape.default === null ? [] : [`SET DEFAULT ${shape.default}`]),
    `${shape.notNull ? 'SET' : 'DROP'} NOT NULL`,
  ]
    .map((action) => `ALTER ${column} ${action}`)
    .join(', ');
}

/** One statement, so that the table is rewritten once. */
export function alterTable(path: string, actions: readonly string[]): string {
  return `ALTER TABLE ${path}\n  ${actions.join(',\n  ')}`;
}

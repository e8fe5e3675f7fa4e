// A row may be visible and yet never let a write lock it: a security policy may forbid its update, or the caller may
// have spelt its key differently. To the write statement, that looks like a row that someone else has locked.

import { runForAnswers } from '../connections/run';
import { FavoritorError, show, withheldByPolicy } from '../errors';
import type { CallContext, Row } from '../model/store';
import { selectSpelling } from '../sql/spelling';

/** The refusal for a row that the write could see, but could not lock although it waited. */
export async function whyNotLocked(context: CallContext, row: Row): Promise<FavoritorError> {
  const { table, id } = row;
  const [spelling] =
    table.keyType.family === 'text'
      ? await runForAnswers<string>(context, 'primary', selectSpelling(row))
      : [];
  if (spelling !== undefined && spelling !== id) return misspelt(row, spelling);
  return withheldByPolicy(
    `A row-level security policy lets this role read ${table.root.name} ${show(id)} but not update it, and a ` +
      'write has to lock that row. See docs/row-level-security.md.',
  );
}

export function misspelt({ table, id }: Row, spelling: string): FavoritorError {
  return new FavoritorError(
    'NOT_FOUND',
    `${table.root.name} ${show(id)} is spelt ${show(spelling)} in its row. A write needs the row's own spelling.`,
  );
}

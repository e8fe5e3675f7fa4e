// A security policy on the favorites table keeps rows out of an UPDATE or a DELETE without an error.

import { EVERY_SCOPE } from '../model/scope';
import { readCounts, scoreOf } from '../model/side';
import { quoteText } from '../sql/quote';
import type { Move } from './atomically';
import type { FoundRow } from './given-rows';
import type { OwnFavorites } from './partners';

/** Fails as the write function does when a policy holds back one of its rows. */
export async function failOnPolicy(move: Move): Promise<void> {
  const message =
    'a row-level security policy on the favorites table does not let this role change every row';
  await move.query(
    () => `DO $$ BEGIN RAISE insufficient_privilege USING MESSAGE = ${quoteText(message)}; END $$`,
  );
}

/** Fails if one of the favorites is still there. One that the policy hides altogether shows in the row's score. */
export async function failIfHiddenLeft(
  move: Move,
  row: FoundRow | undefined,
  { side, condition }: OwnFavorites,
  scope: string,
): Promise<void> {
  const score = readCounts(row?.counters[scoreOf(side).column]);
  const left = await move.query(
    (bind) =>
      `SELECT 'true' AS answer FROM ${move.store.names.table} f WHERE ${condition('f', bind)} LIMIT 1`,
  );
  if (left.length > 0 || (scope === EVERY_SCOPE ? score.size > 0 : score.has(scope)))
    await failOnPolicy(move);
}

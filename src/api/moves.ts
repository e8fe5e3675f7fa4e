// The functions that move many favorites at once. Each checks its arguments and hands over to moves/.

import { optionNames } from '../arguments/checks';
import { checkClass, checkEitherSide, checkEntity, givenRowOf, modelOf } from '../arguments/entities';
import type { AnyScopeOptions, ImportOptions, ManagerOptions } from '../arguments/option-types';
import { checkOptions, scopeOf } from '../arguments/options';
import { findContext } from '../connections/context';
import { dropStatus, invalidOption, show } from '../errors';
import { classOf, type EntityClass } from '../model/declarations';
import type { Side } from '../model/side';
import { isSameRow } from '../model/store';
import { clear } from '../moves/clear';
import { importRows } from '../moves/import/import';
import { merge } from '../moves/merge';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';

const IMPORT_OPTIONS = optionNames<ImportOptions>({
  sql: true,
  parameters: true,
  scope: true,
  manager: true,
});
const MERGE_OPTIONS = optionNames<ManagerOptions>({ manager: true });
const CLEAR_OPTIONS = optionNames<AnyScopeOptions>({ scope: true, manager: true });

/**
 * Stores the rows of a query as favorites and blocks, all or nothing, and moves the counters. Rows that name no entity,
 * duplicates, and what is stored or blocked already are skipped. It asks no `allow` rule and raises no events.
 */
export function importFavorites(
  favoritor: EntityClass<AnyFavoritor>,
  favoritable: EntityClass<AnyFavoritable>,
  options: ImportOptions,
): Promise<{ added: number; skipped: number }> {
  // The refusals of an import speak of its SQL and its rows, which no visitor should see.
  return checkAndImport(favoritor, favoritable, options).catch((error: unknown) => {
    throw dropStatus(error);
  });
}

async function checkAndImport(
  favoritor: unknown,
  favoritable: unknown,
  options: unknown,
): Promise<{ added: number; skipped: number }> {
  checkClass(favoritor, 'favoritor');
  checkClass(favoritable, 'favoritable');
  const checked = checkOptions({ name: 'importFavorites', options: IMPORT_OPTIONS }, options);
  const { sql, parameters = [], manager } = checked;
  if (!sql)
    throw invalidOption(
      'importFavorites needs the option "sql": a query of favoritor_id and favoritable_id.',
    );
  const context = findContext([favoritor, favoritable], manager);
  const { store } = context;
  const classes = { favoritor: modelOf(store, favoritor), favoritable: modelOf(store, favoritable) };
  return importRows(context, classes, { text: sql, values: parameters }, scopeOf(checked));
}

/**
 * Gives `into` every favorite and block that `from` has, on both sides, atomically. `from` is left with none, and is not
 * deleted. It asks no `allow` rule and raises no events.
 */
export async function mergeFavorites(
  from: AnyFavoritor | AnyFavoritable,
  into: AnyFavoritor | AnyFavoritable,
  options?: ManagerOptions,
): Promise<{ moved: number; dropped: number }> {
  for (const value of [from, into]) checkEitherSide(classOf(value), 'mergeFavorites', value);
  const { manager } = checkOptions({ name: 'mergeFavorites', options: MERGE_OPTIONS }, options);
  const context = findContext([from, into], manager);
  const [fromRow, intoRow] = [givenRowOf(context.store, from), givenRowOf(context.store, into)];
  if (isSameRow(fromRow, intoRow)) {
    throw invalidOption(
      `mergeFavorites needs two rows, but got ${intoRow.model.target.name} ${show(intoRow.id)} as both.`,
    );
  }
  return merge(context, fromRow, intoRow);
}

/** Removes all of a favoritor's favorites in a scope, as `unfavorite` would each. Resolves to how many there were. */
export function clearFavorites(favoritor: AnyFavoritor, options?: AnyScopeOptions): Promise<number> {
  return clearSide('clearFavorites', 'favoritor', favoritor, options);
}

/** Removes everyone's favorites of a favoritable in a scope, as `unfavorite` would each. Resolves to how many there were. */
export function clearFavoritors(favoritable: AnyFavoritable, options?: AnyScopeOptions): Promise<number> {
  return clearSide('clearFavoritors', 'favoritable', favoritable, options);
}

async function clearSide(name: string, side: Side, owner: unknown, given: unknown): Promise<number> {
  checkEntity(owner, side);
  const options = checkOptions({ name, options: CLEAR_OPTIONS, allScopes: true }, given);
  const context = findContext([owner], options.manager);
  return clear(context, givenRowOf(context.store, owner), side, scopeOf(options));
}

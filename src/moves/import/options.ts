import { IsArray } from 'class-validator';
import { Must, saying } from '../../arguments/constraints';
import type { ManagerOptions } from '../../arguments/option-types';
import { optionsChecker } from '../../arguments/options';
import { countStatements } from '../../connections/transaction-watcher';
import type { FavoriteScope } from '../../model/favorite-types';

/** For `importFavorites`. */
export interface ImportOptions extends ManagerOptions {
  /** A query of `favoritor_id` and `favoritable_id`. It may also give `scope`, `created_at`, `metadata` and `blocked`. */
  sql: string;
  /** The values of `$1`, `$2` and so on in `sql`. */
  parameters?: readonly unknown[];
  /** The scope of rows that give none. Default: the configured `defaultScope`. */
  scope?: FavoriteScope;
}

export const IMPORT = optionsChecker<ImportOptions>('importFavorites', {
  // A second statement would run too, and could end the import's transaction.
  sql: Must('the text of one query', (value) => typeof value === 'string' && countStatements(value) === 1),
  parameters: IsArray(saying('an array')),
  scope: 'shared',
  manager: 'shared',
});

import type { DataSource, EntityManager } from 'typeorm';
import type { FavoriteScope } from './favorite-types';

/** Process-wide defaults. A key left out keeps its value. */
export interface FavoritesConfig {
  /** The scope of calls that name none. Starts as `'favorite'`. */
  defaultScope?: FavoriteScope;
  /** The table's name, read at `initialize()`. Starts as `'favorites'`. */
  table?: string;
  /**
   * Finds the caller's ambient transaction, as `nestjs-cls` keeps it. Its answer is used when it is in a
   * transaction on that data source. `null` removes the function.
   */
  manager?: ((dataSource: DataSource) => EntityManager | null | undefined) | null;
  /** Whether frequent statements are prepared. Starts as `true`; behind a pooler they never are. */
  preparedStatements?: boolean;
  /** Whether changes are sent to, and received from, other processes. Starts as `false`. */
  broadcast?: boolean;
  /**
   * Whether lists and counts that are asked for together share statements. Starts as `false`, since listeners,
   * subscribers and pool hooks then run in the asynchronous context of one of the callers.
   */
  batchLists?: boolean;
}

export const settings: Required<FavoritesConfig> = {
  defaultScope: 'favorite',
  table: 'favorites',
  manager: null,
  preparedStatements: true,
  broadcast: false,
  batchLists: false,
};

import type { RelationsOptions, ScopeOptions, WhereOptions } from '../../arguments/option-types';
import { optionsChecker } from '../../arguments/options';
import type { FavoriteScope, NumbersByScope } from '../../model/favorite-types';

/** For `orderByFavorites` and `favoritesScore`: `scope` or `weights`, not both. */
export type OrderByFavoritesOptions = {
  /** Counts only favorites made at this time or later. */
  since?: Date;
} & (
  | {
      /** Default: the configured `defaultScope`. */
      scope?: FavoriteScope;
      weights?: undefined;
    }
  | {
      /** What a favorite in each scope adds to the score, such as `{ up: 1, down: -1 }`. */
      weights: NumbersByScope;
      scope?: undefined;
    }
);

const SCORE_OPTIONS = { scope: 'shared', weights: 'shared', since: 'shared' } as const;

export const ORDER_BY_FAVORITES = optionsChecker<OrderByFavoritesOptions>('orderByFavorites', SCORE_OPTIONS);
export const FAVORITES_SCORE = optionsChecker<OrderByFavoritesOptions>('favoritesScore', SCORE_OPTIONS);

/** For `mostFavorited`, which takes `WhereOptions` too. */
export interface MostFavoritedOptions<T> extends ScopeOptions, RelationsOptions<T> {
  /** Counts only favorites made at this time or later. */
  since?: Date;
  /** Default: 10. */
  limit?: number;
}

export const MOST_FAVORITED = optionsChecker<MostFavoritedOptions<unknown> & WhereOptions<unknown>>(
  'mostFavorited',
  {
    scope: 'shared',
    since: 'shared',
    limit: 'shared',
    relations: 'shared',
    where: 'shared',
    manager: 'shared',
  },
);

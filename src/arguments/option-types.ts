import type { EntityManager, FindOptionsRelations, FindOptionsWhere } from 'typeorm';
import type { Declared, FavoriteScope, NumbersByScope } from '../model/favorite-types';
import type { ALL_SCOPES } from '../model/scope';

/** For everything that runs a query. */
export interface ManagerOptions {
  /** Runs the call on this manager, and so in its transaction. Usually found without it. */
  manager?: EntityManager;
}

/** For a call in one scope. */
export interface ScopeOptions extends ManagerOptions {
  /** 1 to 100 characters, compared exactly. Default: the configured `defaultScope`. */
  scope?: FavoriteScope;
  scopes?: undefined;
}

/** For a call in one scope, or in all at once. */
export interface AnyScopeOptions extends ManagerOptions {
  /** A scope, or `ALL_SCOPES`. Default: the configured `defaultScope`. */
  scope?: FavoriteScope | typeof ALL_SCOPES;
  scopes?: undefined;
}

/** For a call in several scopes, which gives an object with one result for each. */
export interface ScopesOptions<S extends FavoriteScope = FavoriteScope> extends ManagerOptions {
  /** At most 100. A write in several scopes is atomic. */
  scopes: readonly S[];
  scope?: undefined;
}

/** For `favorite`. */
export interface MetadataOptions {
  /** JSON to keep with the favorite. On a repeat it replaces what is there; `null` clears it. */
  metadata?: Declared<'metadata', object> | null;
  /** The date of a new favorite, in the years 1 to 9999. A repeat keeps its own. Default: now. */
  createdAt?: Date;
}

/** For every list. */
export interface ListOptions extends ManagerOptions {
  /** By when the favorite was made. Default: `'oldest'`, and for a feed `'newest'`. */
  order?: 'oldest' | 'newest';
  /** The most items that the list holds, however it is read. `count()` ignores it. */
  limit?: number;
  /** Only favorites made at this time or later. */
  since?: Date;
}

/** For results of one entity class. */
export interface RelationsOptions<T> {
  /** Relations to load with each entity, as in `find`. */
  relations?: FindOptionsRelations<T>;
}

// No other interface extends this one. Its `T` would then decide where that interface can be used, and what is inferred from it.
/** For results of one entity class. */
export interface WhereOptions<T> {
  /** Only the entities that meet this, as in `find`. It applies before `limit`, so pages are full. */
  where?: FindOptionsWhere<T> | FindOptionsWhere<T>[];
}

/** For `list.page()`. */
export interface PageOptions {
  /** The most items on the page. Default: 50. */
  limit?: number;
  /** The `next` of the page before. Left out or `null` for the first page. */
  after?: string | null;
}

/** For `favoritesFeed`, which takes `WhereOptions` too. Its `scope` is the one in which the sources favorited. */
export interface FeedOptions<T> extends ScopeOptions, ListOptions, RelationsOptions<T> {
  /** The scope in which the receiver picks its sources. Without it, the receiver is the only source. */
  following?: FavoriteScope;
  /** The property that holds the author's id, or the relation to the author. Needs `postedAt`. */
  author?: keyof T & string;
  /** The property that holds the time of writing. Needs `author`. */
  postedAt?: keyof T & string;
  /** Counts the receiver among the sources. */
  includeOwn?: boolean;
  /** Holds only what the sources wrote, and none of their favorites. Needs `author` and `postedAt`, and refuses `scope`. */
  writtenOnly?: boolean;
}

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

/** For `mostFavorited`, which takes `WhereOptions` too. */
export interface MostFavoritedOptions<T> extends ScopeOptions, RelationsOptions<T> {
  /** Counts only favorites made at this time or later. */
  since?: Date;
  /** Default: 10. */
  limit?: number;
}

/** For `importFavorites`. */
export interface ImportOptions extends ManagerOptions {
  /** A query of `favoritor_id` and `favoritable_id`. It may also give `scope`, `created_at`, `metadata` and `blocked`. */
  sql: string;
  /** The values of `$1`, `$2` and so on in `sql`. */
  parameters?: readonly unknown[];
  /** The scope of rows that give none. Default: the configured `defaultScope`. */
  scope?: FavoriteScope;
}

/** For `verifyRef`. */
export interface VerifyRefOptions {
  /** At least 32 bytes. Of an array, the first signs and any verifies, so that secrets can be rotated. */
  secret: string | Uint8Array | readonly (string | Uint8Array)[];
  /** A token is only accepted for the purpose that it was signed for. */
  purpose?: string;
}

/** For `signRef`. */
export interface SignRefOptions extends VerifyRefOptions {
  /** In seconds. Without it, the token never expires. */
  expiresIn?: number;
}

/** The names in a public type of options. One such as `scopes?: undefined` only forbids that name, and is left out. */
export type OptionOf<Options> = Options extends unknown
  ? { [Name in keyof Options]-?: Options[Name] extends undefined ? never : Name }[keyof Options] & string
  : never;

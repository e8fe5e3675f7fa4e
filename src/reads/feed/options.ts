import type { ListOptions, RelationsOptions, ScopeOptions } from '../../arguments/option-types';

/** For `favoritesFeed`. Its `scope` is the one in which the sources favorited. */
export interface FeedOptions<T> extends ScopeOptions, ListOptions, RelationsOptions<T> {
  /** The scope in which the receiver picks its sources. Without it, the receiver is the only source. */
  following?: string;
  /** The property that holds the author's id, or the relation to the author. Needs `postedAt`. */
  author?: keyof T & string;
  /** The property that holds the time of writing. Needs `author`. */
  postedAt?: keyof T & string;
  /** Counts the receiver among the sources. */
  includeOwn?: boolean;
}

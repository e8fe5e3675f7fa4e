import { MaxLength } from 'class-validator';
import { IsFlag, IsScope, saying } from '../../arguments/constraints';
import type { ListOptions, RelationsOptions, ScopeOptions, WhereOptions } from '../../arguments/option-types';
import { type Checked, optionsChecker } from '../../arguments/options';
import type { FavoriteScope } from '../../model/favorite-types';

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
}

type AnyFeedOptions = FeedOptions<Record<string, unknown>> & WhereOptions<Record<string, unknown>>;

export type CheckedFeedOptions = Checked<AnyFeedOptions>;

/** `MaxLength` also refuses what is not text. Whether the entity has such a property is checked in authors.ts. */
function IsPropertyName(): PropertyDecorator {
  return MaxLength(1000, saying('a property name'));
}

export const FEED = optionsChecker<AnyFeedOptions>('favoritesFeed', {
  scope: 'shared',
  manager: 'shared',
  order: 'shared',
  limit: 'shared',
  since: 'shared',
  relations: 'shared',
  where: 'shared',
  following: IsScope(),
  author: IsPropertyName(),
  postedAt: IsPropertyName(),
  includeOwn: IsFlag(),
});

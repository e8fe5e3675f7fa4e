import { checkClass, checkEntity, givenRowOf, modelOf } from '../../arguments/entities';
import { checkOptions, scopeOf, type Signature } from '../../arguments/options';
import { findContext } from '../../connections/context';
import { LazyList } from '../lists/lazy-list';
import { type FeedEntry, feedSource } from './feed';

export const FEED = {
  name: 'favoritesFeed',
  options: [
    'scope',
    'manager',
    'order',
    'limit',
    'since',
    'relations',
    'following',
    'author',
    'postedAt',
    'includeOwn',
  ],
} as const satisfies Signature;

export function favoritesFeed(me: object, target: unknown, given: unknown): LazyList<FeedEntry> {
  return new LazyList(() => {
    checkEntity(me, 'favoritor');
    checkClass(target, 'favoritable');
    const options = checkOptions(FEED, given);
    const scope = scopeOf(options);
    return {
      options,
      open: () => {
        const context = findContext([me, target], options.manager);
        return feedSource(
          context,
          givenRowOf(context.store, me),
          modelOf(context.store, target),
          scope,
          options,
        );
      },
    };
  });
}

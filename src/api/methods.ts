import { checkMetadata } from '../arguments/metadata';
import { byScope, type CallOptions, checkOptions, checkScope, scopeOf, scopesOf } from '../arguments/options';
import { checkClass, checkEntity, checkMany, modelOf, partyOf, partyWithId } from '../arguments/parties';
import { findRoute } from '../execution/route';
import type { FavoriteRow } from '../model/favorite-row';
import { ALL_SCOPES } from '../model/scope';
import { settings } from '../model/settings';
import type { Side } from '../model/side';
import { favoriteMany, setFavorites, unfavoriteMany } from '../operations/bulk-writes';
import { hasFavoritedMany, isUnderBlock, isFavorited, statusOf } from '../operations/checks';
import { loadedScore } from '../operations/counters';
import { feedSource } from '../operations/feed';
import { block, favorite, toggle, unblock, unfavorite } from '../operations/pair-writes';
import {
  anyScopes,
  bulkMethod,
  checkMethod,
  LIST_OPTIONS,
  listByTypeMethod,
  listMethod,
  type Method,
  oneScope,
  pairMethod,
} from './calls';
import { LazyList } from './list';

/** Runs a write in the call's scopes, and gives each scope's row or `null`. */
async function rowByScope(
  options: CallOptions,
  write: (scopes: string[]) => Promise<Map<string, FavoriteRow>>,
): Promise<unknown> {
  const scopes = scopesOf(options);
  const rows = await write(scopes);
  return byScope(
    options,
    scopes.map((scope) => rows.get(scope) ?? null),
  );
}

const FEED = oneScope(
  'favoritesFeed',
  ...LIST_OPTIONS,
  'relations',
  'following',
  'author',
  'postedAt',
  'includeOwn',
);

const favoritorMethods = {
  favorite: pairMethod(
    'favoritor',
    { ...anyScopes('favorite', 'metadata'), allScopes: false },
    (route, pair, options) =>
      rowByScope(options, (scopes) => favorite(route, pair, scopes, checkMetadata(options.metadata))),
  ),
  unfavorite: pairMethod('favoritor', anyScopes('unfavorite'), (route, pair, options) =>
    options.scope === ALL_SCOPES
      ? unfavorite(route, pair, scopesOf(options)).then(Object.fromEntries)
      : rowByScope(options, (scopes) => unfavorite(route, pair, scopes)),
  ),
  toggleFavorite: pairMethod('favoritor', oneScope('toggleFavorite'), (route, pair, options) =>
    toggle(route, pair, scopeOf(options)),
  ),

  hasFavorited: checkMethod('favoritor', 'hasFavorited', isFavorited),
  favoriteStatus: checkMethod('favoritor', 'favoriteStatus', statusOf),
  blockedBy: checkMethod('favoritor', 'blockedBy', isUnderBlock),

  favoriteMany: bulkMethod('favoriteMany', favoriteMany),
  unfavoriteMany: bulkMethod('unfavoriteMany', unfavoriteMany),
  hasFavoritedMany: bulkMethod('hasFavoritedMany', hasFavoritedMany),
  async setFavorites(target, ids, given) {
    checkEntity(this, 'favoritor');
    checkClass(target, 'favoritable');
    const values = checkMany(ids, 'setFavorites');
    const options = checkOptions(oneScope('setFavorites'), given);
    const route = findRoute([this, target], options.manager);
    const model = modelOf(route.store, target);
    const wanted = values.map((id) => partyWithId(model, id));
    return setFavorites(route, partyOf(route.store, this), model, wanted, scopeOf(options));
  },

  allFavorites: listMethod('favoritor', 'favorites', anyScopes('allFavorites', ...LIST_OPTIONS)),
  favoritesByType: listByTypeMethod('favoritor', 'favorites', anyScopes('favoritesByType', ...LIST_OPTIONS)),
  allFavorited: listMethod('favoritor', 'entities', anyScopes('allFavorited', ...LIST_OPTIONS)),
  favoritedByType: listByTypeMethod(
    'favoritor',
    'entities',
    anyScopes('favoritedByType', ...LIST_OPTIONS, 'relations'),
  ),
  blockers: listMethod('favoritor', 'blocks', anyScopes('blockers', ...LIST_OPTIONS)),
  mutualFavoritors: listMethod('favoritor', 'mutual', oneScope('mutualFavoritors', ...LIST_OPTIONS)),
  favoritesFeed(target, given) {
    return new LazyList(() => {
      checkEntity(this, 'favoritor');
      checkClass(target, 'favoritable');
      const options = checkOptions(FEED, given);
      const scope = scopeOf(options);
      return {
        options,
        open: () => {
          const route = findRoute([this, target], options.manager);
          return feedSource(route, partyOf(route.store, this), modelOf(route.store, target), scope, options);
        },
      };
    });
  },
} satisfies Record<string, Method>;

const favoritableMethods = {
  block: pairMethod('favoritable', anyScopes('block'), (route, pair, options) =>
    rowByScope(options, (scopes) => block(route, pair, scopes)),
  ),
  unblock: pairMethod('favoritable', anyScopes('unblock'), async (route, pair, options) => {
    const scopes = scopesOf(options);
    const lifted = await unblock(route, pair, scopes);
    return byScope(
      options,
      scopes.map((scope) => (options.scope === ALL_SCOPES ? lifted.size > 0 : lifted.has(scope))),
    );
  }),

  favoritedBy: checkMethod('favoritable', 'favoritedBy', isFavorited),
  hasBlocked: checkMethod('favoritable', 'hasBlocked', isUnderBlock),

  favoritors: listMethod('favoritable', 'entities', anyScopes('favoritors', ...LIST_OPTIONS)),
  favoritorsByType: listByTypeMethod(
    'favoritable',
    'entities',
    anyScopes('favoritorsByType', ...LIST_OPTIONS, 'relations'),
  ),
  blockedFavoritors: listMethod('favoritable', 'blocks', anyScopes('blockedFavoritors', ...LIST_OPTIONS)),
} satisfies Record<string, Method>;

/** The methods of entities and refs alike. Their types and documentation are in `Favoritor` and `Favoritable`. */
export const METHODS: Record<Side, Record<string, Method>> = {
  favoritor: favoritorMethods,
  favoritable: favoritableMethods,
};

/** The method that only a loaded entity has. */
export function cacheReader(side: Side): Record<string, Method> {
  const name = `${side}Cache`;
  return {
    [name](this: object, scope: unknown = settings.defaultScope) {
      return loadedScore(this, side, checkScope(scope, name));
    },
  };
}

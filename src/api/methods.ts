import {
  checkClass,
  checkEntity,
  checkMany,
  modelOf,
  givenRowOf,
  givenRowWithId,
} from '../arguments/entities';
import { checkMetadata } from '../arguments/metadata';
import { byScope, type CallOptions, checkOptions, checkScope, scopeOf, scopesOf } from '../arguments/options';
import { findContext } from '../connections/context';
import type { FavoriteRow } from '../model/favorite-row';
import { ALL_SCOPES } from '../model/scope';
import { settings } from '../model/settings';
import type { Side } from '../model/side';
import { hasFavoritedMany, isUnderBlock, isFavorited, statusOf } from '../reads/checks';
import { favoritesFeed } from '../reads/feed/feed';
import { favoriteMany, setFavorites, unfavoriteMany } from '../writes/bulk-writes';
import { loadedScore } from '../writes/counters';
import { block, favorite, toggle, unblock, unfavorite } from '../writes/pair-writes';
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

const favoritorMethods = {
  favorite: pairMethod(
    'favoritor',
    { ...anyScopes('favorite', 'metadata'), allScopes: false },
    (context, pair, options) =>
      rowByScope(options, (scopes) => favorite(context, pair, scopes, checkMetadata(options.metadata))),
  ),
  unfavorite: pairMethod('favoritor', anyScopes('unfavorite'), (context, pair, options) =>
    options.scope === ALL_SCOPES
      ? unfavorite(context, pair, scopesOf(options)).then(Object.fromEntries)
      : rowByScope(options, (scopes) => unfavorite(context, pair, scopes)),
  ),
  toggleFavorite: pairMethod('favoritor', oneScope('toggleFavorite'), (context, pair, options) =>
    toggle(context, pair, scopeOf(options)),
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
    const context = findContext([this, target], options.manager);
    const model = modelOf(context.store, target);
    const wanted = values.map((id) => givenRowWithId(model, id));
    return setFavorites(context, givenRowOf(context.store, this), model, wanted, scopeOf(options));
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
    return favoritesFeed(this, target, given);
  },
} satisfies Record<string, Method>;

const favoritableMethods = {
  block: pairMethod('favoritable', anyScopes('block'), (context, pair, options) =>
    rowByScope(options, (scopes) => block(context, pair, scopes)),
  ),
  unblock: pairMethod('favoritable', anyScopes('unblock'), async (context, pair, options) => {
    const scopes = scopesOf(options);
    const lifted = await unblock(context, pair, scopes);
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

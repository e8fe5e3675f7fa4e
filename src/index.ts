// All that the package exports. test/package/typeorm-favoritor.api.md records it, and `npm run api:check` compares.

export { configureFavorites } from './api/configure';
export { onFavoriteChange } from './api/events';
export { Favorite } from './api/favorite';
export { clearFavorites, clearFavoritors, importFavorites, mergeFavorites } from './api/moves';
export {
  BlockedBy,
  FavoritedBy,
  favoritesScore,
  HasBlocked,
  HasFavorited,
  mostFavorited,
  orderByFavorites,
} from './api/queries';
export { ref } from './api/ref';
export { Favoritable, FavoritableMixin, Favoritor, FavoritorMixin } from './api/roles';
export { signRef, verifyRef } from './api/signed-refs';
export { FavoritesView } from './api/view';
export { FavoritorError } from './errors';
export { ALL_SCOPES } from './model/scope';

export type { AnyFavoritable, AnyFavoritor } from './api/entity-types';
export type { FavoriteChain } from './api/favorite-chain';
export type { Ref } from './api/ref';
export type { FeedItem } from './api/roles';
export type {
  AnyScopeOptions,
  FeedOptions,
  ImportOptions,
  ListOptions,
  ManagerOptions,
  MetadataOptions,
  MostFavoritedOptions,
  OrderByFavoritesOptions,
  PageOptions,
  RelationsOptions,
  ScopeOptions,
  ScopesOptions,
  SignRefOptions,
  VerifyRefOptions,
  WhereOptions,
} from './arguments/option-types';
export type { FavoritorErrorCode } from './errors';
export type { FavoriteChange } from './events/listeners';
export type {
  AllowContext,
  FavoritableOptions,
  FavoritesViewOptions,
  FavoritorOptions,
} from './model/declarations';
export type { FavoriteScope, FavoriteTypes } from './model/favorite-types';
export type { FavoritesConfig } from './model/settings';
export type { FavoriteList, ListsByScope, Page, QueryableList } from './reads/lists/lazy-list';

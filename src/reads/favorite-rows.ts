import { recordOrigin } from '../connections/origins';
import type { FavoriteRow } from '../model/favorite-row';
import type { CallContext } from '../model/store';
import type { FavoriteDetail, FavoriteKey } from '../sql/columns';
import { readTime } from '../sql/times';

/** Makes the `Favorite` for a row that was read or written on `context`. */
export function toFavorite(
  { store, manager, wrapper }: CallContext,
  key: FavoriteKey,
  detail: FavoriteDetail,
): FavoriteRow {
  const favorite = new (store.favorite.target as new () => FavoriteRow)();
  favorite.id = detail.id;
  favorite.favoritorType = key.favoritorType;
  favorite.favoritorId = key.favoritorId;
  favorite.favoritableType = key.favoritableType;
  favorite.favoritableId = key.favoritableId;
  favorite.scope = key.scope;
  favorite.blocked = detail.blocked;
  favorite.metadata = detail.metadata;
  favorite.createdAt = readTime(detail.createdAt);
  favorite.updatedAt = readTime(detail.updatedAt);
  recordOrigin(favorite, wrapper ?? store.dataSource, manager?.queryRunner);
  return favorite;
}

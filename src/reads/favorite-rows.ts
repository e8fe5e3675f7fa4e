import { recordOrigin } from '../connections/origins';
import type { FavoriteRow } from '../model/favorite-row';
import type { CallContext } from '../model/store';
import type { FavoriteDetail, FavoriteKey } from '../sql/columns';

/** Makes the `Favorite` for a row that was read or written on `context`. */
export function toFavorite(
  { store, manager }: CallContext,
  key: FavoriteKey,
  detail: FavoriteDetail,
): FavoriteRow {
  const favorite = new (store.favorite.target as new () => FavoriteRow)();
  favorite.id = detail[0];
  [
    favorite.favoritorType,
    favorite.favoritorId,
    favorite.favoritableType,
    favorite.favoritableId,
    favorite.scope,
  ] = key;
  favorite.blocked = detail[1];
  favorite.metadata = detail[2];
  favorite.createdAt = new Date(detail[3]);
  favorite.updatedAt = new Date(detail[4]);
  recordOrigin(favorite, store.dataSource, manager?.queryRunner);
  return favorite;
}

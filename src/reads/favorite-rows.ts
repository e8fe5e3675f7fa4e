import { recordOrigin } from '../connections/origins';
import type { CallContext } from '../model/store';
import type { FavoriteDetail, FavoriteKey } from '../sql/columns';
import { readTime } from '../sql/times';

/** A row of the favorites table, as a `Favorite` shows it. */
export interface FavoriteRow {
  id: string;
  favoritorType: string;
  favoritorId: string;
  favoritableType: string;
  favoritableId: string;
  scope: string;
  blocked: boolean;
  metadata: Record<string, unknown> | null;
  createdAt: Date;
  updatedAt: Date;
  readonly isNew?: boolean;
}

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

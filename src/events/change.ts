import type { StoredScope } from '../model/favorite-types';
import type { FavoriteKey } from '../sql/columns';
import type { ChangeKind } from '../sql/functions/write';

/** One committed change to a pair. Types and ids are as the table stores them. */
export interface FavoriteChange {
  kind: 'favorited' | 'unfavorited' | 'blocked' | 'unblocked';
  favoritor: { type: string; id: string };
  favoritable: { type: string; id: string };
  /** `'*'` for a block in `ALL_SCOPES`. */
  scope: StoredScope;
  /** Whether it was made through another data source, usually in another process. */
  remote: boolean;
}

export function toChange(kind: ChangeKind, key: FavoriteKey, remote: boolean): FavoriteChange {
  return {
    kind,
    favoritor: { type: key.favoritorType, id: key.favoritorId },
    favoritable: { type: key.favoritableType, id: key.favoritableId },
    scope: key.scope,
    remote,
  };
}

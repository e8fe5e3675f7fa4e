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

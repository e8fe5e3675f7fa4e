/** How many rows each entity's table has. */
export const ROWS = 2000;

export const botId = (n: number) => `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`;

/** What one process of the soak did. */
export interface Tally {
  /** By operation, then by `'ok'` or the error's code. */
  outcomes: Record<string, Record<string, number>>;
  /** How many `favorited` events it heard for books. */
  bookFavorites: number;
}

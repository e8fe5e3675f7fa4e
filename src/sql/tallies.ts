import type { Side } from '../model/side';
import type { SchemaNames } from '../model/store';

/**
 * A query that counts the favorites which meet `where`, for each `id` on one side and each `scope`. `shown` is what the
 * score must be. `stored` takes in the hidden ones too, and is the least that the total should be.
 */
export function tallyFavorites({ table }: SchemaNames, side: Side, where: string): string {
  return `SELECT ${side}_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) FILTER (WHERE favorited) AS stored
    FROM ${table} WHERE ${where} GROUP BY 1, 2`;
}

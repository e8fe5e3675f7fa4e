import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Order, Position, Slice } from './statement';

export interface Entry<T> {
  position: Position;
  /** Missing if its entity's row is gone. */
  item: T | undefined;
}

/** A list whose arguments are checked and whose context is known. A call with `scopes` has one part for each. */
export interface ListSource<T> {
  /** What tells its cursors from those of other lists. */
  identity: string;
  order: Order;
  limit?: number;
  read(slice: Slice, part?: number): Promise<Entry<T>[][]>;
  count(): Promise<number[]>;
  query?(alias: string): SelectQueryBuilder<ObjectLiteral>;
}

export type Found<T> = Entry<T> & { item: T };

/** Each part's next `limit` items, or all that are left. */
export async function readItems<T>(
  source: ListSource<T>,
  after?: Position,
  limit?: number,
): Promise<Found<T>[][]> {
  const { order } = source;
  const parts = await source.read({ order, after, limit });
  const results: Found<T>[][] = [];
  for (const [part, first] of parts.entries()) {
    let entries = first;
    let asked = limit;
    let found = entries.filter(isFound);
    // A favorite whose entity is gone takes up a row, but no place in the list.
    while (limit !== undefined && found.length < limit && entries.length === asked) {
      asked *= 2;
      [entries = []] = await source.read({ order, after: entries.at(-1)?.position, limit: asked }, part);
      found = [...found, ...entries.filter(isFound)].slice(0, limit);
    }
    results.push(found);
  }
  return results;
}

function isFound<T>(entry: Entry<T>): entry is Found<T> {
  return entry.item !== undefined;
}

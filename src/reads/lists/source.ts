import type { CallContext } from '../../model/store';
import type { Builder } from '../../orm/query-builders';
import type { Bind } from '../../sql/statement';

export type Order = 'oldest' | 'newest';

/** An item's place in a list. Items are sorted by `at`, and those of the same time by `tiebreak`. */
export interface Position {
  /** A time as text, which keeps the microseconds that a `Date` would lose. */
  at: string;
  tiebreak: string;
}

/** Which rows of a list to read. */
export interface Slice {
  order: Order;
  after?: Position;
  limit?: number;
}

/** One row of a list. */
export interface Entry<T> {
  position: Position;
  /** Missing if the row's entity no longer exists. */
  item: T | undefined;
}

/**
 * What `LazyList` needs of any kind of list. It holds no connection: each call says where it is to run.
 *
 * A list has one part, unless it was asked for with `scopes`. Then it has a part for each scope, in their order.
 */
export interface ListSource<T> {
  /** Goes into the checksum of its cursors, so that another list refuses them. A change voids those in use. */
  identity: string;
  order: Order;
  limit?: number;
  /** The entries of each part, or of `onlyPart` alone. */
  read(context: CallContext, slice: Slice, onlyPart?: number): Promise<Entry<T>[][]>;
  /** The number of items in each part. */
  count(context: CallContext): Promise<number[]>;
  /** Missing if the items are of several classes. */
  query?(context: CallContext, alias: string): Builder;
}

/**
 * The SQL that reads a slice, to follow a `WHERE` condition. `at` and `tiebreak` are the columns to sort by. It
 * starts by comparing them rather than with `OFFSET`, so earlier rows are not read, and may come and go.
 */
export function sliceClauses(
  at: string,
  tiebreak: string,
  { order, after, limit }: Slice,
  bind: Bind,
): string {
  const beyond = order === 'oldest' ? '>' : '<';
  const direction = order === 'oldest' ? 'ASC' : 'DESC';
  const start = after
    ? ` AND (${at}, ${tiebreak}) ${beyond} (${bind(after.at)}::timestamptz, ${bind(after.tiebreak)})`
    : '';
  const end = limit === undefined ? '' : ` LIMIT ${bind(limit)}`;
  return `${start} ORDER BY ${at} ${direction}, ${tiebreak} ${direction}${end}`;
}

type Found<T> = Entry<T> & { item: T };

function isFound<T>(entry: Entry<T>): entry is Found<T> {
  return entry.item !== undefined;
}

/** Each part's next `limit` items, or all that are left. */
export async function readItems<T>(
  context: CallContext,
  source: ListSource<T>,
  after?: Position,
  limit?: number,
): Promise<Found<T>[][]> {
  const { order } = source;
  const parts = await source.read(context, { order, after, limit });
  const results: Found<T>[][] = [];
  for (const [part, first] of parts.entries()) {
    let entries = first;
    let asked = limit;
    let found = entries.filter(isFound);
    // A row whose entity is gone counts towards LIMIT but gives no item, which would leave the page short. So read
    // on, twice as many each time, until there are enough items or the rows run out.
    while (limit !== undefined && found.length < limit && entries.length === asked) {
      asked *= 2;
      [entries = []] = await source.read(
        context,
        { order, after: entries.at(-1)?.position, limit: asked },
        part,
      );
      found = [...found, ...entries.filter(isFound)].slice(0, limit);
    }
    results.push(found);
  }
  return results;
}

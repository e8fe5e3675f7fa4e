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

/** What one read gives of one part of a list. */
export interface Stretch<T> {
  entries: Entry<T>[];
  /** The last position that was looked at, if the list may go on after it. */
  readOnFrom?: Position;
}

/** The stretch of a statement that stops only at its `LIMIT`, or at the end of the list. */
export function stretchOf<T>(entries: Entry<T>[], { limit }: Slice): Stretch<T> {
  return { entries, readOnFrom: entries.length === limit ? entries.at(-1)?.position : undefined };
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
  /** A stretch of each part, or of `onlyPart` alone. It may hold fewer items than the slice asks for. */
  read(context: CallContext, slice: Slice, onlyPart?: number): Promise<Stretch<T>[]>;
  /** The number of items in each part. */
  count(context: CallContext): Promise<number[]>;
  /** Missing if the items are of several classes. */
  query?: (context: CallContext, alias: string) => Builder;
}

// The SQL that reads a slice. `at` and `tiebreak` are the columns to sort by.

/** A slice starts by comparing positions rather than with `OFFSET`, so earlier rows are not read, and may come and go. */
export function afterPosition(
  at: string,
  tiebreak: string,
  tiebreakType: 'bigint' | 'text',
  { order, after }: Slice,
  bind: Bind,
): string {
  if (!after) return 'true';
  const position = `(${bind(after.at)}::timestamptz, ${bind(after.tiebreak)}::${tiebreakType})`;
  return `(${at}, ${tiebreak}) ${order === 'oldest' ? '>' : '<'} ${position}`;
}

export function inOrder(at: string, tiebreak: string, { order }: Slice): string {
  const direction = order === 'oldest' ? 'ASC' : 'DESC';
  return `ORDER BY ${at} ${direction}, ${tiebreak} ${direction}`;
}

export function limitClause({ limit }: Slice, bind: Bind): string {
  return limit === undefined ? '' : ` LIMIT ${bind(limit)}::bigint`;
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
    let { readOnFrom } = first;
    let found = first.entries.filter(isFound);
    // A row whose entity is gone counts towards LIMIT but gives no item, which would leave the page short. So read
    // on, ever more each time, until there are enough items or the rows run out.
    for (let factor = 2; limit !== undefined && found.length < limit && readOnFrom; factor *= 4) {
      const [next] = await source.read(context, { order, after: readOnFrom, limit: limit * factor }, part);
      readOnFrom = next?.readOnFrom;
      found = [...found, ...(next?.entries.filter(isFound) ?? [])].slice(0, limit);
    }
    results.push(found);
  }
  return results;
}

import type { Pair } from '../../model/store';

/**
 * - `toggle` removes a visible favorite, and otherwise adds one. `untoggle` only removes a visible favorite.
 * - `expect` is the first request of a `setFavorites`. It stops the call unless the favoritor's favorites of that
 *   type are still the ids in its `data`. Its favoritable names only the type, and has an empty id.
 */
export type Action = 'favorite' | 'unfavorite' | 'toggle' | 'untoggle' | 'block' | 'unblock' | 'expect';

/** What the write function is asked to do to one pair in one scope. */
export interface WriteRequest extends Pair {
  action: Action;
  scope: string;
  /** The other scopes of its `exclusive` groups. Adding this favorite removes the pair's favorites in them. */
  excludedScopes?: readonly string[];
  /** JSON text: a favorite's metadata, or the ids to `expect`. */
  data?: string;
  /** The date for a new favorite. */
  createdAt?: Date;
}

/** Whether one of the requests has a field that the write function of schema version 1 would ignore. */
export function needsVersion2(requests: readonly WriteRequest[]): boolean {
  return requests.some(({ createdAt }) => createdAt !== undefined);
}

// A request travels as a JSON array, which is shorter than an object. Only the two functions below know its order.
// A new field goes last, since the previous release calls the same function during a rolling deployment.

export function requestJson(request: WriteRequest): string {
  const { action, favoritor, favoritable, scope, excludedScopes, data, createdAt } = request;
  const fields = [action, favoritor.id, favoritable.table.type, favoritable.id, scope, excludedScopes];
  const json = JSON.stringify(fields);
  // `data` is JSON already. If it is left out, a favorite keeps its metadata; if it is null, that is cleared.
  // Before another field it cannot be left out, so `false` stands in for it.
  if (createdAt) return `${json.slice(0, -1)},${data ?? 'false'},"${createdAt.toISOString()}"]`;
  return data === undefined ? json : `${json.slice(0, -1)},${data}]`;
}

type RequestField =
  | 'action'
  | 'favoritorId'
  | 'favoritableType'
  | 'favoritableId'
  | 'scope'
  | 'excludedScopes'
  | 'data'
  | 'createdAt';

/** SQL that reads each field from the `jsonb` expression `request`. `excludedScopes` and `data` stay `jsonb`. */
export function requestFields(request: string): Record<RequestField, string> {
  return {
    action: `(${request} ->> 0)`,
    favoritorId: `(${request} ->> 1)`,
    favoritableType: `(${request} ->> 2)`,
    favoritableId: `(${request} ->> 3)`,
    scope: `(${request} ->> 4)`,
    excludedScopes: `(${request} -> 5)`,
    data: `nullif(${request} -> 6, 'false')`,
    createdAt: `(${request} ->> 7)::timestamptz`,
  };
}

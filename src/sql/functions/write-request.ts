import type { MaxRule, Pair } from '../../model/store';
import { byPrimaryKey } from '../columns';
import { selectCounted } from '../max-rules';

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
  /** Those of `exclusivePrefixes` that its scope starts with. They exclude every other scope that starts so. */
  excludedPrefixes?: readonly string[];
  /** The `max` that adding this favorite must keep to. */
  maxRule?: MaxRule;
}

// A request travels as a JSON array, which is shorter than an object. Only the code below knows its order.
// A new field goes last, since the previous release calls the same function during a rolling deployment.

export function requestJson(request: WriteRequest): string {
  const { action, favoritor, favoritable, scope, excludedScopes, data } = request;
  const fields = [action, favoritor.id, favoritable.table.type, favoritable.id, scope, excludedScopes];
  const start = JSON.stringify(fields).slice(0, -1);
  const later = laterFields(request);
  // `data` is JSON already. If it is left out, a favorite keeps its metadata; if it is null, that is cleared.
  if (later.length === 0) return data === undefined ? `${start}]` : `${start},${data}]`;
  // Before another field `data` cannot be left out, so `false` stands in for it.
  return `${start},${data ?? 'false'},${JSON.stringify(later).slice(1)}`;
}

/** The fields after `data`, up to the last that is given. Those that are missing before it are sent as null. */
function laterFields({ createdAt, excludedPrefixes, maxRule }: WriteRequest): unknown[] {
  const fields = [createdAt, excludedPrefixes, maxRule && [maxRule.max, selectCounted(maxRule)]];
  while (fields.length > 0 && fields.at(-1) === undefined) fields.pop();
  return fields;
}

/** Whether one of the requests has a field that the write function of schema version 1 would ignore. */
export function needsVersion2(requests: readonly WriteRequest[]): boolean {
  return requests.some((request) => laterFields(request).length > 0);
}

type RequestField =
  | 'action'
  | 'favoritorId'
  | 'favoritableType'
  | 'favoritableId'
  | 'scope'
  | 'excludedScopes'
  | 'data'
  | 'createdAt'
  | 'excludedPrefixes'
  | 'maxRule';

/** SQL that reads each field from the `jsonb` expression `request`. Those that are no text or date stay `jsonb`. */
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
    excludedPrefixes: `nullif(${request} -> 8, 'null')`,
    maxRule: `nullif(${request} -> 9, 'null')`,
  };
}

/** SQL for whether the request ends with its date, or sooner. A rule in a later field, also a future one, makes it false. */
export function isPlain(request: string): string {
  return `jsonb_array_length(${request}) <= 8`;
}

/** A JSON path that finds something in an array of requests if one of them has a `maxRule`. */
export const ANY_HAS_MAX_RULE = `'$[*][9]'`;

/** The same, if one of them has one of these actions. */
export function anyHasAction(actions: readonly Action[]): string {
  return `'$[*][0] ? (${actions.map((action) => `@ == "${action}"`).join(' || ')})'`;
}

/** SQL that reads the fields of a request's `maxRule`. */
export function maxRuleFields(maxRule: string): Record<'max' | 'selectCounted', string> {
  return { max: `(${maxRule} ->> 0)::bigint`, selectCounted: `(${maxRule} ->> 1)` };
}

/** In the write function, true for the rows `f` of a request's pair, in any scope. */
export function ofPair(request: Record<'favoritorId' | 'favoritableType' | 'favoritableId', string>): string {
  return `f.favoritor_type = ${byPrimaryKey('this_favoritor_type')} AND f.favoritor_id = ${request.favoritorId}
        AND f.favoritable_type = ${byPrimaryKey(request.favoritableType)} AND f.favoritable_id = ${request.favoritableId}`;
}

/** The same for the request at hand. */
export const OF_PAIR = ofPair({
  favoritorId: 'this_favoritor_id',
  favoritableType: 'this_favoritable_type',
  favoritableId: 'this_favoritable_id',
});

/** In the write function, all the requests `r`, each with its number `n`. The first has the number 1 and the index 0. */
export const NUMBERED_REQUESTS = 'jsonb_array_elements(requests) WITH ORDINALITY e (r, n)';

/** Those of them that are not settled yet. */
export const OPEN_REQUESTS = `${NUMBERED_REQUESTS} WHERE settled[n - 1] IS NOT TRUE`;

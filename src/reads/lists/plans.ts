import type { CallOptions } from '../../arguments/options';
import { EVERY_SCOPE } from '../../model/scope';
import { opposite, type Side } from '../../model/side';
import { type EntityModel, type GivenRow, type CallContext, rowKey } from '../../model/store';
import {
  allOf,
  belongsTo,
  type Condition,
  inScopes,
  isBlocked,
  isEarliest,
  isReturned,
  madeSince,
  mayUseTimeIndex,
} from '../../sql/conditions';
import type { ListPlan } from './lists';

/** What an entity's list method lists: its favorites, or the entities at the other end of some of its rows. */
export type Listed = 'favorites' | 'entities' | 'blocks' | 'mutual';

interface OwnList {
  owner: GivenRow;
  side: Side;
  listed: Listed;
  only?: EntityModel;
  scopes: readonly string[];
  options: CallOptions;
}

export function planOwnList(
  { store: { names } }: CallContext,
  { owner, side, listed, only, scopes, options }: OwnList,
): ListPlan {
  const blocks = listed === 'blocks';
  const parts = scopes.map((scope) => {
    const everyScope = scope === EVERY_SCOPE;
    const among = allOf([
      isBlocked(blocks),
      ...(everyScope ? [] : [inScopes(blocks ? [scope, EVERY_SCOPE] : [scope])]),
      ...(options.since ? [madeSince(options.since)] : []),
    ]);
    const conditions = [belongsTo(side, owner), among];
    if (everyScope) conditions.push(mayUseTimeIndex);
    if (blocks || (everyScope && listed !== 'favorites')) conditions.push(isEarliest(names, among));
    if (listed === 'mutual') {
      conditions.push(
        isReturned(names, allOf([belongsTo('favoritable', owner), inScopes([scope]), isBlocked(false)])),
      );
    }
    return allOf(conditions);
  });
  const identity = [side, listed, rowKey(owner.table.type, owner.id), only?.target.name, ...scopes].join(
    '\0',
  );
  return { identity, parts, side: opposite(side), only, options };
}

/** One link of a chain such as `Favorite.forFavoritor(user).unblocked()`. */
export type Narrowing =
  { side: Side; givenRow: GivenRow } | { scope: string } | { blocked: boolean } | { since: Date };

export function planChain(narrowings: readonly Narrowing[], options: CallOptions): ListPlan {
  const conditions: Condition[] = [];
  const identity: unknown[] = [];
  for (const narrowing of narrowings) {
    if ('givenRow' in narrowing) {
      conditions.push(belongsTo(narrowing.side, narrowing.givenRow));
      identity.push([narrowing.side, narrowing.givenRow.table.type, narrowing.givenRow.id]);
    } else if ('since' in narrowing) {
      // Not in the identity: "recent" starts a little later on each request.
      conditions.push(madeSince(narrowing.since));
    } else {
      conditions.push('scope' in narrowing ? inScopes([narrowing.scope]) : isBlocked(narrowing.blocked));
      identity.push(narrowing);
    }
  }
  const hasOwnIndex = narrowings.some((one) => 'givenRow' in one) && narrowings.some((one) => 'scope' in one);
  if (!hasOwnIndex) conditions.push(mayUseTimeIndex);
  return { identity: JSON.stringify(identity), parts: [allOf(conditions)], side: 'favoritable', options };
}

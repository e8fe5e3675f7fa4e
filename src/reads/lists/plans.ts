import type { CallOptions } from '../../arguments/options';
import { EVERY_SCOPE } from '../../model/scope';
import { opposite, type Side } from '../../model/side';
import { type EntityModel, type GivenRow, type CallContext, rowKey } from '../../model/store';
import {
  allOf,
  belongsTo,
  type Condition,
  countsIn,
  inScopes,
  isBlocked,
  isEarliest,
  isMutual,
  madeSince,
  mayUseTimeIndex,
  prefersBlockIndexes,
} from '../../sql/conditions';

/** Which favorites a list is made of. lists.ts turns it into a list of those favorites, or of their entities. */
export interface ListPlan {
  /** What the list's cursors are tied to. */
  identity: string;
  /** One condition for each scope. */
  parts: readonly Condition[];
  /**
   * Where an index has the list in order:
   * - `oneScope`: each part is one owner's favorites in one scope.
   * - `AcrossScopes`: the one part is an owner's favorites in all scopes.
   * - `ofOwner`: they are an owner's, but the planner must find the best way to them.
   * - `anyones`: they have no one owner.
   */
  reach: 'oneScope' | AcrossScopes | 'ofOwner' | 'anyones';
  /** The side that the owner is on, unless they are `anyones`. */
  ownerSide?: Side;
  /** Set if an entity's own method gave the list. */
  owner?: GivenRow;
  isOfBlocks?: boolean;
  /** The side that is listed, and the one class to list on it, if any. */
  side: Side;
  only?: EntityModel;
  options: CallOptions;
}

/** The condition of a list in all scopes, in three pieces. */
export interface AcrossScopes {
  ofOwner: Condition;
  among: Condition;
  /** False for a favorite whose entity is listed at another. */
  isListed: Condition;
}

/**
 * What an entity's list method gives: its `favorites`, the `entities` at their other end, the entities at the other
 * end of its `blocks`, or those with which it has `mutual` favorites.
 */
export type Listed = 'favorites' | 'entities' | 'blocks' | 'mutual';

interface OwnList {
  /** The entity whose method was called, and the side that it is on. */
  owner: GivenRow;
  side: Side;
  listed: Listed;
  only?: EntityModel;
  scopes: readonly string[];
  options: CallOptions;
}

/** The plan of a list method of an entity, such as `user.allFavorited()`. */
export function planOwnList(
  { store: { names } }: CallContext,
  { owner, side, listed, only, scopes, options }: OwnList,
): ListPlan {
  const blocks = listed === 'blocks';
  const ofOwner = belongsTo(side, owner);
  let reach: ListPlan['reach'] = blocks || listed === 'mutual' ? 'ofOwner' : 'oneScope';
  const parts: Condition[] = [];
  for (const scope of scopes) {
    const everyScope = scope === EVERY_SCOPE;
    const among = allOf([countsIn(scope, blocks), ...(options.since ? [madeSince(options.since)] : [])]);
    // Here a pair can have several rows, and its entity must be listed only once.
    const isListed = blocks || (everyScope && listed !== 'favorites') ? isEarliest(names, among) : allOf([]);
    const conditions = [ofOwner, among, isListed];
    if (everyScope) conditions.push(mayUseTimeIndex);
    if (everyScope && !blocks) reach = { ofOwner, among, isListed };
    if (listed === 'mutual') {
      conditions.push(
        isMutual(names, allOf([belongsTo('favoritable', owner), inScopes([scope]), isBlocked(false)])),
      );
    }
    parts.push(allOf(conditions));
  }
  const identity = [side, listed, rowKey(owner.table.type, owner.id), only?.target.name, ...scopes].join(
    '\0',
  );
  return {
    identity,
    parts,
    reach,
    owner,
    isOfBlocks: blocks,
    ownerSide: side,
    side: opposite(side),
    only,
    options,
  };
}

/** One link of a chain such as `Favorite.forFavoritor(user).unblocked()`. */
export type Narrowing =
  { side: Side; givenRow: GivenRow } | { scope: string } | { blocked: boolean } | { since: Date };

/** The plan of a chain of `Favorite`'s static methods. */
export function planChain(narrowings: readonly Narrowing[], options: CallOptions): ListPlan {
  const conditions: Condition[] = [];
  const identity: unknown[] = [];
  for (const narrowing of narrowings) {
    if ('givenRow' in narrowing) {
      conditions.push(belongsTo(narrowing.side, narrowing.givenRow));
      identity.push([narrowing.side, narrowing.givenRow.table.type, narrowing.givenRow.id]);
    } else if ('since' in narrowing) {
      // Not in the identity. `recent()` starts a little later on each request, which would void its cursors.
      conditions.push(madeSince(narrowing.since));
    } else {
      conditions.push('scope' in narrowing ? inScopes([narrowing.scope]) : isBlocked(narrowing.blocked));
      identity.push(narrowing);
    }
  }
  const ownerSide = narrowings.find((one) => 'givenRow' in one)?.side;
  if (ownerSide && listsBlocks(narrowings)) conditions.push(prefersBlockIndexes);
  const reach = reachOfChain(narrowings, allOf(conditions));
  const hasOwnIndex = ownerSide && narrowings.some((one) => 'scope' in one);
  // With an entity and a scope, that entity's index gives the rows in order. Other chains may need the one on time.
  const parts = [allOf(hasOwnIndex ? conditions : [...conditions, mayUseTimeIndex])];
  return { identity: JSON.stringify(identity), parts, reach, ownerSide, side: 'favoritable', options };
}

function listsBlocks(narrowings: readonly Narrowing[]): boolean {
  return narrowings.some((one) => 'blocked' in one && one.blocked);
}

function reachOfChain(narrowings: readonly Narrowing[], among: Condition): ListPlan['reach'] {
  const [owner, ...otherOwners] = narrowings.filter((one) => 'givenRow' in one);
  if (!owner) return 'anyones';
  // A pair's rows and an owner's blocks are few, and other indexes lead straight to them.
  if (otherOwners.length > 0 || listsBlocks(narrowings)) return 'ofOwner';
  if (narrowings.some((one) => 'scope' in one)) return 'oneScope';
  return { ofOwner: belongsTo(owner.side, owner.givenRow), among, isListed: allOf([]) };
}

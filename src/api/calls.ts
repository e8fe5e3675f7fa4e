import {
  byScope,
  type CallOptions,
  checkOptions,
  type OptionName,
  scopesOf,
  type Signature,
} from '../arguments/options';
import { checkClass, checkEntity, checkMany, modelOf, partyOf } from '../arguments/parties';
import { findRoute } from '../execution/route';
import { opposite, type Side } from '../model/side';
import type { Pair, Party, Route } from '../model/store';
import { readPair } from '../operations/checks';
import { type Listed, planOwnList } from '../operations/list-plans';
import { entitySource, favoriteSource } from '../operations/lists';
import type { PairRow } from '../sql/check';
import { LazyList } from './list';

// Each function here makes an injected method of one shape: it checks the arguments, then calls one operation.

export type Method = (this: object, ...args: unknown[]) => unknown;

/** The methods that the gem has take `scopes` and `ALL_SCOPES`. */
export function anyScopes(name: string, ...more: OptionName[]): Signature {
  return { name, options: ['scope', 'scopes', 'manager', ...more], allScopes: true };
}

export function oneScope(name: string, ...more: OptionName[]): Signature {
  return { name, options: ['scope', 'manager', ...more] };
}

export const LIST_OPTIONS = ['order', 'limit', 'since'] as const;

/** A method on one pair, whose receiver is on `side`. */
export function pairMethod(
  side: Side,
  signature: Signature,
  operation: (route: Route, pair: Pair, options: CallOptions) => Promise<unknown>,
): Method {
  return async function (other, given) {
    checkEntity(this, side);
    checkEntity(other, opposite(side));
    const options = checkOptions(signature, given);
    const route = findRoute([this, other], options.manager);
    const own = partyOf(route.store, this);
    const others = partyOf(route.store, other);
    const pair =
      side === 'favoritor'
        ? { favoritor: own, favoritable: others }
        : { favoritor: others, favoritable: own };
    return operation(route, pair, options);
  };
}

export function checkMethod(
  side: Side,
  name: string,
  answer: (rows: PairRow[], scope: string) => unknown,
): Method {
  return pairMethod(side, anyScopes(name), async (route, pair, options) => {
    const scopes = scopesOf(options);
    const rows = await readPair(route, pair);
    return byScope(
      options,
      scopes.map((scope) => answer(rows, scope)),
    );
  });
}

/** A favoritor's method on many favoritables. */
export function bulkMethod(
  name: string,
  operation: (route: Route, favoritor: Party, favoritables: Party[], scope: string) => Promise<unknown>,
): Method {
  const signature = oneScope(name);
  return async function (many, given) {
    checkEntity(this, 'favoritor');
    const values = checkMany(many, name);
    for (const value of values) checkEntity(value, 'favoritable');
    const options = checkOptions(signature, given);
    const route = findRoute([this, ...values], options.manager);
    const favoritables = values.map((value) => partyOf(route.store, value));
    return operation(route, partyOf(route.store, this), favoritables, scopesOf(options)[0] as string);
  };
}

function ownList(
  owner: object,
  side: Side,
  listed: Listed,
  signature: Signature,
  given: unknown,
  classes: unknown[],
): LazyList<object> {
  return new LazyList(() => {
    checkEntity(owner, side);
    for (const target of classes) checkClass(target, opposite(side));
    const options = checkOptions(signature, given);
    const scopes = scopesOf(options);
    return {
      options,
      open() {
        const route = findRoute([owner, ...classes], options.manager);
        const [only] = classes.map((target) => modelOf(route.store, target));
        const plan = planOwnList(route, {
          owner: partyOf(route.store, owner),
          side,
          listed,
          only,
          scopes,
          options,
        });
        return listed === 'favorites' ? favoriteSource(route, plan) : entitySource(route, plan);
      },
    };
  });
}

export function listMethod(side: Side, listed: Listed, signature: Signature): Method {
  return function (given) {
    return ownList(this, side, listed, signature, given, []);
  };
}

export function listByTypeMethod(side: Side, listed: Listed, signature: Signature): Method {
  return function (target, given) {
    return ownList(this, side, listed, signature, given, [target]);
  };
}

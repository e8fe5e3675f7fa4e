import { checkClass, checkEntity, checkMany, modelOf, givenRowOf } from '../arguments/entities';
import {
  byScope,
  type CallOptions,
  checkOptions,
  type OptionName,
  scopesOf,
  type Signature,
} from '../arguments/options';
import { findContext } from '../connections/context';
import { opposite, type Side } from '../model/side';
import type { Pair, GivenRow, CallContext } from '../model/store';
import { type PairRow, readPair } from '../reads/checks';
import { LazyList } from '../reads/lists/lazy-list';
import { entitySource, favoriteSource } from '../reads/lists/lists';
import { type Listed, planOwnList } from '../reads/lists/plans';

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
  operation: (context: CallContext, pair: Pair, options: CallOptions) => Promise<unknown>,
): Method {
  return async function (other, given) {
    checkEntity(this, side);
    checkEntity(other, opposite(side));
    const options = checkOptions(signature, given);
    const context = findContext([this, other], options.manager);
    const own = givenRowOf(context.store, this);
    const others = givenRowOf(context.store, other);
    const pair =
      side === 'favoritor'
        ? { favoritor: own, favoritable: others }
        : { favoritor: others, favoritable: own };
    return operation(context, pair, options);
  };
}

export function checkMethod(
  side: Side,
  name: string,
  answer: (rows: PairRow[], scope: string) => unknown,
): Method {
  return pairMethod(side, anyScopes(name), async (context, pair, options) => {
    const scopes = scopesOf(options);
    const rows = await readPair(context, pair);
    return byScope(
      options,
      scopes.map((scope) => answer(rows, scope)),
    );
  });
}

/** A favoritor's method on many favoritables. */
export function bulkMethod(
  name: string,
  operation: (
    context: CallContext,
    favoritor: GivenRow,
    favoritables: GivenRow[],
    scope: string,
  ) => Promise<unknown>,
): Method {
  const signature = oneScope(name);
  return async function (many, given) {
    checkEntity(this, 'favoritor');
    const values = checkMany(many, name);
    for (const value of values) checkEntity(value, 'favoritable');
    const options = checkOptions(signature, given);
    const context = findContext([this, ...values], options.manager);
    const favoritables = values.map((value) => givenRowOf(context.store, value));
    return operation(context, givenRowOf(context.store, this), favoritables, scopesOf(options)[0] as string);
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
      subjects: [owner, ...classes],
      open(context) {
        const [only] = classes.map((target) => modelOf(context.store, target));
        const plan = planOwnList(context, {
          owner: givenRowOf(context.store, owner),
          side,
          listed,
          only,
          scopes,
          options,
        });
        return listed === 'favorites' ? favoriteSource(context, plan) : entitySource(context, plan);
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

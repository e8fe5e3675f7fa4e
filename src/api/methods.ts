// The methods that entities and refs are given. Each checks its arguments, finds where the call runs, and hands over
// to one operation in reads/, writes/ or moves/. `user.favorite(book)` starts in `pairMethod`, below the two tables.
//
// To add a method, declare and document it in roles.ts, and add it to its side's table here.
// To add an option, declare it in arguments/option-types.ts, check it in arguments/options.ts, and name it in the table.
// contract.ts fails the build until the tables and roles.ts agree.

import {
  checkClass,
  checkEntities,
  checkEntity,
  checkMany,
  givenRowOf,
  givenRowWithId,
  modelOf,
} from '../arguments/entities';
import { checkMetadata } from '../arguments/metadata';
import {
  byScope,
  type CallOptions,
  checkOptions,
  checkScope,
  type OptionName,
  scopeOf,
  scopesOf,
  type Signature,
} from '../arguments/options';
import { findContext } from '../connections/context';
import { misconfigured } from '../errors';
import { classOf, declarationsOf } from '../model/declarations';
import { ALL_SCOPES } from '../model/scope';
import { settings } from '../model/settings';
import { decoratorName, opposite, scoreOf, type Side } from '../model/side';
import type { CallContext, GivenRow, Pair } from '../model/store';
import { setFavorites } from '../moves/set-favorites';
import {
  hasFavoritedMany,
  isFavorited,
  isUnderBlock,
  type PairRow,
  readPair,
  statusOf,
} from '../reads/checks';
import type { FavoriteRow } from '../reads/favorite-rows';
import { feedSource } from '../reads/feed/feed';
import { LazyList } from '../reads/lists/lazy-list';
import { entitySource, favoriteSource } from '../reads/lists/lists';
import { type Listed, type ListPlan, planOwnList } from '../reads/lists/plans';
import type { ListSource } from '../reads/lists/source';
import { favoriteMany, unfavoriteMany } from '../writes/bulk-writes';
import { block, favorite, toggle, unblock, unfavorite } from '../writes/pair-writes';

const LIST_OPTIONS = ['order', 'limit', 'since'] as const;

export const FAVORITOR_METHODS = {
  favorite: pairMethod(namedScopes('metadata', 'createdAt'), (context, pair, options) => {
    const details = { metadata: checkMetadata(options.metadata), createdAt: options.createdAt };
    return rowByScope(options, (scopes) => favorite(context, pair, scopes, details));
  }),
  unfavorite: pairMethod(anyScopes(), (context, pair, options): Promise<ByScope<FavoriteRow | null>> => {
    if (options.scope !== ALL_SCOPES)
      return rowByScope(options, (scopes) => unfavorite(context, pair, scopes));
    return unfavorite(context, pair, scopesOf(options)).then((rows) => Object.fromEntries(rows));
  }),
  toggleFavorite: pairMethod(oneScope(), (context, pair, options) => toggle(context, pair, scopeOf(options))),

  hasFavorited: checkMethod(isFavorited),
  favoriteStatus: checkMethod(statusOf),
  blockedBy: checkMethod(isUnderBlock),

  favoriteMany: bulkMethod(oneScope(), favoriteMany),
  unfavoriteMany: bulkMethod(oneScope(), unfavoriteMany),
  hasFavoritedMany: bulkMethod(oneScope(), hasFavoritedMany),
  setFavorites: method(oneScope(), async ({ receiver, side, signature }, target, ids, given) => {
    checkEntity(receiver, side);
    checkClass(target, opposite(side));
    const values = checkMany(ids, signature.name);
    const options = checkOptions(signature, given);
    const context = findContext([receiver, target], options.manager);
    const model = modelOf(context.store, target);
    const wanted = values.map((id) => givenRowWithId(model, id));
    return setFavorites(context, givenRowOf(context.store, receiver), model, wanted, scopeOf(options));
  }),

  allFavorites: listMethod(anyScopes(...LIST_OPTIONS), 'favorites', favoriteSource),
  favoritesByType: listByTypeMethod(anyScopes(...LIST_OPTIONS), 'favorites', favoriteSource),
  allFavorited: listMethod(anyScopes(...LIST_OPTIONS), 'entities', entitySource),
  favoritedByType: listByTypeMethod(
    anyScopes(...LIST_OPTIONS, 'relations', 'where'),
    'entities',
    entitySource,
  ),
  blockers: listMethod(anyScopes(...LIST_OPTIONS), 'blocks', entitySource),
  mutualFavoritors: listMethod(oneScope(...LIST_OPTIONS), 'mutual', entitySource),
  favoritesFeed: method(
    oneScope(
      ...LIST_OPTIONS,
      'relations',
      'where',
      'following',
      'author',
      'postedAt',
      'includeOwn',
      'writtenOnly',
    ),
    ({ receiver, side, signature }, target, given) =>
      new LazyList(() => {
        checkEntity(receiver, side);
        checkClass(target, opposite(side));
        const options = checkOptions(signature, given);
        const scope = scopeOf(options);
        return {
          options,
          subjects: [receiver, target],
          open: (context) =>
            feedSource(
              context,
              givenRowOf(context.store, receiver),
              modelOf(context.store, target),
              scope,
              options,
            ),
        };
      }),
  ),
};

export const FAVORITABLE_METHODS = {
  block: pairMethod(anyScopes(), (context, pair, options) =>
    rowByScope(options, (scopes) => block(context, pair, scopes)),
  ),
  unblock: pairMethod(anyScopes(), async (context, pair, options) => {
    const scopes = scopesOf(options);
    const lifted = await unblock(context, pair, scopes);
    return byScope(
      options,
      scopes.map((scope) => (options.scope === ALL_SCOPES ? lifted.size > 0 : lifted.has(scope))),
    );
  }),

  favoritedBy: checkMethod(isFavorited),
  hasBlocked: checkMethod(isUnderBlock),

  favoritors: listMethod(anyScopes(...LIST_OPTIONS), 'entities', entitySource),
  favoritorsByType: listByTypeMethod(
    anyScopes(...LIST_OPTIONS, 'relations', 'where'),
    'entities',
    entitySource,
  ),
  blockedFavoritors: listMethod(anyScopes(...LIST_OPTIONS), 'blocks', entitySource),
};

// The shapes that a method can have. They are async or give a lazy list, so a wrong argument rejects and never throws.

/** A method on two entities. The operation gets the same pair, whichever of them the method was called on. */
function pairMethod<A extends Accepted, Result>(
  accepted: A,
  operation: (context: CallContext, pair: Pair, options: CallOptions) => Promise<Result>,
): Method<A, Promise<Result>> {
  return method(accepted, async ({ receiver, side, signature }, other, given) => {
    checkEntity(receiver, side);
    checkEntity(other, opposite(side));
    const options = checkOptions(signature, given);
    const context = findContext([receiver, other], options.manager);
    const ownRow = givenRowOf(context.store, receiver);
    const otherRow = givenRowOf(context.store, other);
    const pair =
      side === 'favoritor'
        ? { favoritor: ownRow, favoritable: otherRow }
        : { favoritor: otherRow, favoritable: ownRow };
    return operation(context, pair, options);
  });
}

/** A question about a pair. The pair's rows are read once, and `answer` is asked for each of the call's scopes. */
function checkMethod<Answer>(
  answer: (rows: PairRow[], scope: string) => Answer,
): Method<AnyScopes, Promise<ByScope<Answer>>> {
  return pairMethod(anyScopes(), async (context, pair, options) => {
    const scopes = scopesOf(options);
    const rows = await readPair(context, pair);
    return byScope(
      options,
      scopes.map((scope) => answer(rows, scope)),
    );
  });
}

/** A method on an array of entities of the other side. */
function bulkMethod<A extends Accepted, Result>(
  accepted: A,
  operation: (context: CallContext, own: GivenRow, others: GivenRow[], scope: string) => Promise<Result>,
): Method<A, Promise<Result>> {
  return method(accepted, async ({ receiver, side, signature }, many, given) => {
    checkEntity(receiver, side);
    const others = checkMany(many, signature.name);
    checkEntities(others, opposite(side));
    const options = checkOptions(signature, given);
    const context = findContext([receiver, ...others], options.manager);
    const otherRows = others.map((other) => givenRowOf(context.store, other));
    return operation(context, givenRowOf(context.store, receiver), otherRows, scopeOf(options));
  });
}

/** Reads the favorites that a plan picks, and makes a list's items of them. */
type SourceOf<Item> = (context: CallContext, plan: ListPlan) => ListSource<Item>;

/** A list that covers every class on the other side. */
function listMethod<A extends Accepted, Item>(
  accepted: A,
  listed: Listed,
  sourceOf: SourceOf<Item>,
): Method<A, LazyList<Item>> {
  return method(accepted, (call, given) => lazyList(call, [], given, listed, sourceOf));
}

/** A list that covers the one class in its first argument. */
function listByTypeMethod<A extends Accepted, Item>(
  accepted: A,
  listed: Listed,
  sourceOf: SourceOf<Item>,
): Method<A, LazyList<Item>> {
  return method(accepted, (call, target, given) => lazyList(call, [target], given, listed, sourceOf));
}

function lazyList<Item>(
  { receiver, side, signature }: Call,
  classes: [] | [target: unknown],
  given: unknown,
  listed: Listed,
  sourceOf: SourceOf<Item>,
): LazyList<Item> {
  return new LazyList(() => {
    checkEntity(receiver, side);
    for (const target of classes) checkClass(target, opposite(side));
    const options = checkOptions(signature, given);
    const scopes = scopesOf(options);
    return {
      options,
      subjects: [receiver, ...classes],
      open(context) {
        const [only] = classes.map((target) => modelOf(context.store, target));
        const owner = givenRowOf(context.store, receiver);
        return sourceOf(context, planOwnList(context, { owner, side, listed, only, scopes, options }));
      },
    };
  });
}

/** One result, or with the option `scopes` an object that has one for each. */
type ByScope<Result> = Result | Record<string, Result>;

/** Runs a write in the call's scopes, and gives each scope's row or `null`. */
async function rowByScope(
  options: CallOptions,
  write: (scopes: string[]) => Promise<Map<string, FavoriteRow>>,
): Promise<ByScope<FavoriteRow | null>> {
  const scopes = scopesOf(options);
  const rows = await write(scopes);
  return byScope(
    options,
    scopes.map((scope) => rows.get(scope) ?? null),
  );
}

// The options that a method accepts. The types keep the very names, so that contract.ts can compare them.

interface Accepted<Option extends OptionName = OptionName, AllScopes extends boolean = boolean> {
  options: readonly Option[];
  /** Whether `scope` may be `ALL_SCOPES`. */
  allScopes?: AllScopes;
}

type AnyScopes<More extends OptionName = never> = Accepted<'scope' | 'scopes' | 'manager' | More, true>;

function oneScope<More extends OptionName[]>(
  ...more: More
): Accepted<'scope' | 'manager' | More[number], false> {
  return { options: ['scope', 'manager', ...more], allScopes: false };
}

function namedScopes<More extends OptionName[]>(
  ...more: More
): Accepted<'scope' | 'scopes' | 'manager' | More[number], false> {
  return { options: ['scope', 'scopes', 'manager', ...more], allScopes: false };
}

function anyScopes<More extends OptionName[]>(...more: More): AnyScopes<More[number]> {
  return { options: ['scope', 'scopes', 'manager', ...more], allScopes: true };
}

// From the tables to the functions that go on a prototype.

/** What a method learns besides its arguments. Its table gives it the side, and its key there the name. */
interface Call {
  /** The entity or ref that it was called on. */
  receiver: object;
  side: Side;
  signature: Signature;
}

type Injected<Result = unknown> = (this: object, ...args: unknown[]) => Result;

/** An entry of a table. */
export interface Method<A = unknown, Result = unknown> {
  accepted: A;
  create(side: Side, name: string): Injected<Result>;
}

function method<A extends Accepted, Result>(
  accepted: A,
  run: (call: Call, first: unknown, second: unknown, third: unknown) => Result,
): Method<A, Result> {
  return {
    accepted,
    create(side, name) {
      const signature = { ...accepted, name };
      return function (first, second, third) {
        return run({ receiver: this, side, signature }, first, second, third);
      };
    },
  };
}

function toInjected(side: Side, table: Record<string, Method>): Record<string, Injected> {
  return Object.fromEntries(Object.entries(table).map(([name, entry]) => [name, entry.create(side, name)]));
}

/** The methods of entities and refs alike. */
export const METHODS: Record<Side, Record<string, Injected>> = {
  favoritor: toInjected('favoritor', FAVORITOR_METHODS),
  favoritable: toInjected('favoritable', FAVORITABLE_METHODS),
};

/** The methods that a ref lacks, because they read the counters that were loaded with an entity. */
export const CACHE_READERS = {
  favoritor: { favoritorCache: cacheReader('favoritor') },
  favoritable: { favoritableCache: cacheReader('favoritable') },
};

function cacheReader(side: Side): (this: object, scope?: unknown) => number {
  const name = `${side}Cache`;
  return function (scope = settings.defaultScope) {
    return loadedScore(this, side, checkScope(scope, name));
  };
}

/** The score in a scope, as the instance has it. This sends no query. */
function loadedScore(entity: object, side: Side, scope: string): number {
  const { property } = scoreOf(side);
  const scores = Reflect.get(entity, property) as Record<string, number> | null | undefined;
  if (scores === null) return 0;
  // A scope may be named like a member of every object, such as "constructor".
  if (scores !== undefined) return Object.hasOwn(scores, scope) ? (scores[scope] ?? 0) : 0;

  const { name } = entity.constructor;
  throw misconfigured(
    declarationsOf(classOf(entity), side).some(({ cache }) => cache)
      ? `${name}.${property} is not loaded. Save or reload the entity, with that column selected.`
      : `${name} has no ${side} counters. Use ${decoratorName(side)}({ cache: true }), or a list's count().`,
  );
}

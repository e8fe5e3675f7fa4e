// The functions for the application's own queries, and the top list. Each checks its arguments and hands over to reads/.

import type { FindOperator, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { optionNames } from '../arguments/checks';
import { checkClass, checkEntity, givenRowOf, modelOf } from '../arguments/entities';
import type {
  AnyScopeOptions,
  MostFavoritedOptions,
  OrderByFavoritesOptions,
  WhereOptions,
} from '../arguments/option-types';
import { checkOptions, scopeOf } from '../arguments/options';
import { findContext, findStoreForSql } from '../connections/context';
import { managerOf } from '../connections/run';
import { misuse, show } from '../errors';
import type { EntityClass } from '../model/declarations';
import { opposite } from '../model/side';
import { weightsOf } from '../model/weights';
import { dataSourceOf } from '../orm/driver';
import { type Builder, isSelectBuilder, mainTarget } from '../orm/query-builders';
import { storeOf } from '../orm/registry';
import { compileWhere } from '../orm/where';
import { linkedTo } from '../reads/find-operators';
import { rankBuilder, type Ranking, scoreIn } from '../reads/rankings/order';
import { canUseCache } from '../reads/rankings/scoring';
import { readTop } from '../reads/rankings/top';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';

const DEFAULT_TOP = 10;

const OPERATOR_OPTIONS = optionNames<AnyScopeOptions>({ scope: true, manager: true });
const SCORE_OPTIONS = optionNames<OrderByFavoritesOptions>({ scope: true, weights: true, since: true });
const TOP_OPTIONS = optionNames<MostFavoritedOptions<unknown> & WhereOptions<unknown>>({
  scope: true,
  since: true,
  limit: true,
  relations: true,
  where: true,
  manager: true,
});

/** For each find operator: the side that its first argument is on, and whether it follows blocks or favorites. */
const OPERATORS = {
  FavoritedBy: { side: 'favoritor', blocks: false },
  HasFavorited: { side: 'favoritable', blocks: false },
  BlockedBy: { side: 'favoritable', blocks: true },
  HasBlocked: { side: 'favoritor', blocks: true },
} as const;

function operator(
  name: keyof typeof OPERATORS,
  owner: unknown,
  target: unknown,
  given: unknown,
): FindOperator<unknown> {
  const { side, blocks } = OPERATORS[name];
  checkEntity(owner, side);
  checkClass(target, opposite(side));
  const options = checkOptions({ name, options: OPERATOR_OPTIONS, allScopes: true }, given);
  const store = findStoreForSql([owner, target], options.manager);
  const ownRow = givenRowOf(store, owner);
  return linkedTo(store, {
    owner: ownRow,
    side,
    model: modelOf(store, target),
    scope: scopeOf(options),
    blocks,
  });
}

/* eslint-disable @typescript-eslint/no-explicit-any -- Like TypeORM's Raw(), these must suit a column of any type. */

/**
 * A find operator, like `In()`, for the ids of the `target`s that `favoritor` has favorited:
 * `posts.findBy({ authorId: FavoritedBy(me, User, { scope: 'follow' }) })`.
 */
export function FavoritedBy(
  favoritor: AnyFavoritor,
  target: EntityClass<AnyFavoritable>,
  options?: AnyScopeOptions,
): FindOperator<any> {
  return operator('FavoritedBy', favoritor, target, options);
}

/**
 * A find operator, like `In()`, for the ids of the `target`s that have favorited `favoritable`:
 * `users.findBy({ id: HasFavorited(book, User) })`.
 */
export function HasFavorited(
  favoritable: AnyFavoritable,
  target: EntityClass<AnyFavoritor>,
  options?: AnyScopeOptions,
): FindOperator<any> {
  return operator('HasFavorited', favoritable, target, options);
}

/**
 * A find operator, like `In()`, for the ids of the `target`s that `favoritable` has blocked:
 * `posts.findBy({ authorId: Not(BlockedBy(me, User, { scope: ALL_SCOPES })) })`.
 */
export function BlockedBy(
  favoritable: AnyFavoritable,
  target: EntityClass<AnyFavoritor>,
  options?: AnyScopeOptions,
): FindOperator<any> {
  return operator('BlockedBy', favoritable, target, options);
}

/**
 * A find operator, like `In()`, for the ids of the `target`s that have blocked `favoritor`:
 * `posts.findBy({ authorId: Not(HasBlocked(me, User, { scope: ALL_SCOPES })) })`.
 */
export function HasBlocked(
  favoritor: AnyFavoritor,
  target: EntityClass<AnyFavoritable>,
  options?: AnyScopeOptions,
): FindOperator<any> {
  return operator('HasBlocked', favoritor, target, options);
}

/* eslint-enable @typescript-eslint/no-explicit-any */

/**
 * Sorts a builder's rows by their favorites, highest first, and returns it. Rows without any are kept. Any other
 * order breaks ties, and the score is selected as `favorites_score`.
 */
export function orderByFavorites<T extends ObjectLiteral & AnyFavoritable>(
  builder: SelectQueryBuilder<T>,
  options?: OrderByFavoritesOptions,
): SelectQueryBuilder<T> {
  rankBuilder(builder, rankingOf(builder, 'orderByFavorites', options));
  return builder;
}

/**
 * An SQL expression for the score of a builder's entity, which is 0 without favorites. Use it anywhere in that builder.
 * To sort by it, `addSelect` it and order by the alias.
 */
export function favoritesScore<T extends ObjectLiteral & AnyFavoritable>(
  builder: SelectQueryBuilder<T>,
  options?: OrderByFavoritesOptions,
): string {
  return scoreIn(builder, rankingOf(builder, 'favoritesScore', options));
}

function rankingOf(builder: Builder, name: string, given: unknown): Ranking {
  if (!isSelectBuilder(builder)) throw misuse(`${name} takes a SelectQueryBuilder, not ${show(builder)}.`);
  const target = mainTarget(builder);
  checkClass(target, 'favoritable');
  const options = checkOptions({ name, options: SCORE_OPTIONS }, given);
  const store = storeOf(dataSourceOf(builder));
  const weights = weightsOf(options.weights ?? scopeOf(options));
  return { store, model: modelOf(store, target), weights, since: options.since };
}

/** The entities with the most favorites, highest first. Those with none are left out. */
export async function mostFavorited<T extends AnyFavoritable>(
  target: EntityClass<T>,
  options?: MostFavoritedOptions<T> & WhereOptions<T>,
): Promise<{ entity: T; count: number }[]> {
  checkClass(target, 'favoritable');
  const checked = checkOptions({ name: 'mostFavorited', options: TOP_OPTIONS }, options);
  const { since, limit = DEFAULT_TOP, relations, manager } = checked;
  const context = findContext([target], manager);
  const model = modelOf(context.store, target);
  const role = canUseCache({ model, since }) ? 'leads' : 'filters';
  const where = compileWhere(managerOf(context), model, checked.where, role);
  const top = { model, scope: scopeOf(checked), since, limit, relations, where };
  return (await readTop(context, top)) as { entity: T; count: number }[];
}

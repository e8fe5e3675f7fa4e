// The functions for the application's own queries, and the top list. Each checks its arguments and hands over to reads/.

import type { FindOperator, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { optionNames } from '../arguments/constraints';
import { checkClass, checkEntity, givenRowOf, modelOf } from '../arguments/entities';
import type { AnyScopeOptions } from '../arguments/option-types';
import { checkOptions, scopeOf } from '../arguments/options';
import { findContext, findStoreForSql } from '../connections/context';
import { invalidOption, show } from '../errors';
import type { EntityClass } from '../model/declarations';
import { opposite, type Side } from '../model/side';
import { weightsOf } from '../model/weights';
import { dataSourceOf } from '../orm/driver';
import { isSelectBuilder, mainTarget } from '../orm/query-builders';
import { storeOf } from '../orm/registry';
import { linkedTo } from '../reads/find-operators';
import {
  MOST_FAVORITED,
  type MostFavoritedOptions,
  ORDER_BY_FAVORITES,
  type OrderByFavoritesOptions,
} from '../reads/rankings/options';
import { rankBuilder } from '../reads/rankings/order';
import { readTop } from '../reads/rankings/top';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';

const DEFAULT_TOP = 10;

const OPERATOR_OPTIONS = optionNames<AnyScopeOptions>({ scope: true, manager: true });

/** Matches the ids of the `target`s that share a favorite with `owner`, which is on `side` of it. */
function operator(
  name: string,
  side: Side,
  owner: unknown,
  target: unknown,
  given: unknown,
): FindOperator<unknown> {
  checkEntity(owner, side);
  checkClass(target, opposite(side));
  const options = checkOptions({ name, options: OPERATOR_OPTIONS, allScopes: true }, given);
  const store = findStoreForSql([owner, target], options.manager);
  return linkedTo(store, givenRowOf(store, owner), side, modelOf(store, target), scopeOf(options));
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
  return operator('FavoritedBy', 'favoritor', favoritor, target, options);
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
  return operator('HasFavorited', 'favoritable', favoritable, target, options);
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
  if (!isSelectBuilder(builder))
    throw invalidOption(`orderByFavorites takes a SelectQueryBuilder, not ${show(builder)}.`);
  const target = mainTarget(builder);
  checkClass(target, 'favoritable');
  const checked = ORDER_BY_FAVORITES.check(options);
  const store = storeOf(dataSourceOf(builder));
  const weights = weightsOf(checked.weights ?? scopeOf(checked));
  rankBuilder(store, builder, { model: modelOf(store, target), weights, since: checked.since });
  return builder;
}

/** The entities with the most favorites, highest first. Those with none are left out. */
export async function mostFavorited<T extends AnyFavoritable>(
  target: EntityClass<T>,
  options?: MostFavoritedOptions<T>,
): Promise<{ entity: T; count: number }[]> {
  checkClass(target, 'favoritable');
  const checked = MOST_FAVORITED.check(options);
  const { since, limit = DEFAULT_TOP, relations, manager } = checked;
  const context = findContext([target], manager);
  const top = { model: modelOf(context.store, target), scope: scopeOf(checked), since, limit, relations };
  return (await readTop(context, top)) as { entity: T; count: number }[];
}

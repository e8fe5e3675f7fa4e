import { type FindOperator, Raw } from 'typeorm';
import { EVERY_SCOPE } from '../model/scope';
import { opposite, type Side } from '../model/side';
import type { EntityModel, GivenRow, Store } from '../model/store';
import { builderSql } from '../orm/builder-sql';
import { asKey } from '../sql/columns';
import { allOf, belongsTo, inScopes, isBlocked, ofTypes } from '../sql/conditions';
import { joinEntities, subclassFilters } from '../sql/entity-rows';

/**
 * For `FavoritedBy` and `HasFavorited`. Of the unblocked favorites that have `owner` on `side`, it matches the keys
 * of the `model`s at the other end.
 */
export function linkedTo(
  store: Store,
  owner: GivenRow,
  side: Side,
  model: EntityModel,
  scope: string,
): FindOperator<unknown> {
  const otherSide = opposite(side);
  const isLinked = allOf([
    belongsTo(side, owner),
    ofTypes(otherSide, [model.table.type]),
    isBlocked(false),
    ...(scope === EVERY_SCOPE ? [] : [inScopes([scope])]),
  ]);
  const subclass = subclassFilters(model);

  const { text, parameters } = builderSql(store, (bind) => {
    const f = 'linked_favorite';
    const { joins, test } = joinEntities(f, otherSide, subclass, bind);
    return `IN (SELECT ${asKey(f, otherSide, model.table, bind(model.table.type))} FROM ${store.names.table} ${f}${joins}
    WHERE ${isLinked(f, bind)} AND ${test})`;
  });
  return Raw((column) => `${column} ${text}`, parameters);
}

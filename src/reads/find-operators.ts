import { type FindOperator, Raw } from 'typeorm';
import { EVERY_SCOPE } from '../model/scope';
import { opposite, type Side } from '../model/side';
import type { EntityModel, GivenRow, Store } from '../model/store';
import { builderSql } from '../orm/builder-sql';
import { allOf, belongsTo, inScopes, isBlocked, ofTypes } from '../sql/conditions';
import { selectLinkedKeys } from '../sql/entity-rows';

/** Matches the keys of `model`'s rows that share a visible favorite with `owner`, which is on `side` of it. */
export function linkedTo(
  store: Store,
  owner: GivenRow,
  side: Side,
  model: EntityModel,
  scope: string,
): FindOperator<unknown> {
  const linked = allOf([
    belongsTo(side, owner),
    ofTypes(opposite(side), [model.table.type]),
    isBlocked(false),
    ...(scope === EVERY_SCOPE ? [] : [inScopes([scope])]),
  ]);
  const { text, parameters } = builderSql(
    store,
    (bind) => `IN (${selectLinkedKeys(store.names, opposite(side), model, linked, bind)})`,
  );
  return Raw((column) => `${column} ${text}`, parameters) as FindOperator<unknown>;
}

import { type FindOperator, Raw } from 'typeorm';
import { EVERY_SCOPE } from '../model/scope';
import { opposite, type Side } from '../model/side';
import type { EntityModel, Party, Store } from '../model/store';
import { allOf, belongsTo, inScopes, isBlocked, ofTypes } from '../sql/conditions';
import { selectLinkedKeys } from '../sql/entity-rows';
import { fragment } from '../sql/statement';

/** Matches the keys of `model`'s rows that share a visible favorite with `owner`, which is on `side` of it. */
export function linkedTo(
  { names }: Store,
  owner: Party,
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
  const { text, parameters } = fragment((bind) =>
    selectLinkedKeys(names, opposite(side), model, linked, bind),
  );
  return Raw((column) => `${column} IN (${text})`, parameters) as FindOperator<unknown>;
}

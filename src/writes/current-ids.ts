import type { EntityModel, Row, SchemaNames } from '../model/store';
import { allOf, belongsTo, inScopes, ofTypes } from '../sql/conditions';
import { joinEntities } from '../sql/entity-rows';
import { FAVORITED_IDS } from '../sql/functions/write';
import { type Statement, statement } from '../sql/statement';

/**
 * What a favoritor has favorited in a table, hidden favorites included, as two JSON arrays of ids: `expected`, all
 * of them as the write function compares them, and `own`, those that are of the model's class.
 */
export function selectCurrentIds(
  names: SchemaNames,
  favoritor: Row,
  model: EntityModel,
  scope: string,
): Statement {
  return statement((bind) => {
    const { joins, test } = joinEntities(
      'f',
      'favoritable',
      model.kinds ? [{ model, withDeleted: true }] : [],
      bind,
    );
    const current = allOf([
      belongsTo('favoritor', favoritor),
      ofTypes('favoritable', [model.table.type]),
      inScopes([scope]),
    ]);
    return `SELECT ${FAVORITED_IDS}::text AS expected,
  coalesce(json_agg(f.favoritable_id) FILTER (WHERE ${test}), '[]')::text AS own
FROM ${names.table} f${joins} WHERE ${current('f', bind)} AND f.favorited`;
  });
}

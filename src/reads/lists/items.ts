import type { Side } from '../../model/side';
import type { CallContext, EntityModel } from '../../model/store';
import type { Relations } from '../../orm/entities';
import {
  detailJson,
  type DetailOnWire,
  keyColumns,
  type KeyOnWire,
  readDetail,
  readKey,
} from '../../sql/columns';
import { type FavoriteRow, toFavorite } from '../favorite-rows';
import type { EntityOf, Wanted } from '../load';

/** How a list gets from a favorite `f` to its item. */
export interface Items<Row, T> {
  /** The SQL of the columns that it needs. `id` is that of the listed entity's id. */
  columns: (id: string) => string;
  main?: EntityModel;
  relations?: Relations;
  otherIn?: (row: Row) => Wanted | undefined;
  itemOf: (row: Row, entityOf: EntityOf, context: CallContext) => T | undefined;
}

export const WHOLE_FAVORITE: Items<{ favorite: string }, FavoriteRow> = {
  columns: () =>
    `json_build_array(json_build_array(${keyColumns('f')}), ${detailJson('f')})::text AS favorite`,
  itemOf({ favorite }, _, context) {
    const [key, detail] = JSON.parse(favorite) as [KeyOnWire, DetailOnWire];
    return toFavorite(context, readKey(key), readDetail(detail));
  },
};

/** The entities of one class, which the list's own statement loads. */
export function entitiesOf(model: EntityModel, relations: Relations): Items<ListedRow, object> {
  return {
    columns: (id) => `${id} AS "entityId"`,
    main: model,
    relations,
    itemOf: (row, entityOf) => (row.entityId === null ? undefined : entityOf({ model, id: row.entityId })),
  };
}

/** The entities of several classes, which take a statement for each. */
export function mixedEntities(side: Side, models: readonly EntityModel[]): Items<ListedRow, object> {
  const otherIn = (row: ListedRow): Wanted | undefined => {
    const model = models.find(({ table }) => table.type === row.entityType);
    return model && row.entityId !== null ? { model, id: row.entityId } : undefined;
  };
  return {
    columns: (id) => `f.${side}_type AS "entityType", ${id} AS "entityId"`,
    otherIn,
    itemOf: (row, entityOf) => entityOf(otherIn(row)),
  };
}

interface ListedRow {
  entityType?: string;
  entityId: string | null;
}

import { recordOrigin } from '../connections/origins';
import { type Access, connect } from '../connections/run';
import type { EntityModel, CallContext } from '../model/store';
import { copyLoaded, findByIds, findQuery, type Relations } from '../orm/entities';
import { batched } from './batches';

/** A row to load, as an entity of a class. */
export interface Wanted {
  model: EntityModel;
  id: string;
}

/** The entities in the order asked, by one query a class; `undefined` for those missing or soft-deleted. */
export async function loadEntities(
  context: CallContext,
  access: Access,
  wanted: readonly Wanted[],
  relations?: { of: EntityModel; relations: Relations },
): Promise<(object | undefined)[]> {
  const ids = new Map<EntityModel, Set<string>>();
  for (const { model, id } of wanted) {
    // A stored id that the key cannot hold names no row, and must not fail the others.
    if (model.table.keyType.spell(id) !== undefined)
      ids.set(model, (ids.get(model) ?? new Set<string>()).add(id));
  }
  if (ids.size === 0) return wanted.map(() => undefined);

  return connect(context, access, async ({ manager }) => {
    const loaded = new Map<EntityModel, Map<string, object>>();
    for (const [model, set] of ids) {
      const query = findQuery(manager, model, model === relations?.of ? relations.relations : undefined);
      loaded.set(model, await findByIds(query, model, [...set]));
    }
    return wanted.map(({ model, id }) => loaded.get(model)?.get(id));
  });
}

/** The class that loads any row stored under a type name, if this data source has one. */
export function modelOfType({ store }: CallContext, type: string): EntityModel | undefined {
  return store.models.get(store.tables.get(type)?.root);
}

const loadTogether = batched<Wanted, object | undefined>(async (context, wanted) => {
  const { dataSource } = context.store;
  const handedOut = new Set<object>();
  // Callers that share a batch must not share an instance.
  return (await loadEntities(context, 'read', wanted)).map((entity) => {
    if (!entity) return undefined;
    const isFirst = !handedOut.has(entity);
    handedOut.add(entity);
    if (isFirst) return entity;
    return copyLoaded(dataSource, entity, (copy) => {
      recordOrigin(copy, dataSource, context.manager?.queryRunner);
    });
  });
});

export async function loadStored(context: CallContext, type: string, id: string): Promise<object | null> {
  const model = modelOfType(context, type);
  return (model && (await loadTogether(context, type, { model, id }))) ?? null;
}

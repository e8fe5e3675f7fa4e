import { recordOrigin } from '../connections/origins';
import { type Access, connect, type Connected, managerOf } from '../connections/run';
import { getOrCreate } from '../model/collections';
import { hasSide } from '../model/declarations';
import type { Side } from '../model/side';
import type { CallContext, EntityModel, Store } from '../model/store';
import { copyLoaded, findByIds, findQuery, type Relations } from '../orm/entities';
import { batched } from './batches';

/** A row to load, as an entity of a class. */
export interface Wanted {
  model: EntityModel;
  id: string;
}

/** Looks up a row's entity. It gives `undefined` if the row is missing or soft-deleted. */
type EntityOf = (row: Wanted | undefined) => object | undefined;

/** Loads entities, by one query for each class. A loader is for one use. */
type Loader = (wanted: readonly (Wanted | undefined)[]) => Promise<EntityOf>;

/**
 * A loader that gives the entities of `main` their `relations`. TypeORM checks relations as it builds a query. That
 * query is built here and kept for the load, so that a wrong relation is refused even if there is nothing to load.
 */
export function createLoader({ manager }: Connected, main?: EntityModel, relations?: Relations): Loader {
  const mainQuery = main && relations ? findQuery(manager, main, relations) : undefined;

  return async (wanted) => {
    const ids = new Map<EntityModel, Set<string>>();
    for (const row of wanted)
      if (row && fitsKey(row)) getOrCreate(ids, row.model, () => new Set<string>()).add(row.id);

    const entities = new Map<EntityModel, Map<string, object>>();
    for (const [model, ofModel] of ids) {
      const query = mainQuery && model === main ? mainQuery : findQuery(manager, model);
      entities.set(model, await findByIds(query, model, [...ofModel]));
    }
    return (row) => row && entities.get(row.model)?.get(row.id);
  };
}

/** Refuses a wrong relation in a call that makes no loader, such as `count()`. */
export function checkRelations(context: CallContext, model: EntityModel, relations: Relations): void {
  if (relations) findQuery(managerOf(context), model, relations);
}

/** A stored id that the key cannot hold names no row. Sending it would fail the query for all the other ids. */
function fitsKey({ model, id }: Wanted): boolean {
  return model.table.keyType.spell(id) !== undefined;
}

/** The entities in the order asked, with `undefined` for those that are missing or soft-deleted. */
export async function loadEntities(
  context: CallContext,
  access: Access,
  wanted: readonly Wanted[],
): Promise<(object | undefined)[]> {
  if (!wanted.some(fitsKey)) return wanted.map(() => undefined);
  const entityOf = await connect(context, access, (on) => createLoader(on)(wanted));
  return wanted.map(entityOf);
}

/** The class that loads any row stored under a type name, if this data source has one. */
export function modelOfType(store: Store, type: string): EntityModel | undefined {
  return store.models.get(store.tables.get(type)?.root);
}

/** The classes that load whatever can be on a side: one for each table. */
export function modelsOn({ models }: Store, side: Side): EntityModel[] {
  const onSide = [...models.values()].filter(({ target }) => hasSide(target, side));
  const roots = new Set(onSide.map(({ table }) => table.root));
  return [...roots].flatMap((root) => models.get(root) ?? []);
}

/** The entity at one end of a `Favorite`. Those of one type that are asked for together share a query. */
export async function loadStored(context: CallContext, type: string, id: string): Promise<object | null> {
  const model = modelOfType(context.store, type);
  return (model && (await loadTogether(context, type, { model, id }))) ?? null;
}

const loadTogether = batched<Wanted, object | undefined>(async (context, wanted) => {
  const { dataSource } = context.store;
  const adopt = (copy: object): void =>
    recordOrigin(copy, context.wrapper ?? dataSource, context.manager?.queryRunner);
  const entities = await loadEntities(context, 'read', wanted);

  // If several callers want the same row, all but the first get a copy. Else one would see what another changes.
  const handedOut = new Set<object>();
  const instances = new Map<Wanted, object>();
  for (const [n, row] of wanted.entries()) {
    const entity = entities[n];
    if (!entity) continue;
    instances.set(row, handedOut.has(entity) ? copyLoaded(dataSource, entity, adopt) : entity);
    handedOut.add(entity);
  }
  return (row) => instances.get(row);
});

import { recordOrigin } from '../connections/origins';
import { type Access, connect, type Connected, managerOf, runOn } from '../connections/run';
import { getOrCreate } from '../model/collections';
import { hasSide } from '../model/declarations';
import type { Side } from '../model/side';
import type { CallContext, EntityModel, Store } from '../model/store';
import { takeRows } from '../orm/client';
import {
  copyLoaded,
  findQuery,
  mayRepeatEntity,
  loadThrough,
  type Relations,
  sharesRelated,
} from '../orm/entities';
import type { Builder } from '../orm/query-builders';
import { quoteName } from '../sql/quote';
import { batched } from './batches';

/** A row to load, as an entity of a class. */
export interface Wanted {
  model: EntityModel;
  id: string;
}

/** Looks up a row's entity. It gives `undefined` if the row is missing or soft-deleted. */
export type EntityOf = (row: Wanted | undefined) => object | undefined;

/** Loads the wanted rows, by one query for each class. `queryOf` may give that query its relations. */
export async function loadOn(
  on: Connected,
  wanted: readonly Wanted[],
  queryOf = (model: EntityModel): Builder => findQuery(on.manager, model),
): Promise<EntityOf> {
  const idsByModel = new Map<EntityModel, Set<string>>();
  for (const row of wanted)
    if (fitsKey(row)) getOrCreate(idsByModel, row.model, () => new Set<string>()).add(row.id);

  const entities = new Map<EntityModel, Map<string, object>>();
  for (const [model, ids] of idsByModel)
    entities.set(model, await findByIds(on, model, queryOf(model), [...ids]));
  return (row) => row && entities.get(row.model)?.get(row.id);
}

function findByIds(
  on: Connected,
  model: EntityModel,
  query: Builder,
  ids: readonly string[],
): Promise<Map<string, object>> {
  const { key, keyType } = model.table;
  // The ids are one parameter. `In` would need one for each, and PostgreSQL takes no more than 65,535.
  const hasId = `${quoteName(query.alias)}.${key} = ANY (CAST(:favoritor_ids AS ${keyType.cast}[]))`;
  query.andWhere(hasId, { favoritor_ids: ids });
  // The best way to join many related rows depends on the number of ids, so such a query is planned each time.
  const prepare = !mayRepeatEntity(query);
  return loadThrough(query, model, async ({ text, values }) =>
    takeRows(await runOn<object>(on, { text, values, prepare, hasManyForms: true, entityQueryAt: 0 })),
  );
}

/** Refuses a wrong relation in a call that loads nothing, such as `count()`. */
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
  return wanted.map(await loadAll(context, access, wanted));
}

async function loadAll(context: CallContext, access: Access, wanted: readonly Wanted[]): Promise<EntityOf> {
  if (!wanted.some(fitsKey)) return () => undefined;
  return connect(context, access, (on) => loadOn(on, wanted));
}

/** The class that loads any row stored under a type name, if this data source has one. */
export function modelOfType(store: Store, type: string): EntityModel | undefined {
  return store.models.get(store.tables.get(type)?.root);
}

/** The classes that load whatever can be on a side: one for each table. */
export function modelsOn(store: Store, side: Side): readonly EntityModel[] {
  const { models } = store;
  return getOrCreate(MODELS_BY_SIDE[side], store, () => {
    const onSide = [...models.values()].filter(({ target }) => hasSide(target, side));
    const roots = new Set(onSide.map(({ table }) => table.root));
    return [...roots].flatMap((root) => models.get(root) ?? []);
  });
}

const MODELS_BY_SIDE: Record<Side, WeakMap<Store, EntityModel[]>> = {
  favoritor: new WeakMap(),
  favoritable: new WeakMap(),
};

/** The entity at one end of a `Favorite`. Those of one type that are asked for together share a query. */
export async function loadStored(context: CallContext, type: string, id: string): Promise<object | null> {
  const model = modelOfType(context.store, type);
  return (model && (await loadTogether(context, type, { model, id }))) ?? null;
}

const loadTogether = batched<Wanted, object | undefined>(async (context, wanted) => {
  const forNextCaller = ownInstances(context, await loadAll(context, 'read', wanted));
  const instances = new Map(wanted.map((row) => [row, forNextCaller([row])(row)]));
  return (row) => instances.get(row);
});

/**
 * Deals entities that were loaded together out to their callers. If several want the same row, all but the first get
 * a copy. Else one would see what another changes. Deal to every caller before any of them goes on.
 */
export function ownInstances(
  { store: { dataSource }, wrapper, manager }: CallContext,
  entityOf: EntityOf,
): (wanted: readonly Wanted[]) => EntityOf {
  const adopt = (copy: object): void => recordOrigin(copy, wrapper ?? dataSource, manager?.queryRunner);
  const dealt = new Set<object>();
  const copiesAll = sharesRelated(dataSource);
  return (wanted) => {
    const instances = new Map<object | undefined, object>();
    for (const entity of wanted.map(entityOf)) {
      if (!entity || instances.has(entity)) continue;
      instances.set(entity, copiesAll || dealt.has(entity) ? copyLoaded(dataSource, entity, adopt) : entity);
      dealt.add(entity);
    }
    return (row) => instances.get(entityOf(row));
  };
}

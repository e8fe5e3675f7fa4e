import { recordOrigin } from '../connections/origins';
import { type Access, connect, type Connected, managerOf, runOn, runOnForAnswers } from '../connections/run';
import { getOrCreate } from '../model/collections';
import { hasSide } from '../model/declarations';
import type { Side } from '../model/side';
import type { CallContext, EntityModel, Store } from '../model/store';
import { takeRows } from '../orm/client';
import { copyLoaded, findQuery, joinsToMany, loadThrough, type Relations } from '../orm/entities';
import type { Builder } from '../orm/query-builders';
import { toKeyOrNull } from '../sql/columns';
import { quoteName } from '../sql/quote';
import { type Bind, statement } from '../sql/statement';
import { batched } from './batches';

/** A row to load, as an entity of a class. */
export interface Wanted {
  model: EntityModel;
  id: string;
}

/** Looks up a row's entity. It gives `undefined` if the row is missing or soft-deleted. */
export type EntityOf = (row: Wanted | undefined) => object | undefined;

/** A query of ours whose rows name entities. */
export interface RowQuery<OnWire, Row> {
  /** Its SQL. The column `answer` is JSON text. With `main`, `entity_id` is the stored id of one to load, or NULL. */
  select: (bind: Bind) => string;
  prepare: boolean;
  readRow: (answer: OnWire) => Row;
  /** All the entities that a row needs, that of its `entity_id` among them. */
  wantedIn: (row: Row) => (Wanted | undefined)[];
  /** The class that is loaded by the same statement, and the relations that its entities get. */
  main?: EntityModel;
  relations?: Relations;
}

export interface RowsAndEntities<Row> {
  rows: Row[];
  entityOf: EntityOf;
}

/** What has been looked for, by class and id. A row that is missing or soft-deleted has `undefined`. */
type Loaded = Map<EntityModel, Map<string, object | undefined>>;

/** Reads the query's rows in their order, with the entities of `main`. Any other class takes one more statement. */
export async function readWithEntities<OnWire, Row>(
  on: Connected,
  { select, prepare, readRow, wantedIn, main, relations }: RowQuery<OnWire, Row>,
): Promise<RowsAndEntities<Row>> {
  // TypeORM checks relations as it builds a query. So a wrong one is refused here, even if there is nothing to load.
  let mainQuery = main && findQuery(on.manager, main, relations);
  const loaded: Loaded = new Map();
  let answers: OnWire[];
  // A to-many relation often has no index, and its table would be read again for each row.
  if (main && mainQuery && !joinsToMany(mainQuery) && !on.store.isOnCitus) {
    const joined = await selectJoined<OnWire>(on, select, prepare, main, mainQuery);
    answers = joined.answers;
    loaded.set(main, joined.entities);
    mainQuery = undefined;
  } else {
    answers = await runOnForAnswers(on, { ...statement(select), prepare: prepare && !on.store.isOnCitus });
  }

  const rows = answers.map(readRow);
  const queryOf = (model: EntityModel): Builder =>
    model === main ? (mainQuery ?? findQuery(on.manager, model, relations)) : findQuery(on.manager, model);
  return { rows, entityOf: await loadRest(on, loaded, rows.flatMap(wantedIn), queryOf) };
}

interface JoinedRow {
  answer: string;
  entity_id: string | null;
  favoritor_found: string | null;
}

/** Sends `select` and TypeORM's query of the entity as one statement. */
async function selectJoined<OnWire>(
  on: Connected,
  select: (bind: Bind) => string,
  prepare: boolean,
  model: EntityModel,
  query: Builder,
): Promise<{ answers: OnWire[]; entities: Map<string, object | undefined> }> {
  const { table } = model;
  let rows: JoinedRow[] = [];
  query.andWhere(`${quoteName(query.alias)}.${table.key} = favoritor_row.key`);

  const found = await loadThrough(query, model, async (entityQuery) => {
    // `OFFSET 0` keeps the planner from rewriting the join. So it looks up each entity by its key, and keeps the order.
    const start = statement(
      (bind) => `SELECT favoritor_row.answer, favoritor_row.entity_id, favoritor_entity.*
FROM (SELECT *, ${toKeyOrNull('entity_id', table)} AS key FROM (${select(bind)}) selected OFFSET 0) favoritor_row
LEFT JOIN LATERAL (SELECT '' AS favoritor_found, * FROM (`,
      entityQuery.values,
    );
    const text = `${start.text}${entityQuery.text}) found OFFSET 0) favoritor_entity ON true`;
    const sent = { text, values: start.values, prepare, entityQueryAt: start.text.length };
    rows = takeRows(await runOn<JoinedRow>(on, sent));
    return rows.filter(({ favoritor_found }) => favoritor_found !== null);
  });

  const entities = new Map<string, object | undefined>();
  for (const { entity_id: id } of rows) if (id !== null) entities.set(id, found.get(id));
  return { answers: rows.map(({ answer }) => JSON.parse(answer) as OnWire), entities };
}

/** Loads the wanted rows that have not been looked for yet, by one query for each class. */
async function loadRest(
  on: Connected,
  loaded: Loaded,
  wanted: readonly (Wanted | undefined)[],
  queryOf: (model: EntityModel) => Builder,
): Promise<EntityOf> {
  const idsByModel = new Map<EntityModel, Set<string>>();
  for (const row of wanted) {
    if (row && !loaded.get(row.model)?.has(row.id) && fitsKey(row))
      getOrCreate(idsByModel, row.model, () => new Set<string>()).add(row.id);
  }
  for (const [model, ids] of idsByModel) {
    const found = await findByIds(on, model, queryOf(model), [...ids]);
    loaded.set(model, new Map([...(loaded.get(model) ?? []), ...found]));
  }
  return (row) => row && loaded.get(row.model)?.get(row.id);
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
  return loadThrough(query, model, async (entityQuery) =>
    takeRows(await runOn<object>(on, { ...entityQuery, prepare: !joinsToMany(query), entityQueryAt: 0 })),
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
  return connect(context, access, (on) =>
    loadRest(on, new Map(), wanted, (model) => findQuery(on.manager, model)),
  );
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
): (wanted: readonly (Wanted | undefined)[]) => EntityOf {
  const adopt = (copy: object): void => recordOrigin(copy, wrapper ?? dataSource, manager?.queryRunner);
  const dealt = new Set<object>();
  return (wanted) => {
    const instances = new Map<object | undefined, object>();
    for (const entity of wanted.map(entityOf)) {
      if (!entity || instances.has(entity)) continue;
      instances.set(entity, dealt.has(entity) ? copyLoaded(dataSource, entity, adopt) : entity);
      dealt.add(entity);
    }
    return (row) => instances.get(entityOf(row));
  };
}

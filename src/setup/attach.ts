import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm';
import { closeStore } from '../connections/lifetime';
import { asOperation, noteBuilderRun } from '../connections/operations';
import {
  detectEntityListeners,
  originWatcher,
  recordBeforeEntityListeners,
  recordOrigin,
} from '../connections/origins';
import { detectPooler } from '../connections/prepared';
import { respectReservations } from '../connections/reserved-sessions';
import { earlierWritesFirst } from '../connections/session-writes';
import { transactionWatcher } from '../connections/transaction-watcher';
import { detectSharedSession, sharedSessionOf } from '../connections/transactions';
import { misconfigured, withoutStatus } from '../errors';
import { stopReceiving } from '../events/subscribe';
import { classOf, type EntityClass, hasEitherSide } from '../model/declarations';
import { removeCounters, settleColumns } from '../orm/columns';
import { surviveLostConnections } from '../orm/driver';
import { hideCounters } from '../orm/hidden-counters';
import { watchLifeCycle } from '../orm/life-cycle';
import { addSubscribers, hasOwnSubscribers } from '../orm/listeners';
import { watchManagers } from '../orm/managers';
import { findStore, register, unregister } from '../orm/registry';
import { watchBuilders, withRunner } from '../orm/runner';
import { extendSchemaBuilder } from '../orm/schema-builder';
import { ignoreCountersInConditions, updatedColumnsWatcher } from '../orm/stale-counters';
import { entityClassOf, familyOf, isDecorated, quotedPathOf } from '../orm/tables';
import { insertRefuser, settleViews } from '../orm/views';
import { compareAhead } from '../schema/comparison';
import { schemaExtension } from '../schema/extension';
import { ON_CITUS } from '../sql/shards';
import { checkDeclarations } from './decorator-options';
import { describeEntities, describeStore } from './describe';
import { findParticipants, type Participants } from './participants';

/**
 * Sets the library up on a data source that is being initialised. `Favorite` and every decorated class call this,
 * and the first call does the work.
 */
export function attach(dataSource: DataSource, favoriteClass: EntityClass): void {
  if (hasOwnSubscribers(dataSource)) return;
  const { type } = dataSource.options;
  if (type !== 'postgres')
    throw misconfigured(`typeorm-favoritor needs PostgreSQL, but the data source's type is "${type}".`);

  const decorated = dataSource.entityMetadatas.filter(isDecorated);
  for (const metadata of decorated) withoutStatus(() => checkDeclarations(entityClassOf(metadata)));
  const favorite = dataSource.entityMetadatasMap.get(favoriteClass);
  const participants = findParticipants(dataSource);
  const mappings = settleEntities(dataSource, favorite, participants);
  const entities = withoutStatus(() => describeEntities(dataSource, participants));
  const views = settleViews(dataSource);
  ignoreCountersInConditions(mappings.flatMap((root) => familyOf(dataSource, root)));
  for (const { root, cached } of entities.tables.values()) {
    for (const side of cached) hideCounters(familyOf(dataSource, dataSource.getMetadata(root)), side);
  }
  const store = favorite && describeStore(favorite, dataSource, entities);
  // Some tools build the metadata without connecting. No call may choose such a data source.
  if (dataSource.isInitialized) register(dataSource, store);

  // TypeORM works out an entity's changes a second time if it has a subscriber, so ours listen to no other class.
  addSubscribers(dataSource, [
    ...mappings.map(updatedColumnsWatcher),
    ...views.map(insertRefuser),
    ...[...mappings, ...(favorite ? [favorite] : [])].map(originWatcher),
  ]);
  if (favorite) {
    watchWhereCallsRun(dataSource, favoriteClass);
    extendSchemaBuilder(dataSource, schemaExtension(dataSource));
  } else {
    watchManagers(dataSource);
  }
  watchLifeCycle(dataSource, {
    afterConnect: () => examineDatabase(dataSource),
    afterSchemaChange: () => compareAhead(dataSource),
    beforeDisconnect: () => detach(dataSource),
  });
}

/**
 * Gives the root entities that map a decorated table, with their counters settled. A subclass that is left out and has
 * a table or view of its own loses the counters that it inherited, which nothing would keep there.
 */
function settleEntities(
  dataSource: DataSource,
  favorite: EntityMetadata | undefined,
  { taking, leftOut }: Participants,
): EntityMetadata[] {
  const mappings = taking.map(({ root }) => root);
  const paths = mappings.map(quotedPathOf);
  for (const root of leftOut.keys()) {
    if (paths.includes(quotedPathOf(root))) mappings.push(root);
    else familyOf(dataSource, root).forEach(removeCounters);
  }
  settleColumns(favorite, mappings);
  return mappings;
}

/** Tells src/connections of transactions, of operations such as `save()`, and of where each entity came from. */
function watchWhereCallsRun(dataSource: DataSource, favoriteClass: EntityClass): void {
  addSubscribers(dataSource, [transactionWatcher, earlierWritesFirst]);
  detectEntityListeners(dataSource);
  watchManagers(dataSource, {
    onNewRunner(runner) {
      recordBeforeEntityListeners(dataSource, runner);
      if (sharedSessionOf(dataSource)) respectReservations(runner);
    },
    beforeSave(entity, savedOn, runner) {
      if (entity instanceof favoriteClass || hasEitherSide(classOf(entity)))
        recordOrigin(entity, savedOn, runner);
    },
    aroundPersist: asOperation,
  });
  watchBuilders(noteBuilderRun);
}

async function examineDatabase(dataSource: DataSource): Promise<void> {
  const store = findStore(dataSource);
  if (store) {
    surviveLostConnections(dataSource);
    await detectPooler(store);
    store.isOnCitus = await withRunner(dataSource, hasCitus);
  }
  await detectSharedSession(dataSource);
  await compareAhead(dataSource);
}

async function hasCitus(runner: QueryRunner): Promise<boolean> {
  const rows = (await runner.query(`SELECT WHERE ${ON_CITUS}`)) as unknown[];
  return rows.length > 0;
}

async function detach(dataSource: DataSource): Promise<void> {
  const store = findStore(dataSource);
  unregister(dataSource);
  if (store) await Promise.all([closeStore(store), stopReceiving(store)]);
}

import type { DataSource } from 'typeorm';
import { closeStore } from '../connections/lifetime';
import { watchManagers } from '../connections/managers';
import { originWatcher } from '../connections/origins';
import { detectPooler } from '../connections/prepared';
import { earlierWritesFirst } from '../connections/session-writes';
import { detectSharedSession } from '../connections/sessions';
import { transactionWatcher } from '../connections/transactions';
import { watchBuilders } from '../connections/typeorm-operations';
import { misconfigured } from '../errors';
import { stopReceiving } from '../events/subscribe';
import type { EntityClass } from '../model/declarations';
import { describeEntities, describeStore, isDecorated } from '../orm/describe';
import { isConnected } from '../orm/driver';
import { wrapOnce } from '../orm/hook';
import { findStore, register, unregister } from '../orm/registry';
import { extendSchemaBuilder } from '../orm/schema-builder';
import { compareAfterSchemaChanges, compareAhead } from '../schema/comparison';
import { schemaExtension } from '../schema/extension';
import { checkDeclarations } from './decorator-options';

/** Sets the library up on a data source that is being initialised. Every class of ours calls it; the first does the work. */
export function attach(dataSource: DataSource, favoriteClass: EntityClass): void {
  // TypeORM builds this list anew at each initialize().
  if (dataSource.subscribers.includes(transactionWatcher)) return;
  const { type } = dataSource.options;
  if (type !== 'postgres')
    throw misconfigured(`typeorm-favoritor needs PostgreSQL, but the data source's type is "${type}".`);

  for (const { target } of dataSource.entityMetadatas.filter(isDecorated))
    checkDeclarations(target as EntityClass);
  const entities = describeEntities(dataSource);
  const favorite = dataSource.entityMetadatasMap.get(favoriteClass);
  const store = favorite && describeStore(favorite, dataSource, entities);
  // Tools build the metadata without connecting. No call may choose such a data source.
  if (isConnected(dataSource)) register(dataSource, store);

  // First, so that the application's own subscribers can already call the methods.
  const classes = new Set([favoriteClass, ...entities.models.keys()]);
  dataSource.subscribers.unshift(transactionWatcher, earlierWritesFirst, originWatcher(classes));
  watchManagers(dataSource);
  watchBuilders();
  if (favorite) extendSchemaBuilder(dataSource, schemaExtension(dataSource));
  followLifeCycle(dataSource);
  compareAfterSchemaChanges(dataSource);
}

function followLifeCycle(dataSource: DataSource): void {
  const { driver } = dataSource;
  wrapOnce(driver, 'afterConnect', (afterConnect) => async () => {
    await afterConnect();
    const store = findStore(dataSource);
    if (store) await detectPooler(store);
    await detectSharedSession(dataSource);
    await compareAhead(dataSource);
  });
  wrapOnce(driver, 'disconnect', (disconnect) => async () => {
    const store = findStore(dataSource);
    unregister(dataSource);
    if (store) await Promise.all([closeStore(store), stopReceiving(store)]);
    await disconnect();
  });
}

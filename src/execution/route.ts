import type { DataSource, EntityManager } from 'typeorm';
import { misconfigured } from '../errors';
import { classOf } from '../model/row-ref';
import { settings } from '../model/settings';
import type { Route, Store } from '../model/store';
import { dataSourceOf } from '../orm/driver';
import { type Origin, originOf } from '../orm/origins';
import { allStores, dataSourcesHolding, findStore, storeOf } from '../orm/registry';
import { type Transaction, transactionOf } from '../orm/transactions';

/**
 * Decides where a call runs. `subjects` are its entities, refs and classes, the receiver first.
 * Everything is read anew for each call, since libraries for ambient transactions swap managers as they go.
 */
export function findRoute(subjects: readonly unknown[], given: EntityManager | undefined): Route {
  if (given) return given.queryRunner ? through(given) : { store: storeOf(dataSourceOf(given)) };

  const origins = originsOf(subjects);
  const store = origins.length > 0 ? storeOfOrigins(origins) : storeOf(soleHolder(subjects));

  const configured = settings.manager?.(store.dataSource);
  if (configured && isInTransaction(configured) && dataSourceOf(configured) === store.dataSource) {
    return through(configured);
  }
  const loader = openTransaction(origins)?.runner.manager;
  if (loader) return through(loader);
  const { manager } = store.dataSource;
  return isInTransaction(manager) ? through(manager) : { store };
}

function through(manager: EntityManager): Route {
  return {
    store: storeOf(dataSourceOf(manager)),
    manager,
    span: transactionOf(manager.queryRunner)?.current,
  };
}

/** For SQL that the caller will run. Any of several data sources will do, if they name the tables alike. */
export function findStoreForSql(subjects: readonly unknown[], given: EntityManager | undefined): Store {
  if (given) return storeOf(dataSourceOf(given));
  const origins = originsOf(subjects);
  if (origins.length > 0) return storeOfOrigins(origins);
  const stores = holdersOf(subjects).map(storeOf);
  const agreed = new Set(stores.map(({ names }) => names.table)).size === 1 ? stores[0] : undefined;
  return agreed ?? storeOf(soleHolder(subjects));
}

function originsOf(subjects: readonly unknown[]): Origin[] {
  const origins: Origin[] = [];
  for (const subject of subjects) {
    const origin = originOf(subject as object);
    if (origin) origins.push(origin);
  }
  return origins;
}

export function isInTransaction({ queryRunner }: EntityManager): boolean {
  return (
    queryRunner !== undefined && (queryRunner.isTransactionActive || transactionOf(queryRunner) !== undefined)
  );
}

/** The first entity's store. Another data source may stand in only if it reaches the same tables. */
function storeOfOrigins(origins: readonly Origin[]): Store {
  const first = origins[0] as Origin;
  const store = findStore(first.dataSource) ?? successorOf(first) ?? storeOf(first.dataSource);
  for (const { dataSource, database } of origins) {
    if (dataSource === store.dataSource || database === store.database) continue;
    storeOf(dataSource);
    throw misconfigured(
      'The entities came from data sources on different databases. Load them from one, or pass the "manager" option.',
    );
  }
  return store;
}

function successorOf({ database }: Origin): Store | undefined {
  return allStores().find((store) => store.database === database);
}

function classesOf(subjects: readonly unknown[]): unknown[] {
  return [
    ...new Set(subjects.map((subject) => (typeof subject === 'function' ? subject : classOf(subject)))),
  ];
}

function holdersOf(subjects: readonly unknown[]): DataSource[] {
  return classesOf(subjects)
    .map(dataSourcesHolding)
    .reduce((common, next) => common.filter((dataSource) => next.includes(dataSource)));
}

function soleHolder(subjects: readonly unknown[]): DataSource {
  const holders = holdersOf(subjects);
  if (holders.length === 1) return holders[0] as DataSource;

  const names = classesOf(subjects)
    .map((target) => (target as { name: string }).name)
    .join(' and ');
  throw misconfigured(
    holders.length === 0
      ? `No initialised data source holds ${names}. List every entity, and Favorite, in "entities", and await initialize().`
      : `${holders.length} data sources hold ${names}. Pass the "manager" option to choose one.`,
  );
}

function openTransaction(origins: readonly Origin[]): Transaction | undefined {
  let found: Transaction | undefined;
  for (const { transaction } of origins) {
    if (!transaction?.isOpen) continue;
    if (found && found !== transaction) {
      throw misconfigured(
        'The entities belong to two open transactions. Pass the "manager" option to choose one.',
      );
    }
    found = transaction;
  }
  return found;
}

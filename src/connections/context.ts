import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors';
import { classOf } from '../model/row-ref';
import { settings } from '../model/settings';
import type { CallContext, Store } from '../model/store';
import { dataSourceOf } from '../orm/driver';
import { allStores, dataSourcesHolding, findStore, storeOf, unwrap } from '../orm/registry';
import { isHeld, isTemporary, share } from '../orm/runner';
import { type Origin, originOf } from './origins';
import { sessionOf } from './sessions';
import { hasTransaction, type Transaction, transactionOf } from './transactions';
import { foreignOperationIn, operationIn } from './typeorm-operations';

const RELOADING = 'If modules are reloaded, as in Next.js, see docs/nextjs.md in typeorm-favoritor.';

/**
 * Decides where a call runs. `subjects` are its entities, refs and classes, the receiver first.
 * Everything is read anew for each call, since libraries for ambient transactions swap managers as they go.
 */
export function findContext(subjects: readonly unknown[], given: EntityManager | undefined): CallContext {
  if (given) return given.queryRunner ? through(given) : onPool(dataSourceOf(given));

  const origins = originsOf(subjects);
  const store = origins.length > 0 ? storeOfOrigins(origins) : storeOf(soleHolder(subjects));

  const answer = settings.manager?.(store.dataSource);
  const configured = answer && unwrap(dataSourceOf(answer)) === store.dataSource ? answer : undefined;
  if (configured && isInCallersTransaction(configured)) return through(configured);
  const loader = openTransaction(origins)?.runner.manager;
  if (loader) return through(loader);
  const configuredWrapper = configured && asWrapper(dataSourceOf(configured));
  const wrapper = configuredWrapper ?? origins.find(({ dataSource }) => asWrapper(dataSource))?.dataSource;
  const { manager } = wrapper ?? store.dataSource;
  if (isInCallersTransaction(manager)) return through(manager);

  // With no transaction to join, the call keeps to a runner or a wrapper that may have been set up for a tenant.
  if (isAvailable(configured?.queryRunner)) return sharing(configured.queryRunner);
  if (configuredWrapper) return onPool(configuredWrapper);
  for (const { runner } of origins) if (isAvailable(runner)) return sharing(runner);
  return wrapper ? onPool(wrapper) : { store };
}

function asWrapper(dataSource: DataSource): DataSource | undefined {
  return unwrap(dataSource) === dataSource ? undefined : dataSource;
}

function onPool(dataSource: DataSource): CallContext {
  return { store: storeOf(dataSource), wrapper: asWrapper(dataSource) };
}

function through(manager: EntityManager): CallContext {
  const runner = manager.queryRunner as QueryRunner;
  // Only an operation's own subscribers are ever handed a runner that was made for it.
  const isOutsider = isInForeignOperation(runner) && !isTemporary(runner);
  return {
    store: storeOf(dataSourceOf(manager)),
    manager,
    level: isOutsider ? undefined : transactionOf(runner)?.current,
  };
}

function sharing(runner: QueryRunner): CallContext {
  share(runner);
  return through(runner.manager);
}

/** An operation's transaction does not count: a write waits for it to end. */
function isAvailable(runner: QueryRunner | undefined): runner is QueryRunner {
  return (
    runner !== undefined &&
    isHeld(runner) &&
    (!hasTransaction(runner) || operationIn(sessionOf(runner)) !== undefined)
  );
}

function isInCallersTransaction({ queryRunner }: EntityManager): boolean {
  return queryRunner !== undefined && hasTransaction(queryRunner) && !isInForeignOperation(queryRunner);
}

function isInForeignOperation(runner: QueryRunner): boolean {
  return foreignOperationIn(sessionOf(runner)) !== undefined;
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
  return queryRunner !== undefined && hasTransaction(queryRunner);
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
      ? `No initialised data source holds ${names}. List every entity, and Favorite, in "entities", and await initialize(). ${RELOADING}`
      : `${holders.length} data sources hold ${names}. Pass the "manager" option to choose one. ${RELOADING}`,
  );
}

function openTransaction(origins: readonly Origin[]): Transaction | undefined {
  let found: Transaction | undefined;
  for (const { transaction } of origins) {
    if (!transaction?.isOpen || isInForeignOperation(transaction.runner)) continue;
    if (found && found !== transaction) {
      throw misconfigured(
        'The entities belong to two open transactions. Pass the "manager" option to choose one.',
      );
    }
    found = transaction;
  }
  return found;
}

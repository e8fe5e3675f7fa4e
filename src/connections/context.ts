import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors';
import { isNonEmpty, type NonEmpty } from '../model/collections';
import { classOf } from '../model/declarations';
import { settings } from '../model/settings';
import type { CallContext, Store } from '../model/store';
import { dataSourceOf } from '../orm/driver';
import { runnerOf } from '../orm/managers';
import { allStores, dataSourcesHolding, findStore, storeOf, unwrap } from '../orm/registry';
import { delayRelease, isHeld, isTemporary } from '../orm/runner';
import { foreignOperationIn, operationIn } from './operations';
import { type Origin, originOf } from './origins';
import { currentRule } from './rule-scope';
import { hasTransaction, sessionOf, type Transaction, transactionOf } from './transactions';

const RELOADING = 'If modules are reloaded, as in Next.js, see docs/nextjs.md in typeorm-favoritor.';

/** Decides where a call runs, and notes whether a rule made it. */
export function findContext(subjects: readonly unknown[], given: EntityManager | undefined): CallContext {
  const context = findPlace(subjects, given);
  const rule = currentRule();
  return rule ? { ...context, rule } : context;
}

/**
 * The numbers are those of "Where a call runs" in docs/transactions.md. `subjects` are the
 * call's entities, refs and classes, the receiver first. Nothing is cached, since libraries for ambient transactions
 * swap managers as they go. If it picks a runner that the application holds, that runner's release will wait for calls.
 */
function findPlace(subjects: readonly unknown[], given: EntityManager | undefined): CallContext {
  // 1. The `manager` option.
  if (given) return given.queryRunner ? onManager(given) : onPool(dataSourceOf(given));

  const origins = originsOf(subjects);
  const store = isNonEmpty(origins) ? storeOfOrigins(origins) : storeOf(soleHolder(subjects));

  // 2. The transaction of the configured function.
  const configured = configuredManager(store);
  if (configured && isInCallersTransaction(configured)) return onManager(configured);

  // 3. The transaction that loaded or saved an entity.
  const transaction = openTransactionOf(origins);
  if (transaction) return onManager(transaction.runner.manager);

  // An ambient transaction of typeorm-transactional. That needs no set-up, since it makes `dataSource.manager` return its transaction's manager.
  const configuredWrapper = configured && asWrapper(dataSourceOf(configured));
  const wrapper = configuredWrapper ?? origins.find(({ dataSource }) => asWrapper(dataSource))?.dataSource;
  const { manager } = wrapper ?? store.dataSource;
  if (isInCallersTransaction(manager)) return onManager(manager);

  // 4 to 6. With no transaction to join, the call keeps to a runner or a wrapper that may be set up for a tenant:
  // first the configured function's, then an entity's. Without either, it runs on the pool.
  if (isUsableHeldRunner(configured?.queryRunner)) return onHeldRunner(configured.queryRunner);
  if (configuredWrapper) return onPool(configuredWrapper);
  for (const { runner } of origins) if (isUsableHeldRunner(runner)) return onHeldRunner(runner);
  return wrapper ? onPool(wrapper) : { store };
}

/** What the configured `manager()` returns, unless that belongs to another data source. */
function configuredManager({ dataSource }: Store): EntityManager | undefined {
  const manager = settings.manager?.(dataSource);
  return manager && unwrap(dataSourceOf(manager)) === dataSource ? manager : undefined;
}

function asWrapper(dataSource: DataSource): DataSource | undefined {
  return unwrap(dataSource) === dataSource ? undefined : dataSource;
}

function onPool(dataSource: DataSource): CallContext {
  return { store: storeOf(dataSource), wrapper: asWrapper(dataSource) };
}

function onManager(manager: EntityManager): CallContext {
  const runner = runnerOf(manager);
  // A call stays out of the transaction of a `save()` that other code is running on this runner. But if the runner was
  // made for that `save()`, the caller can only have it from `event.manager`, and so belongs to the transaction.
  const staysOutside = isInForeignOperation(runner) && !isTemporary(runner);
  return {
    store: storeOf(dataSourceOf(manager)),
    manager,
    level: staysOutside ? undefined : transactionOf(runner)?.current,
  };
}

function onHeldRunner(runner: QueryRunner): CallContext {
  delayRelease(runner);
  return onManager(runner.manager);
}

/**
 * A runner that has since begun a transaction is not used, since the call would become part of that. The transaction
 * of an operation, such as a `save()`, is no obstacle: a write waits for it to end.
 */
function isUsableHeldRunner(runner: QueryRunner | undefined): runner is QueryRunner {
  return (
    runner !== undefined &&
    isHeld(runner) &&
    (!hasTransaction(runner) || operationIn(sessionOf(runner)) !== undefined)
  );
}

/** Whether the manager is in a transaction, other than that of a `save()` which other code is running. */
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
  if (isNonEmpty(origins)) return storeOfOrigins(origins);
  const stores = holdersOf(subjects).map(storeOf);
  const agreed = new Set(stores.map(({ names }) => names.table)).size === 1 ? stores[0] : undefined;
  return agreed ?? storeOf(soleHolder(subjects));
}

function originsOf(subjects: readonly unknown[]): Origin[] {
  const origins: Origin[] = [];
  for (const subject of subjects) {
    const origin = originOf(subject);
    if (origin) origins.push(origin);
  }
  return origins;
}

export function isInTransaction({ queryRunner }: EntityManager): boolean {
  return queryRunner !== undefined && hasTransaction(queryRunner);
}

/** In a transaction, nothing can be read after an error of the database's. */
export function canReadAgain({ manager }: CallContext): boolean {
  return !manager || !isInTransaction(manager);
}

/** The first entity's store. The others must have come from data sources that reach the same tables. */
function storeOfOrigins(origins: NonEmpty<Origin>): Store {
  const [first] = origins;
  const store = findStore(first.dataSource) ?? successorOf(first) ?? storeOf(first.dataSource);
  for (const { dataSource, database } of origins) {
    if (dataSource === store.dataSource || database === store.database) continue;
    // If that data source is destroyed or lacks Favorite, this throws the more helpful error.
    storeOf(dataSource);
    throw misconfigured(
      'The entities came from data sources on different databases. Load them from one, or pass the "manager" option.',
    );
  }
  return store;
}

/** For an entity whose data source has been destroyed: a store that reaches the same tables. */
function successorOf({ database }: Origin): Store | undefined {
  return allStores().find((store) => store.database === database);
}

function classesOf(subjects: readonly unknown[]): unknown[] {
  return [
    ...new Set(subjects.map((subject) => (typeof subject === 'function' ? subject : classOf(subject)))),
  ];
}

/** The initialised data sources that hold the classes of all the subjects. */
function holdersOf(subjects: readonly unknown[]): DataSource[] {
  return classesOf(subjects)
    .map(dataSourcesHolding)
    .reduce((common, next) => common.filter((dataSource) => next.includes(dataSource)));
}

function soleHolder(subjects: readonly unknown[]): DataSource {
  const holders = holdersOf(subjects);
  if (isNonEmpty(holders) && holders.length === 1) return holders[0];

  const names = classesOf(subjects)
    .map((target) => (target as { name: string }).name)
    .join(' and ');
  throw misconfigured(
    holders.length === 0
      ? `No initialised data source holds ${names}. List every entity, and Favorite, in "entities", and await initialize(). ${RELOADING}`
      : `${holders.length} data sources hold ${names}. Pass the "manager" option to choose one. ${RELOADING}`,
  );
}

function openTransactionOf(origins: readonly Origin[]): Transaction | undefined {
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

import type { DataSource } from 'typeorm';
import { misconfigured } from '../errors';
import { lineage } from '../model/declarations';
import type { Store } from '../model/store';

// The command line finds a project's copy of the library by this file's path and its `findStore`. The two may be of
// different releases, so neither the path nor that name may change.

/** The initialised data sources that hold a class of ours. Those that lack `Favorite` have no store. */
const attached = new Map<DataSource, Store | undefined>();
/** Each data source by its map of metadata. A wrapper shares that map, which is how its original is found. */
const originals = new WeakMap<object, DataSource>();

export function register(dataSource: DataSource, store: Store | undefined): void {
  attached.set(dataSource, store);
  originals.set(dataSource.entityMetadatasMap, dataSource);
}

/**
 * The original of a wrapper, and any other data source itself. A wrapper is a copy of a data source whose runners
 * set a tenant, as `@avallone-io/rls` makes.
 */
export function unwrap(dataSource: DataSource): DataSource {
  return originals.get(dataSource.entityMetadatasMap) ?? dataSource;
}

export function unregister(dataSource: DataSource): void {
  attached.delete(dataSource);
}

export function findStore(dataSource: DataSource): Store | undefined {
  return attached.get(unwrap(dataSource));
}

export function storeOf(dataSource: DataSource): Store {
  const store = findStore(dataSource);
  if (store) return store;
  throw misconfigured(
    unwrap(dataSource).isInitialized
      ? `Favorite is not among the data source's entities. Add it: entities: [..., Favorite].`
      : 'The data source is not initialised, or has been destroyed. Await its initialize() first.',
  );
}

export function allStores(): Store[] {
  return [...attached.values()].filter((store) => store !== undefined);
}

/** The initialised data sources that map the class, or else its nearest ancestor that is an entity. */
export function dataSourcesHolding(target: unknown): DataSource[] {
  for (const ancestor of lineage(target)) {
    const holders = [...attached.keys()].filter((dataSource) => dataSource.entityMetadatasMap.has(ancestor));
    if (holders.length > 0) return holders;
  }
  return [];
}

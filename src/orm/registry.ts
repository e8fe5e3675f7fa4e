import type { DataSource } from 'typeorm';
import { misconfigured } from '../errors';
import { lineage } from '../model/declarations';
import type { Store } from '../model/store';

/** The initialised data sources that hold a class of ours. Those that lack `Favorite` have no store. */
const attached = new Map<DataSource, Store | undefined>();

export function register(dataSource: DataSource, store: Store | undefined): void {
  attached.set(dataSource, store);
}

export function unregister(dataSource: DataSource): void {
  attached.delete(dataSource);
}

export function findStore(dataSource: DataSource): Store | undefined {
  return attached.get(dataSource);
}

export function storeOf(dataSource: DataSource): Store {
  const store = attached.get(dataSource);
  if (store) return store;
  throw misconfigured(
    dataSource.isInitialized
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

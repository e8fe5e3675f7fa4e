import type { DataSource } from 'typeorm';
import { misuse, show } from '../errors';
import type { FavoriteChange } from '../events/listeners';
import { subscribe } from '../events/subscribe';
import { storeOf } from '../orm/registry';

/**
 * Calls `listener` once for each real change that a method makes on this data source, after its commit. With
 * `broadcast`, other processes' changes arrive too. A listener is not awaited; what it throws is logged.
 *
 * @returns A function that ends the subscription.
 */
export async function onFavoriteChange(
  dataSource: DataSource,
  listener: (change: FavoriteChange) => unknown,
): Promise<() => Promise<void>> {
  if (!canInitialize(dataSource)) {
    throw misuse(`onFavoriteChange takes a DataSource first, not ${show(dataSource)}.`);
  }
  if (typeof listener !== 'function')
    throw misuse(`onFavoriteChange takes a function to call, not ${show(listener)}.`);
  return subscribe(storeOf(dataSource), listener);
}

/** `instanceof` would fail where an application has two copies of TypeORM. */
function canInitialize(value: Partial<DataSource> | null | undefined): boolean {
  return typeof value?.initialize === 'function';
}

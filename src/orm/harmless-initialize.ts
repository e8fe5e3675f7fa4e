import type { DataSource, DataSourceOptions } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { isObject } from '../model/values';

// For the command line, which works on the project's copy of TypeORM. This file must not load a copy of its own.

/** Overrides every option that would have `initialize()` change the database or print among the command's output. */
const HARMLESS = {
  synchronize: false,
  dropSchema: false,
  migrationsRun: false,
  installExtensions: false,
  logger: 'simple-console',
  logging: [],
} satisfies Partial<DataSourceOptions>;

/** Reads the mark that TypeORM itself goes by. Unlike `instanceof`, it works for any copy of TypeORM. */
export function isDataSource(value: unknown): value is DataSource {
  if (!isObject(value)) return false;
  return '@instanceof' in value && value['@instanceof'] === Symbol.for('DataSource');
}

const harmlessPrototypes = new WeakSet<object>();

/**
 * Patches `initialize()` so that it changes nothing in the database. A second call then waits for the first instead of
 * failing, since a data source file may have called it, with or without awaiting it.
 */
export function makeInitializeHarmless(prototype: DataSource): void {
  if (harmlessPrototypes.has(prototype)) return;
  harmlessPrototypes.add(prototype);
  const methods: { initialize: (this: DataSource) => Promise<DataSource> } = prototype;
  const { initialize } = methods;
  const underWay = new WeakMap<DataSource, Promise<DataSource>>();

  prototype.initialize = function (this: DataSource) {
    if (this.isInitialized && !underWay.has(this)) return Promise.resolve(this);
    return getOrCreate(underWay, this, () => {
      // `setOptions` writes into the options, which the file may have frozen. So both holders get a copy first.
      const options = { ...this.options };
      for (const holder of [this, this.driver]) Object.assign(holder, { options });
      this.setOptions(HARMLESS);
      return initialize.call(this).finally(() => underWay.delete(this));
    });
  };
}

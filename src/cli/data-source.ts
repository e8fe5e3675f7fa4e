import { realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DataSource, DataSourceOptions } from 'typeorm';
import { CommandError, messageOf } from './failure';
import { moduleFormatOf } from './module-format';
import { findPackage } from './packages';

/** Overrides every option that would have `initialize()` change the database or print among our output. */
const HARMLESS = {
  synchronize: false,
  dropSchema: false,
  migrationsRun: false,
  installExtensions: false,
  logger: 'simple-console',
  logging: [],
} satisfies Partial<DataSourceOptions>;

/** Loads the file and gives its data source, initialised. */
export async function openDataSource(given: string): Promise<DataSource> {
  if (!statSync(given, { throwIfNoEntry: false })?.isFile())
    throw new CommandError(`There is no data source file at ${resolve(given)}.`);
  const file = realpathSync(given);

  // Beforehand, since the file may call initialize() itself.
  for (const from of [file, __filename]) {
    const typeorm = findPackage('typeorm', from) as { DataSource: typeof DataSource } | undefined;
    if (typeorm) disarm(typeorm.DataSource.prototype);
  }

  const [dataSource, ...others] = await attempt(`Cannot load ${given}`, async () =>
    dataSourcesAmong(
      moduleFormatOf(file) === 'module' ? await import(pathToFileURL(file).href) : createRequire(file)(file),
    ),
  );
  if (!dataSource) throw new CommandError(`${given} exports no DataSource. Export one, or a promise of one.`);
  if (others.length > 0)
    throw new CommandError(`${given} exports several data sources. Name a file that exports only one.`);

  disarm(Object.getPrototypeOf(dataSource) as DataSource);
  return attempt(`Cannot initialise the data source of ${given}`, () => dataSource.initialize());
}

async function attempt<T>(failure: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new CommandError(`${failure}: ${messageOf(error)}`, { cause: error });
  }
}

async function dataSourcesAmong(exported: unknown): Promise<DataSource[]> {
  const whole: unknown = await exported;
  if (isDataSource(whole)) return [whole];
  const members: unknown[] = await Promise.all(Object.values(whole ?? {}));
  return [...new Set(members.filter(isDataSource))];
}

/** TypeORM's own test, which holds across copies of it. */
function isDataSource(value: unknown): value is DataSource {
  return (value as Partial<DataSource> | null | undefined)?.['@instanceof'] === Symbol.for('DataSource');
}

const disarmed = new WeakSet<object>();

/** Makes `initialize()` harmless, and has it join an earlier call, which the file may not have awaited. */
function disarm(prototype: DataSource): void {
  if (disarmed.has(prototype)) return;
  disarmed.add(prototype);
  const { initialize } = prototype as { initialize: (this: DataSource) => Promise<DataSource> };
  const underWay = new WeakMap<DataSource, Promise<DataSource>>();

  prototype.initialize = function (this: DataSource) {
    const earlier = underWay.get(this);
    if (earlier) return earlier;
    if (this.isInitialized) return Promise.resolve(this);

    // A copy, since the file's own object may be frozen.
    const options = { ...this.options };
    for (const holder of [this, this.driver]) Object.assign(holder, { options });
    this.setOptions(HARMLESS);
    const started = initialize.call(this).finally(() => underWay.delete(this));
    underWay.set(this, started);
    return started;
  };
}

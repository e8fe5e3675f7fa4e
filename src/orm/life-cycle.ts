import type { DataSource } from 'typeorm';
import type { EntityClass } from '../model/declarations';
import { overrideOnce, wrapOnce } from './patch';

// Hooks into the life of a data source, from `initialize()` to `destroy()`.

type UseDataSource = (this: EntityClass, dataSource: DataSource | null) => void;

/** Adds a member in the way that a class declares its methods, so that it is not enumerable. */
export function define(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

/**
 * Has `listener` called when a data source that holds the class or a subclass is being initialised: after its
 * metadata is built, before it migrates or synchronizes. TypeORM calls a static `useDataSource` at that moment, on
 * each class that it takes for a `BaseEntity`: one that also has a static `hasId` and `save`.
 */
export function onInitialize(
  target: EntityClass & { useDataSource?: UseDataSource },
  listener: (dataSource: DataSource, entity: EntityClass) => void,
): void {
  const previous = target.useDataSource;
  define(target, 'useDataSource', function (dataSource) {
    previous?.call(this, dataSource);
    if (dataSource) listener(dataSource, this);
  } satisfies UseDataSource);
  for (const name of ['hasId', 'save']) {
    if (name in target) continue;
    define(target, name, () => {
      throw new TypeError(`${target.name}.${name} is not available: the class does not extend BaseEntity.`);
    });
  }
}

export interface LifeCycleHooks {
  /** During `initialize()`, once queries can run, and before TypeORM synchronizes or migrates. */
  afterConnect: () => Promise<void>;
  /** After `synchronize()`, `runMigrations()` and `undoLastMigration()`, whether or not they succeeded. */
  afterSchemaChange: () => Promise<void>;
  /** During `destroy()`, while the pool is still open. */
  beforeDisconnect: () => Promise<void>;
}

const SCHEMA_CHANGES = ['synchronize', 'runMigrations', 'undoLastMigration'] as const;

type SchemaChange = (this: DataSource, ...parameters: never[]) => Promise<unknown>;

/** TypeORM raises no event at any of these moments. */
export function watchLifeCycle(dataSource: DataSource, hooks: LifeCycleHooks): void {
  wrapOnce(dataSource.driver, 'afterConnect', (afterConnect) => async () => {
    await afterConnect();
    await hooks.afterConnect();
  });
  wrapOnce(dataSource.driver, 'disconnect', (disconnect) => async () => {
    await hooks.beforeDisconnect();
    await disconnect();
  });
  const methods: Record<(typeof SCHEMA_CHANGES)[number], SchemaChange> = dataSource;
  for (const name of SCHEMA_CHANGES) {
    overrideOnce(
      methods,
      name,
      (change) =>
        function (...parameters) {
          return change.apply(this, parameters).finally(hooks.afterSchemaChange);
        },
    );
  }
}
